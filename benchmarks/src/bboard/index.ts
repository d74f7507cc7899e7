import { z } from 'zod';
import { defineWorkload } from '../define-workload.ts';
import type { Workload } from '../workload.ts';
import { application } from './app/application.ts';
import { INVARIANTS } from './data/invariants.ts';
import { SIZES, tablesOf } from './data/tables.ts';
import { mixes } from './mixes/index.ts';
import { Reader } from './reader.ts';

/** RUBBoS's news site, with threaded comments and moderation. */
export const bboard: Workload = defineWorkload({
  name: 'bboard',
  application,
  mixes,
  sizes: SIZES,
  // Submission has 88% reading pages. About 90 pages a second warm three proxies and fill a third of a 2 Mbit/s link.
  defaults: {
    size: 'quick',
    mix: 'submission',
    browsers: 60,
    thinkScale: 0.075,
    seconds: 40,
    warmupSeconds: 20,
    seed: 1,
  },
  tablesOf,
  invariants: INVARIANTS,
  scale: z.object({
    users: z.int().positive(),
    authors: z.int().positive(),
    firstDate: z.string(),
    lastDate: z.string(),
  }),
  newSession: (random, scale, kind) => new Reader(random, scale, kind),
});
