import { bookstore } from './bookstore/index.ts';
import { choose } from './choose.ts';
import type { Workload } from './workload.ts';

export type { Breakdown } from './browsers/breakdown.ts';
export { formatResult } from './browsers/format-result.ts';
export type { InteractionFigures, RunResult, RunSettings } from './browsers/result.ts';
export { type RunOptions, runBrowsers } from './browsers/run.ts';
export { withReadMeter } from './meter/read-meter.ts';
export type { TemplateFigures } from './meter/read-window.ts';
export * from './network/wan-relay.ts';
export { createProgressBar, type Progress, type ProgressBar } from './progress.ts';
export type { LoadOptions, Workload, WorkloadDefaults } from './workload.ts';

export const workloads = { bookstore } satisfies Record<string, Workload>;

/** Throws a SetupError that lists the workloads if there is none of that name. */
export function workloadNamed(name: string): Workload {
  return choose<Workload>('benchmark', workloads, name);
}
