import type { ZodType } from 'zod';
import { getJson } from './browsers/connection.ts';
import type { Session } from './browsers/session.ts';
import { choose } from './choose.ts';
import { findViolations, type Invariant } from './loader/invariants.ts';
import { loadTables, type Table } from './loader/load-tables.ts';
import { withReadMeter } from './meter/read-meter.ts';
import type { Random } from './random.ts';
import { SCALE_PATH } from './web/site.ts';
import type { Workload } from './workload.ts';

/** A `Size` is what the loader is told; a `Scale` is what browsers learn from the running application. */
export interface WorkloadParts<Size, Scale> extends Pick<Workload, 'name' | 'application' | 'mixes' | 'defaults'> {
  readonly variants?: Workload['variants'];
  /** Smallest first. */
  readonly sizes: Readonly<Record<string, Size>>;
  readonly tablesOf: (size: Size, seed: number, now: Date) => Table[];
  readonly invariants: readonly Invariant[];
  readonly scale: ZodType<Scale>;
  readonly newSession: (random: Random, scale: Scale, kind: string) => Session;
}

/** Puts a workload together, wrapping its applications in the read meter. */
export function defineWorkload<Size, Scale>(parts: WorkloadParts<Size, Scale>): Workload {
  const { name, application, variants = {}, mixes, sizes, defaults } = parts;
  return {
    name,
    application: withReadMeter(application, name),
    variants: Object.fromEntries(Object.entries(variants).map(([variant, app]) => [variant, withReadMeter(app, name)])),
    mixes,
    sizes: Object.keys(sizes),
    defaults,

    async load(options) {
      const { size = defaults.size, seed = defaults.seed } = options;
      await loadTables(name, parts.tablesOf(choose('size', sizes, size), seed, new Date()), options);
    },

    checkInvariants: (url) => findViolations(url, parts.invariants),

    async prepareSessions(urls) {
      // Asking makes each host read the scale again, in case the data was reloaded under it.
      const [scale] = await Promise.all(urls.map((url) => getJson(url, SCALE_PATH, parts.scale)));
      return (random, kind) => parts.newSession(random, scale as Scale, kind);
    },
  };
}
