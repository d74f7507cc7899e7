import { createProgressBar, type LoadOptions, workloadNamed } from '@nearside/benchmarks';

/** Fills a database with a benchmark's data, showing progress on standard error. */
export async function loadWorkload(name: string, options: LoadOptions): Promise<void> {
  const bar = createProgressBar();
  await workloadNamed(name)
    .load({ ...options, onProgress: bar.update })
    .finally(bar.stop);
}
