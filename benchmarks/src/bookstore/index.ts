import { z } from 'zod';
import { defineWorkload } from '../define-workload.ts';
import type { Workload } from '../workload.ts';
import { shop } from './app/application.ts';
import { homeCarts } from './app/home-carts.ts';
import { proxyCarts } from './app/proxy-carts.ts';
import { INVARIANTS } from './data/invariants.ts';
import { SIZES, tablesOf } from './data/tables.ts';
import { mixes } from './mixes/index.ts';
import { Shopper } from './shopper.ts';

/** TPC-W's online book shop, with Zipf book popularity. */
export const bookstore: Workload = defineWorkload({
  name: 'bookstore',
  application: shop(homeCarts),
  variants: { 'proxy-cart': shop(proxyCarts) },
  mixes,
  sizes: SIZES,
  // About 150 pages a second over a 100 ms link: enough to warm three proxies, and within reach of two cores.
  defaults: {
    size: 'quick',
    mix: 'browsing',
    browsers: 90,
    thinkScale: 0.075,
    seconds: 40,
    warmupSeconds: 20,
    seed: 1,
  },
  tablesOf,
  invariants: INVARIANTS,
  scale: z.object({ items: z.int().positive(), customers: z.int().positive() }),
  newSession: (random, scale) => new Shopper(random, scale),
});
