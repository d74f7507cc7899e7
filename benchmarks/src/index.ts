import { auction } from './auction/index.ts';
import { bboard } from './bboard/index.ts';
import { bookstore } from './bookstore/index.ts';
import { choose } from './choose.ts';
import type { Workload } from './workload.ts';

export { createDirectClient } from './baselines/direct-client.ts';
export { withTtlCache } from './baselines/ttl-client.ts';
export { ttlPolicy } from './baselines/ttl-policy.ts';
export { type RunOptions, runBrowsers, settingsOf } from './browsers/run.ts';
export { choose } from './choose.ts';
export { nodeCounters } from './measure/counters.ts';
export { checkDeployed, forgetReads } from './measure/deployed.ts';
export { type Load, measure, type Testbed, type TestbedDatabase, type TestbedLink } from './measure/measure.ts';
export {
  type BenchResult,
  type Configuration,
  formatJson,
  hasFailed,
  parseResults,
  type Setup,
} from './measure/result.ts';
export { withReadMeter } from './meter/read-meter.ts';
export * from './network/wan-relay.ts';
export { createProgressBar } from './progress.ts';
export { formatCsv } from './report/csv.ts';
export { formatResults } from './report/format-result.ts';
export { formatHtml } from './report/html-report.ts';
export { describeSetup } from './report/wording.ts';
export { withoutSnapshots } from './web/transact.ts';
export type { LoadOptions, Workload } from './workload.ts';

export const workloads = { bookstore, auction, bboard } satisfies Record<string, Workload>;

/** Throws a SetupError that lists the workloads if there is none of that name. */
export function workloadNamed(name: string): Workload {
  return choose<Workload>('benchmark', workloads, name);
}
