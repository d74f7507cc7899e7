import type { Column } from '../schema/column.ts';
import { comparable } from '../values/domain.ts';
import type { Known } from '../values/known.ts';
import { ANY_ROW, type Change, type Image, update } from './change.ts';

/** InnoDB matches and copies a key's stored bytes, which may mean another value in a column of another type. */
function storedAlike(a: Column, b: Column): boolean {
  const sizeIsImmaterial = a.baseType === b.baseType && /int$|^var/.test(a.baseType);
  return (a.type === b.type || sizeIsImmaterial) && comparable(a.domain, b.domain);
}

/** Adds the changes that foreign keys make in turn. Neither statements nor the binary log show them. */
export function withCascades(changes: readonly Change[]): Change[] {
  const all = [...changes];
  const unkeyed = new Set<string>();
  // Iteration reaches what is pushed meanwhile. It ends because only the first step carries values.
  for (const [at, change] of all.entries()) {
    const { table: parent, changed } = change;
    if (!change.before) continue;
    for (const [number, { table, key }] of parent.children.entries()) {
      const carry = (image: Image | undefined): [string, Known | undefined][] =>
        key.columns.map((column, position) => {
          const from = parent.column.get(key.parentColumns[position] ?? '');
          const to = table.column.get(column);
          const carries = at < changes.length && from && to && storedAlike(from, to);
          return [column, carries ? image?.get(from.name) : undefined];
        });
      const known = carry(change.before).filter((pair): pair is [string, Known] => pair[1] !== undefined);
      const before = known.length > 0 ? new Map(known) : ANY_ROW;
      const add = (kind: string, make: () => Change): void => {
        const id = `${kind} ${number} ${parent.id}`;
        if (before === ANY_ROW && unkeyed.has(id)) return;
        if (before === ANY_ROW) unkeyed.add(id);
        all.push(make());
      };
      const reassigns = (): Change => update(table, before, new Map(carry(undefined)));
      if (!changed && key.onDelete === 'cascade') add('delete', () => ({ table, before }));
      const keyChanges = changed ? key.parentColumns.some((column) => changed.has(column)) : change.after !== undefined;
      if ((!changed && key.onDelete === 'set') || (keyChanges && key.onUpdate === 'set')) add('update', reassigns);
      else if (keyChanges && key.onUpdate === 'cascade') {
        add('update', before === ANY_ROW ? reassigns : () => update(table, before, new Map(carry(change.after))));
      }
    }
  }
  return all;
}
