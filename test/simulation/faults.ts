import type { Fleet } from './fleet.ts';
import { SLOW_LINK_MS } from './link.ts';
import type { ProxyNode } from './proxy.ts';
import type { World } from './world.ts';

interface Occasion extends World {
  readonly fleet: Fleet;
  /** The proxy to strike, if the fault is of that kind. */
  readonly proxy: ProxyNode;
  readonly durationMs: number;
  readonly untilMs: number;
}

/** Each begins now and has ended by `untilMs`. Any of them may overlap. */
export const FAULTS: Readonly<Record<string, (occasion: Occasion) => void>> = {
  silentGossip({ proxy: { path }, untilMs }) {
    path.gossipSilentUntilMs = untilMs;
  },
  wildGossip({ proxy: { path }, untilMs }) {
    path.gossipWildUntilMs = untilMs;
  },
  slowLink({ proxy: { path }, checker, durationMs, untilMs }) {
    path.slowUntilMs = untilMs;
    checker.excuse(durationMs + SLOW_LINK_MS);
  },
  stalledLink({ proxy: { link }, random, checker, durationMs, untilMs }) {
    if (link.end) random.pick([link.end, link.end.peer]).stalledUntilMs = untilMs;
    checker.excuse(durationMs);
  },
  cutLink({ proxy: { link, path }, random, checker, untilMs }) {
    if (random.chance(0.5)) path.gossipSilentUntilMs = untilMs;
    if (link.end) link.end.isCut = link.end.peer.isCut = true;
    path.blockedUntilMs = untilMs;
    checker.excuse();
  },
  /** Only the proxy may notice, so the home can hold two links to it. */
  resetLink({ proxy: { link }, random, checker }) {
    if (link.end) link.end.peer.isCut ||= random.chance(0.5);
    link.end?.close();
    checker.excuse();
  },
  /** Both ends notice. Mostly the proxy is cut off from its peers too. */
  closedLink({ proxy: { link, path }, random, checker, untilMs }) {
    if (random.chance(0.7)) path.gossipSilentUntilMs = untilMs;
    link.end?.close();
    path.blockedUntilMs = untilMs;
    checker.excuse();
  },
  /** The new link is refused its first lease, while the old one may still run. */
  resetLinkRefused(occasion) {
    const { fleet, proxy, time, random, settings, untilMs } = occasion;
    proxy.path.gossipSilentUntilMs = untilMs;
    FAULTS.resetLink(occasion);
    fleet.home.reader.failingUntilMs = time.now() + 50 + random.between(3, 5) * settings.oneWayMs;
  },
  frozenProxy({ proxy, checker, durationMs }) {
    proxy.process.freeze(durationMs);
    checker.excuse();
  },
  frozenHome({ fleet, checker, durationMs }) {
    fleet.home.process.freeze(durationMs);
    checker.homeFroze(durationMs);
  },
  restartedProxy({ fleet, proxy, time, random, checker, durationMs }) {
    if (!proxy.process.isAlive) return;
    proxy.stop(random.pick(['leave', 'crash', 'vanish']));
    checker.excuse();
    time.after(durationMs, () => fleet.startProxy(fleet.proxies.indexOf(proxy)));
  },
  restartedHome({ fleet, time, random, durationMs }) {
    if (!fleet.home.process.isAlive) return;
    fleet.home.kill();
    time.after(random.delay(durationMs), () => fleet.startHome());
  },
  stalledReader({ fleet, untilMs }) {
    fleet.home.reader.stalledUntilMs = untilMs;
  },
  failingBarrier({ fleet, time, random, durationMs }) {
    fleet.home.reader.failingUntilMs = time.now() + random.between(0, durationMs);
  },
  lostPlace({ fleet, random, untilMs }) {
    fleet.home.reader.hasLostPlace = true;
    if (random.chance(0.5)) fleet.home.reader.stalledUntilMs = untilMs;
  },
  alteredSchema({ proxy, database, random }) {
    if (proxy.isServing && random.chance(0.5)) proxy.process.run(() => proxy.write({ kind: 'alter' }));
    else database.commit({ kind: 'alter' });
  },
};
