import type { Table } from '../schema/catalog.ts';
import type { Known } from '../values/known.ts';

/** What is known of a row, by lower-case column name. A column that is absent may hold anything. */
export type Image = ReadonlyMap<string, Known>;

/** Any number of rows of one table that were inserted (`after`), deleted (`before`) or updated (both). */
export interface Change {
  readonly table: Table;
  readonly before?: Image | undefined;
  readonly after?: Image | undefined;
  /** For an update, the columns that may differ. With both images and no list, rows may also come and go. */
  readonly changed?: ReadonlySet<string> | undefined;
}

export const ANY_ROW: Image = new Map();

export function wholeTable(table: Table): Change {
  return { table, before: ANY_ROW, after: ANY_ROW };
}

/** `assigned` has the new value of each column that is set, or nothing where that is not known. */
export function update(table: Table, before: Image, assigned: ReadonlyMap<string, Known | undefined>): Change {
  const changed = withGenerated(table, assigned.keys());
  const after = new Map(before);
  for (const column of changed) {
    const value = assigned.get(column);
    if (value === undefined) after.delete(column);
    else after.set(column, value);
  }
  return { table, before, after, changed };
}

/** The columns, and the generated columns that follow from them. */
export function withGenerated(table: Table, columns: Iterable<string>): Set<string> {
  const changed = new Set(columns);
  for (const column of changed) {
    for (const [generated, sources] of table.sources) if (sources.has(column)) changed.add(generated);
  }
  return changed;
}

/** The change with only some columns' values left in it. */
export function masked(change: Change, visible: (side: 'before' | 'after', column: string) => boolean): Change {
  const mask = (side: 'before' | 'after'): Image | undefined =>
    change[side] && new Map([...change[side]].filter(([column]) => visible(side, column)));
  return { ...change, before: mask('before'), after: mask('after') };
}

/** The same changes, but without their rows' values for any table that has more than `limit(table)` of them. */
export function coarsened(changes: readonly Change[], limit: (table: Table) => number): Change[] {
  const byTable = new Map<string, Change[]>();
  for (const change of changes) {
    if (!byTable.get(change.table.id)?.push(change)) byTable.set(change.table.id, [change]);
  }
  return [...byTable.values()].flatMap((all) => {
    const { table } = all[0] as Change;
    if (all.length <= limit(table)) return all;
    const changed = new Set(all.flatMap((change) => [...(change.changed ?? [])]));
    const others = all.filter((change) => !change.changed);
    const before = others.some((change) => change.before) ? ANY_ROW : undefined;
    const after = others.some((change) => change.after) ? ANY_ROW : undefined;
    return [
      ...(changed.size > 0 ? [{ ...wholeTable(table), changed }] : []),
      ...(before || after ? [{ table, before, after }] : []),
    ];
  });
}
