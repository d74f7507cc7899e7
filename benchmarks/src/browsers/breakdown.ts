/** The parts that the host reports in Server-Timing. */
const HOST_PARTS = ['app', 'cache', 'link', 'home', 'db'] as const;
export const PARTS = ['browserLink', ...HOST_PARTS] as const;

/** Milliseconds in each part. They add up to the latency: `browserLink` is all the time outside the host. */
export type Breakdown = Record<(typeof PARTS)[number], number>;

export function emptyBreakdown(): Breakdown {
  return { browserLink: 0, app: 0, cache: 0, link: 0, home: 0, db: 0 };
}

export function splitLatency(latencyMs: number, serverTiming: string): Breakdown {
  const breakdown = { ...emptyBreakdown(), browserLink: latencyMs };
  for (const [, name, duration] of serverTiming.matchAll(/(\w+)\s*;[^,]*?dur=(\d+(?:\.\d+)?)/g)) {
    const part = HOST_PARTS.find((known) => known === name);
    if (!part) continue;
    breakdown[part] += Number(duration);
    breakdown.browserLink -= Number(duration);
  }
  return breakdown;
}
