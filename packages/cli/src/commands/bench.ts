import { type Command, Option } from 'commander';
import { decimal, integer } from '../arguments.ts';
import { useDatabase } from '../database.ts';
import { addOptions } from '../flags.ts';
import { log, runCommand, untilAborted } from '../lifetime.ts';
import { type FleetFlags, fleetOptions, startLocalFleet } from '../local-fleet.ts';

interface Flags extends FleetFlags {
  readonly size?: string;
  readonly mix?: string;
  readonly browsers?: number;
  readonly seconds?: number;
  readonly warmupSeconds?: number;
  readonly thinkScale?: number;
  readonly seed?: number;
  readonly json?: boolean;
}

export function addBenchCommand(program: Command): void {
  const own = [
    new Option('--size <name>', 'how much data to load: quick, medium or paper (default: quick)'),
    new Option('--mix <name>', 'browsing, shopping or ordering (default: browsing)'),
    new Option('--browsers <n>', 'how many browsers to emulate').argParser(integer(1, 100_000)),
    new Option('--seconds <s>', 'how long to measure').argParser(decimal),
    new Option('--warmup-seconds <s>', 'how long to run before that').argParser(decimal),
    new Option('--think-scale <factor>', "multiplies the benchmark's think times").argParser(decimal),
    new Option('--seed <n>', 'seeds the data and the browsers').argParser(integer(0, 2 ** 32 - 1)),
    new Option('--json', 'print the result as JSON'),
  ];
  const command = program
    .command('bench')
    .description('drive a benchmark application on a local fleet')
    .argument('<benchmark>', 'bookstore');
  addOptions(command, own, fleetOptions(100)).action(runBench);
}

function runBench(name: string, flags: Flags): Promise<void> {
  return runCommand(async (onStop, signal) => {
    const { createProgressBar, formatResult, runBrowsers, workloadNamed } = await import('@nearside/benchmarks');
    const { loadWorkload } = await import('../load-workload.ts');
    const workload = workloadNamed(name);
    const db = await useDatabase(flags.db, onStop, signal);
    await loadWorkload(name, { ...flags, url: db, signal });
    log(
      'info',
      `Starting a home and ${flags.proxies} ${flags.proxies === 1 ? 'proxy' : 'proxies'}, ${flags.wanMs} ms apart`,
    );
    const fleet = await Promise.race([startLocalFleet(db, flags, name, onStop), untilAborted(signal)]);
    const bar = createProgressBar();
    const urls = fleet.proxies.map(({ app }) => app as string);
    const result = await runBrowsers({ ...flags, workload, urls, signal, onProgress: bar.update }).finally(bar.stop);
    const violations = await workload.checkInvariants(db);
    console.log(flags.json ? JSON.stringify({ ...result, violations }) : `\n${formatResult(result)}`);
    for (const violation of violations) log('warn', `the data is inconsistent: ${violation}`);
    if (violations.length > 0 || result.errors > 0) process.exitCode = 1;
  });
}
