export type OnStop = (cleanUp: () => unknown) => void;

/** Builds something from parts that each say how to stop them. They are stopped in reverse, also if building fails. */
export async function assembled<T extends object>(
  build: (onStop: OnStop) => Promise<T>,
): Promise<T & { stop(): Promise<void> }> {
  const cleanUps: (() => unknown)[] = [];
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopping ??= (async () => {
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    })();
    return stopping;
  };
  try {
    return { ...(await build((cleanUp) => cleanUps.push(cleanUp))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** An option that is undefined takes its default. */
export function withDefaults<T extends object, D extends object>(options: T, defaults: D): T & D {
  return {
    ...defaults,
    ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)),
  } as T & D;
}
