import { LIMITS } from '../limits.ts';
import type { Context, Table } from '../schema/catalog.ts';
import { type Column, storedValue } from '../schema/column.ts';
import { wordSet } from '../sql/keywords.ts';
import { indexOfKey, isQuery, type Node, pathAt, skipKeys, split, Unsupported } from '../sql/nodes.ts';
import type { Known } from '../values/known.ts';
import { assignedValue, assignmentsOf, columnNamed, literalOf, type Run, withOnUpdate } from './assignments.ts';
import { ANY_ROW, type Change, type Image, update } from './change.ts';

const MODIFIERS = wordSet('LOW_PRIORITY HIGH_PRIORITY IGNORE INTO');
const RETURNING = wordSet('RETURNING');

type RowText = ReadonlyMap<Column, readonly Node[]>;

/** The changes of an INSERT or REPLACE. Its grammar is flat enough to be read without the parser. */
export function insertChanges(nodes: readonly Node[], context: Context, run: Run): Change[] {
  let at = skipKeys(nodes, MODIFIERS, 1);
  const path = pathAt(nodes, at);
  const table = context.catalog.relation(path, context.schema);
  if (table?.kind !== 'table') throw new Unsupported('a write to a view or an unknown table');
  at += 2 * path.length - 1;
  if (nodes[at]?.key === 'PARTITION') at += 2;

  const upsertAt = nodes.findIndex(
    ({ key }, index) => key === 'ON' && nodes[index + 1]?.key === 'DUPLICATE' && nodes[index + 2]?.key === 'KEY',
  );
  const end = (start: number): number => {
    const returning = indexOfKey(nodes, RETURNING, start);
    // Where it is not reserved, it may be a column.
    if (returning < nodes.length && table.column.has('returning')) throw new Unsupported('RETURNING');
    return returning;
  };
  const rows = rowsOf(table, nodes.slice(at, upsertAt < 0 ? end(at) : upsertAt));
  const replaces = nodes[0]?.key === 'REPLACE';
  const assignments = upsertAt < 0 ? undefined : assignmentsOf(nodes.slice(upsertAt + 4, end(upsertAt)));
  const assigned = new Map<string, Known | undefined>();
  for (const { path, value } of assignments ?? []) {
    const column = columnNamed(table, path);
    assigned.set(column.name, assignedValue(column, value, run));
  }

  // The reply's id is that of the row only if there was one row, it was inserted, and nothing else set the id.
  const trustsId = rows?.length === 1 && !assignments && table.triggers.length === 0;
  return (rows ?? [undefined]).flatMap((row) => {
    const after = row ? imageOf(table, row, run, trustsId) : ANY_ROW;
    const clashes = replaces || assignments ? clashingRows(table, row, after, run) : [];
    return [
      { table, after },
      ...clashes.map((before) => (replaces ? { table, before } : update(table, before, withOnUpdate(table, assigned)))),
    ];
  });
}

/** Nothing if the rows come from a query, or are too many to tell apart. */
function rowsOf(table: Table, nodes: readonly Node[]): RowText[] | undefined {
  const [first] = nodes;
  if (first?.key === 'SET')
    return [new Map(assignmentsOf(nodes.slice(1)).map(({ path, value }) => [columnNamed(table, path), value]))];
  const list = first?.kind === 'group' && !isQuery(first) ? first.nodes : undefined;
  const [keyword, ...rest] = nodes.slice(list ? 1 : 0);
  const tuples = split(rest, ',');
  if ((keyword?.key !== 'VALUES' && keyword?.key !== 'VALUE') || tuples.length > LIMITS.rowsPerTable) return undefined;
  const columns = list?.length
    ? split(list, ',').map((name) => columnNamed(table, pathAt(name, 0)))
    : table.columns.filter(({ invisible }) => !invisible);
  const rows: RowText[] = [];
  for (const [tuple, more] of tuples) {
    if (tuple?.kind !== 'group' || (more && more.key !== 'AS')) return undefined;
    const values = tuple.nodes.length > 0 ? split(tuple.nodes, ',') : [];
    if (values.length > 0 && values.length !== columns.length) return undefined;
    rows.push(new Map(values.map((value, at) => [columns[at] as Column, value])));
  }
  return rows;
}

function generatesId(column: Column, row: RowText, run: Run): boolean {
  return Boolean(column.autoIncrement) && literalOf(column, row.get(column), run)?.kind === 'null';
}

function imageOf(table: Table, row: RowText, run: Run, trustsId: boolean): Image {
  const image = new Map<string, Known>();
  for (const column of table.columns) {
    const value =
      trustsId && run.insertId && generatesId(column, row, run)
        ? storedValue(column, { kind: 'number', text: run.insertId }, run.dialect)
        : assignedValue(column, row.get(column), run);
    if (value !== undefined) image.set(column.name, value);
  }
  return image;
}

/** For each unique key, what is known of the row that the new one could collide with. */
function clashingRows(table: Table, row: RowText | undefined, image: Image, run: Run): Image[] {
  // A trigger can change the key before it is checked.
  if (!row || table.triggers.some(({ timing, event }) => timing === 'before' && event === 'insert')) return [ANY_ROW];
  const cannotClash = (name: string): boolean =>
    image.get(name) === null || generatesId(table.column.get(name) as Column, row, run);
  return table.indexes
    .filter(({ unique, columns }) => unique && !columns.some(cannotClash))
    .map(({ columns }) => new Map([...image].filter(([name]) => columns.includes(name))));
}
