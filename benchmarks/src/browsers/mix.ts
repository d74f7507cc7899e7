import type { Random } from '../random.ts';

/** A Markov chain over interactions: for each, the probability of each next one. */
export interface Mix {
  readonly states: readonly string[];
  readonly start: string;
  readonly transitions: Readonly<Record<string, Readonly<Record<string, number>>>>;
}

export function nextInteraction(mix: Mix, current: string, random: Random): string {
  const row = Object.entries(mix.transitions[current] ?? {});
  let rest = random.fraction();
  // The last entry also takes whatever rounding has left of the row.
  const next =
    row.find(([, probability]) => {
      rest -= probability;
      return rest < 0;
    }) ?? row.at(-1);
  if (!next) throw new Error(`the mix has no way out of ${current}`);
  return next[0];
}
