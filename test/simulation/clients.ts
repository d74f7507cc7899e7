import { RECOVERY_MS } from './checker.ts';
import type { Fleet } from './fleet.ts';
import type { ProxyNode } from './proxy.ts';
import { QUERIES, type Query, randomWrite, STEADY_QUERY, stateAfter, type Write } from './shop.ts';
import type { World } from './world.ts';

/** After the storm, clients come this many times less often. */
const LULL = 5;

/** Clients arrive at random and wait for nobody. Each run favours a few queries, so that their reads collide. */
export function startClients(world: World, fleet: Fleet, stormMs: number, fail: (error: unknown) => void): void {
  const { time, random, checker, database } = world;
  const favourites = Array.from({ length: random.pick([1, 3, 6]) }, () => random.pick(QUERIES));
  const strayShare = random.pick([0, 0.1]);
  const visit = (proxy: ProxyNode, action: (proxy: ProxyNode) => Promise<unknown>): void => {
    if (proxy.isServing) proxy.process.run(() => action(proxy).catch(fail));
  };
  const visitAny = (action: (proxy: ProxyNode) => Promise<unknown>): void => visit(random.pick(fleet.proxies), action);
  const read = (proxy: ProxyNode) => proxy.read(random.pick(random.chance(strayShare) ? QUERIES : favourites));
  const readFavourites = (proxy: ProxyNode) => Promise.all(favourites.map((query) => proxy.read(query)));
  const every = (meanMs: number, action: () => void): void => {
    time.after(random.between(0, 2 * meanMs) * (time.now() < stormMs ? 1 : LULL), () => {
      action();
      every(meanMs, action);
    });
  };

  /** Mostly one that changes the query's answer. */
  const writeAimedAt = ({ evaluate }: Query): Write => {
    const { state } = database;
    const writes = Array.from({ length: 5 }, () => randomWrite(random));
    const answer = evaluate(state).join();
    return writes.find((write) => evaluate(stateAfter(state, write, 1e6)).join() !== answer) ?? writes[0];
  };

  /** A writer looks at once: where it wrote, at every proxy, or at one that it brings its token to. */
  const writeThenRead = async (proxy: ProxyNode): Promise<void> => {
    const query = random.pick(favourites);
    const look = (where: ProxyNode) => where.read(query);
    await proxy.write(writeAimedAt(query));
    if (random.chance(0.7)) {
      for (const where of random.chance(0.3) ? [proxy] : fleet.proxies) visit(where, look);
      return;
    }
    const token = proxy.coherency.token();
    const reached = checker.tokenTaken(proxy.vantage);
    visitAny(async (other) => {
      await other.coherency.reach(token);
      reached(other.vantage);
      await look(other);
    });
  };

  every(random.pick([25, 60]), () => visitAny(read));
  every(random.pick([90, 250, 700]), () => visitAny(writeThenRead));
  every(random.pick([300, 1500]), () => database.commit(writeAimedAt(random.pick(favourites))));
  every(random.pick([400, 3000]), () => favourites.splice(random.below(favourites.length), 1, random.pick(QUERIES)));
  // The first hits after a pause are the likeliest to be wrong.
  fleet.onLeased = (proxy) => visit(proxy, readFavourites);

  // Whatever the others do, these reads would be hits at a proxy that has recovered.
  for (let beforeEndMs = 100; beforeEndMs < 1000; beforeEndMs += 150) {
    time.after(stormMs + RECOVERY_MS - beforeEndMs, () => {
      for (const proxy of fleet.proxies)
        visit(proxy, () => proxy.read(STEADY_QUERY).then(() => proxy.read(STEADY_QUERY)));
    });
  }
}
