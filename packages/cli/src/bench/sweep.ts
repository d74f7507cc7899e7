import {
  type BenchResult,
  checkDeployed,
  createProgressBar,
  describeSetup,
  forgetReads,
  formatJson,
  formatResults,
  hasFailed,
  measure,
  runBrowsers,
  type Testbed,
  workloadNamed,
} from '@nearside/benchmarks';
import { assembled, type OnStop } from '@nearside/protocol';
import { adminTokenFrom } from '../credentials.ts';
import { loadWorkload } from '../load-workload.ts';
import { log } from '../log.ts';
import { type Data, embeddedData, givenData } from './data.ts';
import type { BenchFlags } from './flags.ts';
import { openOutputs } from './outputs.ts';
import { type PlannedRun, planRuns } from './plan.ts';
import { runFormats } from './report.ts';
import { startTestbed } from './testbed.ts';

/** Browsers keep a record of every page, so they are sent out anew this often. */
const ROUND_SECONDS = 600;

async function keepBrowsing(
  { setup, urls, nodes, network }: Testbed,
  load: PlannedRun['load'],
  signal: AbortSignal,
): Promise<void> {
  if (signal.aborted) return;
  // The first node of a fleet that was started here is its home.
  const dashboard = setup.network && nodes[0] ? ` Dashboard: ${nodes[0]}/` : '';
  log('info', `\nStill running, until Ctrl-C.${dashboard}`);
  for (let seed = (load.seed ?? load.workload.defaults.seed) + 1; !signal.aborted; seed++)
    await runBrowsers({ ...load, urls, network, seed, warmupSeconds: 0, seconds: ROUND_SECONDS, signal });
}

function whyEmpty({ warnings }: BenchResult): string {
  const cause = 'no page fell due in the measured time, which is too short for this think time or this overload';
  return [cause, ...warnings].join('; ');
}

/** Makes the runs one after another. What has been measured is saved and printed even if the rest is not reached. */
export async function runSweep(name: string, flags: BenchFlags, onStop: OnStop, signal: AbortSignal): Promise<void> {
  const plan = planRuns(workloadNamed(name), flags);
  const adminToken = flags.adminUrl && adminTokenFrom(undefined);
  const isSweep = plan.length > 1;
  const save = openOutputs(runFormats(isSweep), flags.output);
  const deployed = { urls: flags.url ?? [], nodes: flags.adminUrl ?? [], adminToken };
  if (flags.url) await checkDeployed({ ...deployed, workload: name, consistency: flags.config[0], db: flags.db });
  const results: BenchResult[] = [];
  onStop(() => signal.aborted && results.length === 0 && log('warn', 'stopped before anything was measured'));

  const loadInto = (url: string): Promise<void> =>
    loadWorkload(name, { url, size: flags.size, seed: flags.seed, signal });
  let data: Data | undefined;
  if (flags.db !== undefined) data = givenData(flags.db, loadInto);
  else if (!flags.url) data = await embeddedData(loadInto, plan.length, onStop, signal);

  const start = async ({ setup }: PlannedRun, onStop: OnStop): Promise<Testbed> => {
    const database = await data?.prepare(setup);
    signal.throwIfAborted();
    const { network } = setup;
    if (network && data) {
      const options = { workload: name, setup: { ...setup, network }, tuning: flags, db: data.url, onStop };
      return { ...(await startTestbed(options)), database };
    }
    if (data) await forgetReads(deployed.urls);
    return { setup, database, ...deployed, processes: new Map(), links: [] };
  };

  const bar = createProgressBar();
  let isReported = false;
  const report = (): void => {
    if (isReported) return;
    isReported = true;
    if (results.length > 0) console.log(flags.json ? formatJson(results, isSweep) : `\n${formatResults(results)}`);
  };
  try {
    for (const [at, run] of plan.entries()) {
      signal.throwIfAborted();
      const { setup, load } = run;
      log(
        'info',
        `Run ${at + 1} of ${plan.length}: ${describeSetup(setup)}, ${load.mix} mix, ${load.browsers} browsers`,
      );
      const testbed = await assembled((onStop) => start(run, onStop));
      try {
        signal.throwIfAborted();
        const result = await measure(testbed, { ...load, signal, onProgress: bar.update });
        bar.stop();
        if (hasFailed(result)) process.exitCode = 1;
        else if (result.pages === 0) {
          if (result.stopped) break;
          log('warn', `this run is left out: ${whyEmpty(result)}`);
          process.exitCode = 1;
          continue;
        }
        results.push(result);
        save(results);
        if (flags.output) log('info', `Wrote ${flags.output.join(', ')}`);
        if (flags.keepRunning && at === plan.length - 1) {
          report();
          await keepBrowsing(testbed, load, signal);
        }
      } finally {
        bar.stop();
        await testbed.stop();
      }
    }
  } finally {
    report();
  }
}
