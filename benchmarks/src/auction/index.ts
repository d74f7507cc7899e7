import { z } from 'zod';
import { defineWorkload } from '../define-workload.ts';
import { withoutSnapshots } from '../web/transact.ts';
import type { Workload } from '../workload.ts';
import { application } from './app/application.ts';
import { Bidder } from './bidder.ts';
import { INVARIANTS } from './data/invariants.ts';
import { SIZES, tablesOf } from './data/tables.ts';
import { mixes } from './mixes/index.ts';

/** RUBiS's auction site. */
export const auction: Workload = defineWorkload({
  name: 'auction',
  application,
  variants: { 'database-transactions': withoutSnapshots(application) },
  mixes,
  sizes: SIZES,
  // Bidding has 93% reading pages.
  defaults: { size: 'quick', mix: 'bidding', browsers: 90, thinkScale: 0.03, seconds: 40, warmupSeconds: 20, seed: 1 },
  tablesOf,
  invariants: INVARIANTS,
  scale: z.object({ users: z.int().positive() }),
  newSession: (random, scale) => new Bidder(random, scale),
});
