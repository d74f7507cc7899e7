// The shop as the product sees it: a catalog, changes, and the packets of results.
import { Catalog, type Change, DEFAULT_DIALECT, type Lexed, lex, templateId, templateOf } from '@nearside/analyzer';
import type { Row, Rows, State } from './shop.ts';

export const SCHEMA = 'shop';
export const FORMAT = { binary: false, deprecateEof: true, dialect: DEFAULT_DIALECT };

function catalogOf(itemIsKeyed: boolean): Catalog {
  const table = (name: string, columns: string[], keyed: boolean) => ({
    schema: SCHEMA,
    name,
    engine: 'InnoDB',
    columns: columns.map((column) => ({ name: column, type: 'int', nullable: false })),
    indexes: keyed ? [{ columns: ['id'], unique: true, primary: true }] : [],
    foreignKeys: [],
    triggers: [],
  });
  const tables = [table('item', ['id', 'shelf', 'stock'], itemIsKeyed), table('shelf', ['id', 'label'], true)];
  return new Catalog({ tables, views: [], routines: [] });
}

/** Each change of schema goes from one to the other, which changes the footprints. */
export const CATALOGS = [catalogOf(true), catalogOf(false)];

const statements = new Map<string, { lexed: Lexed; text: string; id: string }>();

export function statementOf(sql: string): { lexed: Lexed; text: string; id: string } {
  if (!statements.has(sql)) {
    const lexed = lex(sql, DEFAULT_DIALECT);
    const text = templateOf(lexed.tokens);
    statements.set(sql, { lexed, text, id: templateId(text, SCHEMA, DEFAULT_DIALECT) });
  }
  return statements.get(sql);
}

/** The row images that a binary log would show. */
export function changesBetween(catalog: Catalog, from: State, to: State): Change[] {
  const image = (row: Row | undefined) => row && new Map(Object.entries(row));
  return (['item', 'shelf'] as const).flatMap((name) =>
    from[name].flatMap((before, id) => {
      const after = to[name][id];
      if (before === after) return [];
      const changed = before && after && new Set(Object.keys(after).filter((key) => before[key] !== after[key]));
      const table = catalog.table(catalog.idOf({ schema: SCHEMA, name }));
      return [{ table, before: image(before), after: image(after), changed }];
    }),
  );
}

const sized = (text: string): string => String.fromCharCode(text.length) + text;
const INT_COLUMN = `${['def', '', '', '', 'n', ''].map(sized).join('')}\x0c\x3f\0\x0b\0\0\0\x03\0\0\0\0\0`;

/** A text result set of integers, as a byte string. */
export function encodeRows(columns: number, rows: Rows): string {
  return [
    String.fromCharCode(columns),
    ...Array(columns).fill(INT_COLUMN),
    ...rows.map((row) => row.map((cell) => (cell === null ? '\xfb' : sized(String(cell)))).join('')),
    '\xfe\0\0\x02\0\0\0',
  ]
    .map((payload, at) => String.fromCharCode(payload.length, 0, 0, (at + 1) % 256) + payload)
    .join('');
}

export function decodeRows(reply: string): Rows {
  const payloads = [];
  for (let at = 0; at < reply.length; at += 4 + reply.charCodeAt(at))
    payloads.push(reply.slice(at + 4, at + 4 + reply.charCodeAt(at)));
  return payloads.slice(1 + reply.charCodeAt(4), -1).map((payload) => {
    const row = [];
    for (let at = 0; at < payload.length; at += payload[at] === '\xfb' ? 1 : 1 + payload.charCodeAt(at))
      row.push(payload[at] === '\xfb' ? null : Number(payload.slice(at + 1, at + 1 + payload.charCodeAt(at))));
    return row;
  });
}
