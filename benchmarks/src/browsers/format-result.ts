import type { ReadFigures } from '../meter/read-window.ts';
import { PARTS } from './breakdown.ts';
import type { PageFigures } from './page-log.ts';
import type { RunResult } from './result.ts';

const WIDTH = 100;
const TEMPLATES_SHOWN = 12;

type Cells = readonly string[];

/** The result as text for a terminal, at most 100 columns wide, with no final newline. */
export function formatResult(result: RunResult): string {
  return [heading(result), templateTable(result), latencyTable(result), summary(result)]
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}

function heading({ settings, measuredSeconds, stopped }: RunResult): string[] {
  const { workload, mix, browsers, urls, thinkScale, seed, warmupSeconds } = settings;
  const hosts = urls.length === 1 ? '1 host' : `${urls.length} hosts`;
  return [
    `${workload.toUpperCase()}, ${mix} mix: ${browsers} browsers on ${hosts}, think time x${thinkScale}, seed ${seed}`,
    `${Number(measuredSeconds.toFixed(1))} s measured after a warm-up of ${warmupSeconds} s${stopped ? ' (stopped early)' : ''}`,
  ];
}

function templateTable(result: RunResult): string[] {
  const row = (label: string, figures: ReadFigures): Cells => [
    label,
    count(figures.reads),
    percent(figures.hitRate),
    percent(figures.idealHitRate),
    count(figures.needlessMisses),
    count(figures.passes),
  ];
  const hidden = result.templates.length - TEMPLATES_SHOWN;
  return table([
    ['Reads by template', 'reads', 'hit', 'ideal', 'needless', 'passed'],
    ...result.templates.slice(0, TEMPLATES_SHOWN).map((template) => row(abbreviate(template.sql), template)),
    ...(hidden > 0 ? [[`(${hidden} more)`]] : []),
    row('All reads, those in transactions too', result),
  ]);
}

/** Templates differ most in their tables and conditions, so a long select list gives way to those. */
function abbreviate(sql: string): string {
  return sql
    .replace(/\s+/g, ' ')
    .replace(/^SELECT (?:([^,]{1,16})|.*?) FROM /i, (_, columns?: string) => (columns ? `${columns} FROM ` : '… FROM '))
    .replace(/ ON .*? WHERE /i, ' … WHERE ');
}

function latencyTable(result: RunResult): string[] {
  const row = (label: string, { pages, latencyMs, breakdownMs }: PageFigures): Cells => [
    label,
    count(pages),
    ...[latencyMs.p50, latencyMs.p90, latencyMs.mean, ...PARTS.map((part) => breakdownMs[part])].map(milliseconds),
  ];
  return table([
    ['Latency in ms', 'pages', 'p50', 'p90', 'mean', '= browser link', '+ app', '+ cache', '+ link', '+ home', '+ db'],
    ...result.interactions.map((figures) => row(figures.interaction, figures)),
    row('All pages', result),
  ]);
}

function summary(result: RunResult): string[] {
  const { p50, p90, p99 } = result.latencyMs;
  return [
    `Hit rate    ${percent(result.hitRate)} of ${count(result.reads)} reads (ideal ${percent(result.idealHitRate)})`,
    `Latency     p50 ${milliseconds(p50)} ms, p90 ${milliseconds(p90)} ms, p99 ${milliseconds(p99)} ms`,
    `Throughput  ${result.throughput.toFixed(1)} pages/s`,
    `Errors      ${count(result.errors)}${result.sampleError === null ? '' : `, first ${result.sampleError}`}`,
    ...result.warnings.map((warning) => `Warning     ${warning}`),
  ].flatMap(wrap);
}

function wrap(line: string): string[] {
  if (line.length <= WIDTH) return [line];
  const indent = ' '.repeat('Throughput  '.length);
  const space = line.lastIndexOf(' ', WIDTH);
  const end = space > indent.length ? space : WIDTH;
  return [line.slice(0, end), ...wrap(indent + line.slice(end).trimStart())];
}

/** Figures are aligned right, and the labels in the first column are cut to the room that is left. */
function table(rows: readonly Cells[]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((cells) => cells[column]?.length ?? 0));
  const figures = rows.map((cells) =>
    cells
      .slice(1)
      .map((cell, index) => cell.padStart(widthOf(index + 1) + 2))
      .join(''),
  );
  const room = Math.min(widthOf(0), WIDTH - (figures[0]?.length ?? 0));
  return rows.map(([label = ''], index) => {
    const fitted = label.length > room ? `${label.slice(0, room - 1)}…` : label.padEnd(room);
    return `${fitted}${figures[index]}`.trimEnd();
  });
}

const count = (value: number): string => value.toLocaleString('en-US');
const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;
const milliseconds = (value: number): string => value.toFixed(value < 99.95 ? 1 : 0);
