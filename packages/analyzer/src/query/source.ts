import { and, type Condition, requires, slotsOf, TRUE, weaken } from './condition.ts';
import type { Slot, Use } from './footprint.ts';

/** How the rows of a query's tables combine. */
export type Source =
  | { readonly kind: 'table'; readonly use: number }
  /** In an outer join, `right` is the side that NULLs stand in for. */
  | {
      readonly kind: 'join';
      readonly outer: boolean;
      readonly left: Source;
      readonly right: Source;
      readonly on: Condition;
    }
  /** `subqueries` are evaluated only for rows that meet `where`. */
  | {
      readonly kind: 'filter';
      readonly source: Source;
      readonly where: Condition;
      readonly subqueries: readonly Source[];
    }
  /** Its rows are not rows of its parts: a group, a union, a LIMIT. */
  | { readonly kind: 'sealed'; readonly parts: readonly Source[] }
  /** A subquery for which nothing is known of the outer rows. */
  | { readonly kind: 'detached'; readonly source: Source };

export const NO_TABLES: Source = { kind: 'sealed', parts: [] };

export type Placement = Pick<Use, 'condition' | 'place'>;

function partsOf(source: Source): readonly Source[] {
  switch (source.kind) {
    case 'table':
      return [];
    case 'join':
      return [source.left, source.right];
    case 'filter':
      return [source.source, ...source.subqueries];
    case 'sealed':
      return source.parts;
    case 'detached':
      return [source.source];
  }
}

export function usesOf(source: Source): number[] {
  return source.kind === 'table' ? [source.use] : partsOf(source).flatMap(usesOf);
}

/** For each use, what one of its rows must satisfy to matter. */
export function placements(root: Source, slots: readonly Slot[]): Map<number, Placement> {
  const found = new Map<number, Placement>();
  const within = (source: Source): ((slot: number) => boolean) => {
    const uses = new Set(usesOf(source));
    return (slot) => uses.has((slots[slot] as Slot).use);
  };

  /** An outer join acts as an inner one when what is above it refuses its rows of NULLs. */
  const padsWithNulls = (join: Source & { kind: 'join' }, context: Condition): boolean => {
    if (!join.outer) return false;
    const onRight = within(join.right);
    return !requires(context, (atom) => atom.kind !== 'null' && slotsOf(atom).some(onRight));
  };

  /** What holds for every row that the source yields and `context` lets through. */
  const guarantee = (source: Source, context: Condition): Condition => {
    if (source.kind === 'filter') return and([source.where, guarantee(source.source, and([context, source.where]))]);
    if (source.kind !== 'join') return TRUE;
    if (padsWithNulls(source, context)) return guarantee(source.left, context);
    const inner = and([context, source.on]);
    return and([source.on, guarantee(source.left, inner), guarantee(source.right, inner)]);
  };

  const walk = (source: Source, context: Condition, place: Use['place']): void => {
    const whole = and([context, guarantee(source, context)]);
    if (source.kind === 'table') found.set(source.use, { condition: context, place });
    else if (source.kind === 'filter') {
      walk(source.source, whole, place);
      for (const subquery of source.subqueries) walk(subquery, whole, 'hidden');
    } else if (source.kind === 'sealed') {
      for (const part of source.parts) walk(part, context, 'hidden');
    } else if (source.kind === 'detached') {
      walk(source.source, TRUE, 'hidden');
      const inside = within(source);
      for (const use of usesOf(source)) {
        const { condition } = found.get(use) as Placement;
        found.set(use, { condition: weaken(condition, (atom) => slotsOf(atom).every(inside)), place: 'hidden' });
      }
    } else if (!padsWithNulls(source, context)) {
      for (const part of partsOf(source)) walk(part, whole, place);
    } else {
      walk(source.left, whole, place);
      // A matching row matters even if it fails the conditions above: it takes the place of NULLs that might pass.
      const onRight = within(source.right);
      const above = weaken(whole, (atom) => !slotsOf(atom).some(onRight));
      walk(source.right, and([above, source.on]), place === 'hidden' ? place : 'optional');
    }
  };

  walk(root, TRUE, 'required');
  return found;
}
