import { SetupError } from '@nearside/protocol';
import type { Command } from 'commander';
import { addCoherencyBench } from '../bench/coherency.ts';
import { type BenchFlags, benchOptions, outputOption } from '../bench/flags.ts';
import { addReplacementBench } from '../bench/replacement.ts';
import { addOptions } from '../flags.ts';
import { runCommand } from '../lifetime.ts';

/** A default subcommand, because any option of `bench` itself would be taken from the subcommands that have it too. */
function addApplicationBench(bench: Command): void {
  const application = bench
    .command('application', { isDefault: true, hidden: true })
    .description('measure a benchmark application, on Nearside and on baselines')
    .argument('<benchmark>', 'bookstore, auction or bboard')
    .allowExcessArguments()
    .configureHelp({ commandUsage: () => 'nearside bench bookstore|auction|bboard [options]' });
  addOptions(application, benchOptions()).action((name: string, flags: BenchFlags) => {
    if (bench.commands.some((command) => command !== application && command.name() === name))
      throw new SetupError(`an option comes before "${name}"`, `write nearside bench ${name} [options]`);
    if (application.args.length > 1)
      throw new SetupError(
        `"${application.args[1]}" is a second benchmark`,
        'run one at a time, and join them with report',
      );
    return runCommand(async (onStop, signal) =>
      (await import('../bench/sweep.ts')).runSweep(name, flags, onStop, signal),
    );
  });
  bench.addHelpText('after', () => `\n${application.helpInformation().trimEnd()}`);
}

/** `bench`, and `report` for what it has saved. */
export function addBenchCommand(program: Command): void {
  const bench = program
    .command('bench')
    .description('measure a benchmark application, or compare the policies of the cache')
    .usage('<benchmark> [options]')
    .helpCommand(false);
  addApplicationBench(bench);
  addReplacementBench(bench);
  addCoherencyBench(bench);

  program
    .command('report')
    .description('compare benchmark runs that were saved as JSON')
    .argument('<files...>', 'from `nearside bench --output FILE.json`')
    .addOption(outputOption())
    .action(async (files: string[], { output }: Pick<BenchFlags, 'output'>) =>
      (await import('../bench/report.ts')).runReport(files, output),
    );
}
