import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SetupError } from '@nearside/protocol';
import { choose } from '../choose.ts';
import { ReadWindow } from '../meter/read-window.ts';
import type { Progress } from '../progress.ts';
import { Random } from '../random.ts';
import type { Workload } from '../workload.ts';
import type { Route } from './breakdown.ts';
import { Browser } from './browser.ts';
import { PageLog, type PageRecord } from './page-log.ts';
import type { RunResult, RunSettings } from './result.ts';

/** What is left out comes from `workload.defaults`. */
export interface RunOptions {
  readonly workload: Workload;
  readonly mix?: string | undefined;
  /** Where the application is hosted. Browsers are dealt out in turn, and each keeps to its URL. */
  readonly urls: readonly string[];
  /** An emulated network: the browsers are dealt over its `entrances`, and only the meters are read at `urls`. */
  readonly network?: (Route & { readonly entrances: readonly string[] }) | undefined;
  readonly browsers?: number | undefined;
  /** Measured time; the warm-up comes on top. */
  readonly seconds?: number | undefined;
  readonly warmupSeconds?: number | undefined;
  /** Multiplies every think time: 1 is the benchmark's own mean of 7 s. */
  readonly thinkScale?: number | undefined;
  readonly seed?: number | undefined;
  /** Ends the run early. It still resolves, with what was measured so far. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: Progress) => void) | undefined;
  /** Called twice: as the measured time begins, and as it ends. */
  readonly onWindow?: (() => void) | undefined;
}

const PROGRESS_INTERVAL_MS = 250;
/** Timers alone are about 1 ms late; a mean above this shows a generator short of CPU. */
const GENERATOR_LAG_LIMIT_MS = 10;

/** Drives a hosted, loaded workload with emulated browsers. */
export async function runBrowsers(options: RunOptions): Promise<RunResult> {
  const { workload, network, onProgress, onWindow } = options;
  const settings = settingsOf(options);
  const { seconds, warmupSeconds, thinkScale, seed } = settings;
  const mix = choose('mix', workload.mixes, settings.mix);
  const urls = settings.urls.map(baseUrl);
  const entrances = network?.entrances.map(baseUrl) ?? urls;
  const newSession = await workload.prepareSessions(urls);
  const readWindow = await ReadWindow.open(urls);

  const finished = new AbortController();
  const signal = AbortSignal.any([finished.signal, ...(options.signal ? [options.signal] : [])]);
  setMaxListeners(0, signal);
  const startMs = performance.now() + warmupSeconds * 1000;
  const endMs = startMs + seconds * 1000;

  const warmup = new PageLog();
  const measured = new PageLog();
  const byInteraction = new Map<string, PageLog>();
  let totalLagMs = 0;
  const onPage = (record: PageRecord): void => {
    if (record.dueMs < startMs) {
      warmup.add(record);
      return;
    }
    const log = byInteraction.get(record.interaction) ?? new PageLog();
    byInteraction.set(record.interaction, log);
    log.add(record);
    measured.add(record);
    totalLagMs += record.lagMs;
  };

  const keepTime = async (phase: string, log: PageLog, fromMs: number, untilMs: number): Promise<void> => {
    const total = (untilMs - fromMs) / 1000;
    for (let done = 0; done < total && !signal.aborted; ) {
      // The sleep rejects only on abort, which also ends the loop.
      await sleep(Math.min(PROGRESS_INTERVAL_MS, (total - done) * 1000), undefined, { signal }).catch(() => {});
      done = Math.min(total, (performance.now() - fromMs) / 1000);
      onProgress?.({ phase, done, total, detail: `${log.pages} pages, ${log.errors} errors` });
    }
  };
  const runPhases = async (): Promise<number> => {
    await keepTime('Warming up', warmup, startMs - warmupSeconds * 1000, startMs);
    onWindow?.();
    if (warmupSeconds > 0) await readWindow.restart();
    await keepTime('Measuring', measured, startMs, endMs);
    onWindow?.();
    return Math.max(0, Math.min(seconds, (performance.now() - startMs) / 1000));
  };
  const browsers = Array.from({ length: settings.browsers }, (_, index) => {
    const url = entrances[index % entrances.length] as URL;
    const random = new Random(seed, `browser ${index}`);
    return new Browser({ url, route: network, mix, random, newSession, thinkScale, endMs, signal, onPage }).run();
  });
  const [measuredSeconds] = await Promise.all([runPhases(), ...browsers]).finally(() => finished.abort());

  const { overall, templates, warnings } = await readWindow.close();
  const generatorLagMs = totalLagMs / (measured.pages || 1);
  if (generatorLagMs > GENERATOR_LAG_LIMIT_MS) {
    warnings.push(
      `the generator is a bottleneck: it sent pages ${generatorLagMs.toFixed(0)} ms late on average; give it more CPU`,
    );
  }
  if (warmup.errors > 0) {
    warnings.push(`${warmup.errors} pages failed during the warm-up, first ${warmup.figures().sampleError}`);
  }
  return {
    formatVersion: 1,
    settings,
    measuredSeconds,
    stopped: options.signal?.aborted ?? false,
    throughput: measuredSeconds > 0 ? (measured.pages - measured.errors) / measuredSeconds : 0,
    ...measured.figures(),
    ...overall,
    interactions: Array.from(byInteraction, ([interaction, log]) => ({ interaction, ...log.figures() })).sort(
      (a, b) => b.pages - a.pages,
    ),
    templates,
    generatorLagMs,
    warnings,
  };
}

/** Fills in the defaults. Throws a SetupError if a value will not do. */
export function settingsOf(options: RunOptions): RunSettings {
  const { name, defaults } = options.workload;
  const {
    urls,
    mix = defaults.mix,
    browsers = defaults.browsers,
    seconds = defaults.seconds,
    warmupSeconds = defaults.warmupSeconds,
    thinkScale = defaults.thinkScale,
    seed = defaults.seed,
  } = options;
  const check = (what: string, value: number, valid: boolean, wanted: string): void => {
    if (!valid || !Number.isFinite(value)) throw new SetupError(`${what} cannot be ${value}`, `give ${wanted}`);
  };
  check('the number of URLs', urls.length, urls.length > 0, 'at least one');
  check('the number of browsers', browsers, Number.isInteger(browsers) && browsers > 0, 'a whole number above 0');
  check('the measured time', seconds, seconds > 0, 'a number of seconds above 0');
  check('the warm-up', warmupSeconds, warmupSeconds >= 0, '0 or more seconds');
  check('the think scale', thinkScale, thinkScale >= 0, '0 or more');
  check('the seed', seed, Number.isInteger(seed), 'a whole number');
  choose('mix', options.workload.mixes, mix);
  return { workload: name, mix, urls, browsers, seconds, warmupSeconds, thinkScale, seed };
}

export function baseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new SetupError(`"${text}" is not an HTTP URL`, 'write it like http://127.0.0.1:8080');
  }
  if (!url.pathname.endsWith('/')) url.pathname += '/';
  return url;
}
