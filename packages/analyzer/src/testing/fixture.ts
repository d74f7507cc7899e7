// A small schema, and shorthands for analysing SQL against it, for the unit tests.
import { affects } from '../invalidation/affects.ts';
import { type Probe, probesOf } from '../invalidation/probe.ts';
import { analyzeQuery, type Verdict } from '../query/analyze.ts';
import { type Footprint, type Instance, instanceOf, operandValues } from '../query/footprint.ts';
import { Catalog, type Context, type Table, type TableDefinition } from '../schema/catalog.ts';
import { DEFAULT_DIALECT, toBytes } from '../sql/dialect.ts';
import { type Lexed, type Literal, lex } from '../sql/lexer.ts';
import { bindingsOf } from '../sql/template.ts';
import type { Value } from '../values/domain.ts';
import { withCascades } from '../write/cascades.ts';
import type { Change } from '../write/change.ts';
import { type Effects, effectsOf } from '../write/effects.ts';

const schema = 'shop';

/** `columns` reads `name type, ...`. The first is the primary key. */
function table(name: string, columns: string, rest: Partial<TableDefinition> = {}): TableDefinition {
  const all = columns.split(', ').map((column, at) => {
    const [name = '', type = ''] = column.split(' ');
    return { name, type, nullable: at > 0, collation: /char/.test(type) ? 'utf8mb4_general_ci' : undefined };
  });
  const indexes = [{ columns: all.slice(0, 1).map(({ name }) => name), unique: true, primary: true }];
  return { schema, name, engine: 'InnoDB', columns: all, indexes, foreignKeys: [], triggers: [], ...rest };
}

export const catalog: Catalog = new Catalog({
  tables: [
    table('inv', 'id int, name varchar(20), qty int, entry_date datetime'),
    table('Books', 'Title varchar(40), Author varchar(40), Subject varchar(20)'),
    table('Authors', 'Author varchar(40), Awards int, Country varchar(20)'),
    table('author', 'id int, name varchar(20), bio varchar(99)'),
    table('item', 'id int, author_id int, title varchar(20), price decimal(8,2), stock int, added date'),
    table('review', 'id int, item_id int, stars int', {
      foreignKeys: [
        {
          columns: ['item_id'],
          parent: { schema, name: 'item' },
          parentColumns: ['id'],
          onDelete: 'cascade',
          onUpdate: 'none',
        },
      ],
    }),
    table('remote', 'id int', { engine: 'FEDERATED' }),
  ],
  views: [
    { schema, name: 'cheap', body: 'select id, title from item where price < 10' },
    { schema, name: 'secret' },
  ],
  routines: [
    { schema, name: 'stars_of', kind: 'function', body: 'RETURN (SELECT SUM(stars) FROM review WHERE item_id = x)' },
    { schema, name: 'sell', kind: 'function', body: 'BEGIN UPDATE item SET stock = stock - 1; RETURN 1; END' },
  ],
});

export const context: Context = { catalog, schema, dialect: DEFAULT_DIALECT };

export function lexed(sql: string): Lexed {
  return lex(toBytes(sql), DEFAULT_DIALECT) as Lexed;
}

export function verdictOf(sql: string): Verdict {
  return analyzeQuery(lexed(sql), context);
}

export function effects(sql: string): Effects {
  return effectsOf(lex(toBytes(sql), DEFAULT_DIALECT), context);
}

export function cached(sql: string): { footprint: Footprint; instance: Instance } {
  const footprint = verdictOf(sql).footprint as Footprint;
  return { footprint, instance: instanceOf(footprint, bindingsOf(lexed(sql).tokens), DEFAULT_DIALECT) };
}

type Row = Readonly<Record<string, Value>>;

/** A change with row images. Text values are collation keys; `after` need name only what differs. */
export function rowChange(name: string, before: Row | undefined, after?: Row): Change {
  return {
    table: catalog.relation([name], schema) as Table,
    before: before && new Map(Object.entries(before)),
    after: after && new Map(Object.entries({ ...before, ...after })),
    changed: before && after && new Set(Object.keys(after)),
  };
}

export function probes(footprint: Footprint, write: string | Change): Probe[] {
  const constants = operandValues(footprint, [], DEFAULT_DIALECT);
  return withCascades(typeof write === 'string' ? effects(write).changes : [write]).flatMap((change) =>
    probesOf(footprint, change, constants, true),
  );
}

export function cellsOf(rows: readonly (readonly Value[])[]): Literal[][] {
  return rows.map((row) =>
    row.map((cell) => (cell === null ? { kind: 'null' } : { kind: 'string', text: toBytes(String(cell)) })),
  );
}

/** With `rows`, the cached result is inspected. */
export function invalidates(write: string | Change, query: string, rows?: readonly (readonly Value[])[]): boolean {
  const { footprint, instance } = cached(query);
  const result = rows && { rows: cellsOf(rows), dialect: DEFAULT_DIALECT };
  return probes(footprint, write).some((probe) => affects(footprint, probe, instance, () => result));
}
