import { type Comparison, isPoint, type Known, narrow } from '../values/known.ts';

/** A column compared with an operand. `=` holds for any of the operand's values and `<>` for all, as IN and NOT IN do. */
export interface Test {
  readonly kind: 'test';
  readonly slot: number;
  readonly operator: Comparison | 'like';
  readonly operand: number;
}

export type Atom =
  | Test
  | { readonly kind: 'null' | 'not-null'; readonly slot: number }
  | { readonly kind: 'join'; readonly slot: number; readonly other: number };

/**
 * Something that is true whenever the SQL it came from is. Negations are pushed down to the atoms, so anything
 * not understood can be weakened to TRUE.
 */
export type Condition = Atom | { readonly kind: 'and' | 'or'; readonly of: readonly Condition[] };

export const TRUE: Condition = { kind: 'and', of: [] };

export function isAtom(condition: Condition): condition is Atom {
  return !('of' in condition);
}

export function conjuncts(condition: Condition): readonly Condition[] {
  return condition.kind === 'and' ? condition.of : [condition];
}

export function and(conditions: readonly Condition[]): Condition {
  const of = [...new Set(conditions.flatMap(conjuncts))];
  return of.length === 1 ? (of[0] as Condition) : { kind: 'and', of };
}

export function or(conditions: readonly Condition[]): Condition {
  if (conditions.some((condition) => conjuncts(condition).length === 0)) return TRUE;
  const of = conditions.flatMap((condition) => (condition.kind === 'or' ? condition.of : [condition]));
  return of.length === 1 ? (of[0] as Condition) : { kind: 'or', of };
}

export function slotsOf(atom: Atom): number[] {
  return atom.kind === 'join' ? [atom.slot, atom.other] : [atom.slot];
}

export function atomsOf(condition: Condition): Atom[] {
  return isAtom(condition) ? [condition] : condition.of.flatMap(atomsOf);
}

/** Weakens to TRUE every atom that `keep` refuses. */
export function weaken(condition: Condition, keep: (atom: Atom) => boolean): Condition {
  if (isAtom(condition)) return keep(condition) ? condition : TRUE;
  return (condition.kind === 'and' ? and : or)(condition.of.map((part) => weaken(part, keep)));
}

/** Whether the condition cannot hold without some atom that satisfies `test`. */
export function requires(condition: Condition, test: (atom: Atom) => boolean): boolean {
  if (isAtom(condition)) return test(condition);
  return condition.of[condition.kind === 'and' ? 'some' : 'every']((part) => requires(part, test));
}

/** The condition as alternatives, each a conjunction. Parts that would take it past `limit` are weakened to TRUE. */
export function alternatives(condition: Condition, limit: number): Atom[][] {
  if (isAtom(condition)) return [[condition]];
  const parts = condition.of.map((part) => alternatives(part, limit));
  if (condition.kind === 'or') return parts.flat().length > limit ? [[]] : parts.flat();
  return parts.reduce(
    (product, part) =>
      product.length * part.length > limit ? product : product.flatMap((a) => part.map((b) => [...a, ...b])),
    [[]],
  );
}

/** Carries what is known of a slot to the slots that `parts`, all of which hold, make equal to it. */
export function spread(row: Map<number, Known>, parts: readonly Condition[]): void {
  const joins = parts.filter((part) => part.kind === 'join');
  for (let size = -1; size !== row.size; ) {
    size = row.size;
    for (const { slot, other } of joins) {
      const a = row.get(slot);
      const b = row.get(other);
      const both = b === undefined ? a : narrow(a, b);
      // Two different values, or a NULL, are left as they are for the join itself to refuse.
      if (both === undefined || a === null || b === null || (isPoint(a) && isPoint(b))) continue;
      row.set(slot, both).set(other, both);
    }
  }
}
