// Inline SVG, placed by percentages and not scaled, so that its text keeps its size at any width.
import { type Html, html } from '../web/html.ts';

export interface Segment {
  readonly name: string;
  readonly value: number;
  /** An index into the report's palette. */
  readonly colour: number;
}

export interface Bar {
  readonly label: string;
  readonly segments: readonly Segment[];
  readonly text: string;
  /** A value to mark with a tick. */
  readonly mark?: number | undefined;
}

export interface Line {
  readonly name: string;
  readonly colour: number;
  readonly points: readonly { readonly x: number; readonly y: number }[];
}

export const PALETTE = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#d55e00', '#56b4e9', '#8a8a8a', '#a08c00'];

const share = (value: number, whole: number): string => `${((100 * value) / (whole || 1)).toFixed(2)}%`;
const paint = (colour: number): string | undefined => PALETTE[colour % PALETTE.length];
const total = (segments: readonly Segment[]): number => segments.reduce((sum, { value }) => sum + value, 0);

export function legend(items: readonly Pick<Segment, 'name' | 'colour'>[]): Html {
  const entries = items.map(({ name, colour }) => html`<li><i style="background:${paint(colour)}"></i>${name}</li>`);
  return html`<ul class="legend">${entries}</ul>`;
}

/** Stacked bars in titled groups. They are drawn against `whole`, or else against the longest of their group. */
export function barChart(groups: readonly { title: string; bars: readonly Bar[] }[], whole?: number): Html {
  const rows = groups.map(({ title, bars }) => {
    const scale = whole ?? Math.max(...bars.map(({ segments }) => total(segments)));
    return html`<h4>${title}</h4>${bars.map((bar) => barRow(bar, scale))}`;
  });
  return html`<div class="bars">${rows}</div>`;
}

function barRow({ label, segments, text, mark }: Bar, scale: number): Html {
  const boxes = segments.map(
    ({ name, value, colour }, at) =>
      html`<rect x="${share(total(segments.slice(0, at)), scale)}" y="2" width="${share(Math.max(0, value), scale)}" height="16" fill="${paint(colour)}"><title>${name}: ${Number(value.toPrecision(3))}</title></rect>`,
  );
  const tick =
    mark !== undefined && html`<line class="mark" x1="${share(mark, scale)}" x2="${share(mark, scale)}" y2="20"/>`;
  return html`<span>${label}</span><svg height="20" role="img" aria-label="${label}: ${text}"><rect class="track" y="2" width="100%" height="16"/>${boxes}${tick}</svg><b>${text}</b>`;
}

const PLOT_HEIGHT = 240;

/** Times on a logarithmic axis against load, with a dashed rule at `limit`. */
export function lineChart(lines: readonly Line[], limit: number, xName: string): Html {
  const points = lines.flatMap((line) => line.points);
  const powers = [limit, ...points.map(({ y }) => y)].map((y) => Math.log10(Math.max(1, y)));
  const low = Math.floor(Math.min(...powers));
  const high = Math.ceil(Math.max(...powers));
  const loads = [...new Set(points.map(({ x }) => x))].sort((a, b) => a - b);
  const [first = 1, last = 1] = [loads[0], loads.at(-1)];
  const left = (x: number): string => share(0.04 + (0.92 * Math.log(x / first)) / (Math.log(last / first) || 1), 1);
  const top = (y: number): number => Math.round((PLOT_HEIGHT * (high - Math.log10(Math.max(1, y)))) / (high - low));
  const rule = (y: number, kind: string): Html =>
    html`<line class="${kind}" x2="100%" y1="${top(y)}" y2="${top(y)}"/><text x="-6" y="${top(y) + 4}" text-anchor="end">${y < 1000 ? `${y} ms` : `${y / 1000} s`}</text>`;

  const rules = Array.from({ length: high - low + 1 }, (_, at) => rule(10 ** (low + at), 'grid'));
  const ticks = loads.map((x) => html`<text x="${left(x)}" y="${PLOT_HEIGHT + 18}" text-anchor="middle">${x}</text>`);
  const curves = lines.map(({ name, colour, points }) =>
    points.map(({ x, y }, at) => {
      const from = points[at - 1] ?? { x, y };
      return html`<line x1="${left(from.x)}" y1="${top(from.y)}" x2="${left(x)}" y2="${top(y)}" stroke="${paint(colour)}" stroke-width="2"/><circle cx="${left(x)}" cy="${top(y)}" r="4" fill="${paint(colour)}"><title>${name}, ${x} ${xName}: ${y.toFixed(1)} ms</title></circle>`;
    }),
  );
  return html`<div class="plot"><svg height="${PLOT_HEIGHT + 40}" role="img" aria-label="Page time against ${xName}">${rules}${rule(limit, 'limit')}${ticks}<text x="50%" y="${PLOT_HEIGHT + 36}" text-anchor="middle">${xName}</text>${curves}</svg></div>`;
}
