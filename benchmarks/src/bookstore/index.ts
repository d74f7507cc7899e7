import { z } from 'zod';
import { getJson } from '../browsers/connection.ts';
import { choose } from '../choose.ts';
import { findViolations } from '../loader/invariants.ts';
import { loadTables } from '../loader/load-tables.ts';
import { withReadMeter } from '../meter/read-meter.ts';
import type { Workload, WorkloadDefaults } from '../workload.ts';
import { application } from './app/application.ts';
import { INVARIANTS } from './data/invariants.ts';
import { SIZES, tablesOf } from './data/tables.ts';
import { mixes } from './mixes/index.ts';
import type { Scale } from './rules.ts';
import { Shopper } from './shopper.ts';
import { SCALE_PATH } from './site.ts';

const name = 'bookstore';

/** About 150 pages a second over a 100 ms link: enough to warm three proxies, and within reach of two cores. */
const defaults: WorkloadDefaults = {
  size: 'quick',
  mix: 'browsing',
  browsers: 90,
  thinkScale: 0.075,
  seconds: 30,
  warmupSeconds: 15,
  seed: 1,
};

const scaleReply = z.object({ items: z.int().positive(), customers: z.int().positive() });

/** TPC-W's online book shop, with Zipf book popularity. */
export const bookstore: Workload = {
  name,
  application: withReadMeter(application),
  mixes,
  sizes: Object.keys(SIZES),
  defaults,

  async load(options) {
    const { size = defaults.size, seed = defaults.seed } = options;
    await loadTables(name, tablesOf(choose('size', SIZES, size), seed, new Date()), options);
  },

  checkInvariants: (url) => findViolations(url, INVARIANTS),

  async prepareSessions(urls) {
    // Asking makes each host read the scale again, in case the data was reloaded under it.
    const [scale] = await Promise.all(urls.map((url) => getJson(url, SCALE_PATH, scaleReply)));
    return (random) => new Shopper(random, scale as Scale);
  },
};
