// Results as text for a terminal, at most 100 columns wide, with no final newline.
import { aligned } from '@nearside/protocol';
import { PARTS } from '../browsers/breakdown.ts';
import type { PageFigures } from '../browsers/page-log.ts';
import type { BenchResult } from '../measure/result.ts';
import type { ReadFigures } from '../meter/read-window.ts';
import { COMPARISON_KEY, comparisonRows, comparisonsOf, describeCapacity, P90_LIMIT_MS } from './comparison.ts';
import {
  ABSENT,
  abbreviate,
  count,
  describeNetwork,
  describeSetup,
  describeWorkload,
  findings,
  milliseconds,
  percent,
  plural,
} from './wording.ts';

const WIDTH = 100;
const LABEL_WIDTH = 12;
const TEMPLATES_SHOWN = 12;

const DETAILS_KEY =
  'ideal: had only real changes dropped results. needless: misses that fetched the same rows again. passed: not cacheable. The parts from =browser on add up to the mean. A sampled hit may differ within the staleness bound; only one outside the promise is a fault.';

type Cells = readonly string[];

/** One run in detail, or several side by side. */
export function formatResults(results: readonly BenchResult[]): string {
  const [only] = results;
  const blocks = only && results.length === 1 ? details(only) : comparisons(results);
  return blocks.map((lines) => lines.flatMap(wrap).join('\n')).join('\n\n');
}

const labelled = ([label, text]: readonly [string, string]): string => label.padEnd(LABEL_WIDTH) + text;

function details(result: BenchResult): string[][] {
  const { settings, setup, measuredSeconds, stopped } = result;
  const heading = [
    `${describeWorkload(result)}, ${plural(settings.browsers, 'browser')}, seed ${settings.seed}`,
    `${describeSetup(setup)}; ${describeNetwork(setup)}`,
    `${Number(measuredSeconds.toFixed(1))} s measured after a warm-up of ${settings.warmupSeconds} s${stopped ? ' (stopped early)' : ''}`,
  ];
  const hidden = result.templates.length - TEMPLATES_SHOWN;
  const templates = templateRows(result).toSpliced(
    1 + TEMPLATES_SHOWN,
    Math.max(0, hidden),
    ...(hidden > 0 ? [[`(${hidden} more)`]] : []),
  );
  return [
    heading,
    aligned(templates, WIDTH),
    aligned(latencyRows(result), WIDTH),
    findings(result).map(labelled),
    [labelled(['Key', DETAILS_KEY])],
  ];
}

function comparisons(results: readonly BenchResult[]): string[][] {
  const blocks = comparisonsOf(results).flatMap((comparison) => {
    const { title, common, network, series } = comparison;
    const notes = series.flatMap(({ label, runs }) =>
      runs.flatMap(({ settings, warnings, violations, sampleError, stopped }) =>
        Object.entries({
          FAILED: [...(violations ?? []), ...(sampleError ? [sampleError] : [])],
          Warning: [...warnings, ...(stopped ? ['stopped early'] : [])],
        }).flatMap(([kind, texts]) =>
          texts.map((text) => labelled([kind, `${label} at ${settings.browsers}: ${text}`])),
        ),
      ),
    );
    const capacities = series.map((one) => `  ${one.label}: ${describeCapacity(one)}`);
    return [
      [[title, common].filter(Boolean).join(', '), network],
      // A label says what was swept, so none of it can be spared.
      aligned(comparisonRows(comparison)),
      [`Browsers at a p90 of ${P90_LIMIT_MS / 1000} s`, ...capacities, ...notes],
    ];
  });
  return [...blocks, [labelled(['Key', COMPARISON_KEY])]];
}

/** A header, a row for each template, and the total. */
export function templateRows(result: BenchResult, nameOf: (sql: string) => string = abbreviate): Cells[] {
  const isKnown = (figures: ReadFigures): boolean => figures === result || result.setup.configuration !== 'query-cache';
  const row = (label: string, figures: ReadFigures): Cells => [
    label,
    count(figures.reads),
    isKnown(figures) ? percent(figures.hitRate) : ABSENT,
    percent(figures.idealHitRate),
    count(figures.needlessMisses),
    isKnown(figures) ? count(figures.passes) : ABSENT,
  ];
  return [
    ['Reads by template', 'reads', 'hit', 'ideal', 'needless', 'passed'],
    ...result.templates.map((template) => row(nameOf(template.sql), template)),
    row('All reads, those in transactions too', result),
  ];
}

/** A header, a row for each interaction, and the total. */
export function latencyRows(result: BenchResult): Cells[] {
  const row = (label: string, { pages, latencyMs, breakdownMs }: PageFigures): Cells => [
    label,
    count(pages),
    ...[latencyMs.p50, latencyMs.p90, latencyMs.mean, ...PARTS.map((part) => breakdownMs[part])].map(milliseconds),
  ];
  return [
    ['Latency in ms', 'pages', 'p50', 'p90', 'mean', '=browser', '+app', '+cache', '+home link', '+queue', '+db'],
    ...result.interactions.map((figures) => row(figures.interaction, figures)),
    row('All pages', result),
  ];
}

function wrap(line: string): string[] {
  if (line.length <= WIDTH) return [line];
  const space = line.lastIndexOf(' ', WIDTH);
  const end = space > LABEL_WIDTH ? space : WIDTH;
  return [line.slice(0, end), ...wrap(' '.repeat(LABEL_WIDTH) + line.slice(end).trimStart())];
}
