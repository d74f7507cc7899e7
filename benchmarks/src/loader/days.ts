export const DAY_MS = 86_400_000;

/** Dates are drawn and added as days since 1970, in UTC. */
export function dayOf(date: Date | string): number {
  return Math.floor(new Date(date).getTime() / DAY_MS);
}

export function sqlDate(day: number): string {
  return new Date(day * DAY_MS).toISOString().slice(0, 10);
}

export function sqlTime(epochMs: number): string {
  return new Date(epochMs).toISOString().slice(0, 19).replace('T', ' ');
}
