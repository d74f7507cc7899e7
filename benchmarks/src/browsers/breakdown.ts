export const PARTS = ['browserLink', 'application', 'cache', 'homeLink', 'queueing', 'database'] as const;
export type Part = (typeof PARTS)[number];

/** Milliseconds in each part. They add up to the latency. */
export type Breakdown = Record<Part, number>;

/** By their names in Server-Timing. At the home, outside the database, a statement waits for a connection or leases. */
const HOST_PARTS = new Map<string | undefined, Part>([
  ['app', 'application'],
  ['cache', 'cache'],
  ['link', 'homeLink'],
  ['home', 'queueing'],
  ['db', 'database'],
]);

/** What is known of the way from a browser to its host. */
export interface Route {
  /** The browser's own link. */
  readonly rttMs: number;
  readonly bitsPerSecond: number | undefined;
  /** The host is at the home. */
  readonly crossesHomeLink: boolean;
}

export interface PageTiming {
  readonly latencyMs: number;
  /** How late the generator sent the request. */
  readonly lagMs: number;
  readonly bytes: number;
  readonly serverTiming: string;
}

export function emptyBreakdown(): Breakdown {
  return { browserLink: 0, application: 0, cache: 0, homeLink: 0, queueing: 0, database: 0 };
}

/**
 * Of the time outside the host, the browser link gets what the route needs for so many bytes. The rest was spent on
 * the home link if the page crossed it, and otherwise waiting for a CPU. With no route, all is the browser link's.
 */
export function splitLatency({ latencyMs, lagMs, bytes, serverTiming }: PageTiming, route?: Route): Breakdown {
  const breakdown = { ...emptyBreakdown(), queueing: lagMs };
  let outsideMs = latencyMs - lagMs;
  for (const [, name, duration] of serverTiming.matchAll(/(\w+)\s*;[^,]*?dur=(\d+(?:\.\d+)?)/g)) {
    const part = HOST_PARTS.get(name);
    if (!part) continue;
    breakdown[part] += Number(duration);
    outsideMs -= Number(duration);
  }
  const neededMs = route ? route.rttMs + (bytes * 8000) / (route.bitsPerSecond ?? Infinity) : Infinity;
  breakdown.browserLink = Math.min(outsideMs, neededMs);
  breakdown[route?.crossesHomeLink ? 'homeLink' : 'queueing'] += outsideMs - breakdown.browserLink;
  return breakdown;
}
