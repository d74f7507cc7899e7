import type { Command } from 'commander';
import { type BenchFlags, benchOptions, outputOption } from '../bench/flags.ts';
import { addOptions } from '../flags.ts';
import { runCommand } from '../lifetime.ts';

/** `bench`, and `report` for what it has saved. */
export function addBenchCommand(program: Command): void {
  const bench = program
    .command('bench')
    .description('measure a benchmark application, on Nearside and on baselines')
    .argument('<benchmark>', 'bookstore, auction or bboard');
  addOptions(bench, benchOptions()).action((name: string, flags: BenchFlags) =>
    runCommand(async (onStop, signal) => (await import('../bench/sweep.ts')).runSweep(name, flags, onStop, signal)),
  );

  program
    .command('report')
    .description('compare benchmark runs that were saved as JSON')
    .argument('<files...>', 'from `nearside bench --output FILE.json`')
    .addOption(outputOption())
    .action(async (files: string[], { output }: Pick<BenchFlags, 'output'>) =>
      (await import('../bench/report.ts')).runReport(files, output),
    );
}
