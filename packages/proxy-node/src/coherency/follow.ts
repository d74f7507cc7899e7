import { setTimeout as sleep } from 'node:timers/promises';
import { holderClock, within } from '@nearside/protocol';
import type { Coherency } from './coherency.ts';
import { GRACE_MS } from './feed.ts';

/** After this long without an answer from the home, the lease is given up instead. */
const REPAIR_MS = 1000;

/**
 * Resolves once no read here can miss a write that has just committed through another worker of the same proxy.
 * Its gossip left the home with the write's reply, so it is waited for before the home is asked.
 */
export async function follow(coherency: Coherency, token: string): Promise<void> {
  for (const endMs = performance.now() + GRACE_MS; !coherency.hasReached(token) && performance.now() < endMs; )
    await sleep(1);
  if (!(await within(holderClock, REPAIR_MS, coherency.reach(token)))) coherency.unsettled();
}
