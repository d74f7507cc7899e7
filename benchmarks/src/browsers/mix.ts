import type { Random } from '../random.ts';

/** A Markov chain: for each interaction, the probability of each next move. A move is an interaction, BACK or END. */
export interface TransitionTable {
  readonly states: readonly string[];
  readonly start: string;
  readonly transitions: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

/** Browsers that navigate alike. */
export interface BrowserKind {
  readonly name: string;
  /** Of all browsers, from 0 to 1. */
  readonly share: number;
  readonly table: TransitionTable;
}

/** One table for all browsers, or one for each kind of browser. */
export type Mix = TransitionTable | { readonly kinds: readonly BrowserKind[] };

export const BACK = 'back';
export const END = 'end';

/** Where a session is, and the interactions that BACK returns through, latest last. */
export interface Position {
  readonly interaction: string;
  readonly history: readonly string[];
}

export function drawKind(mix: Mix, random: Random): BrowserKind {
  if (!('kinds' in mix)) return { name: 'any', share: 1, table: mix };
  return random.weighted(mix.kinds.map((kind) => [kind, kind.share]));
}

export function drawMove({ transitions }: TransitionTable, interaction: string, random: Random): string {
  const row = Object.entries(transitions[interaction] ?? {});
  if (row.length === 0) throw new Error(`the mix has no way out of ${interaction}`);
  return random.weighted(row);
}

export function startOf(table: TransitionTable): Position {
  return { interaction: table.start, history: [] };
}

/** Makes any move but END. History is kept only across pages that offer BACK; with none, BACK leads to the start. */
export function afterMove(table: TransitionTable, { interaction, history }: Position, move: string): Position {
  if (move === BACK) return { interaction: history.at(-1) ?? table.start, history: history.slice(0, -1) };
  return { interaction: move, history: table.transitions[move]?.[BACK] ? [...history, interaction] : [] };
}
