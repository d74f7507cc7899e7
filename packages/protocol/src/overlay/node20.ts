// libp2p calls Promise.withResolvers, which Node has from version 22.
const promise: PromiseConstructor & { withResolvers?: unknown } = Promise;

promise.withResolvers ??= () => {
  const resolvers: Record<string, unknown> = {};
  resolvers.promise = new Promise((resolve, reject) => Object.assign(resolvers, { resolve, reject }));
  return resolvers;
};
