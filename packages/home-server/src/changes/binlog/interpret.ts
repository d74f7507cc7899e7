import {
  ANY_ROW,
  type Catalog,
  type Change,
  dialectOf,
  effectsOf,
  LIMITS,
  lex,
  masked,
  type Table,
  wholeTable,
} from '@nearside/analyzer';
import type { Server } from '../../database/server.ts';
import type { Batch } from '../invalidator.ts';
import type { ChangeEvent, QueryEvent, RowsEvent } from './events.ts';
import { decodeRows } from './rows.ts';

export interface Interpretation extends Batch {
  readonly unbounded: boolean;
  /** The names in schema changes, if there were any. */
  readonly altered: ReadonlySet<string> | undefined;
}

/** An unknown character set is taken for the kind that is hardest to lex. */
const UNKNOWN_CHARSET = 'gbk';

function unknownRows(table: Table, action: RowsEvent['action']): Change {
  if (table.versioned) return wholeTable(table);
  if (action === 'update') return { ...wholeTable(table), changed: new Set(table.column.keys()) };
  return action === 'insert' ? { table, after: ANY_ROW } : { table, before: ANY_ROW };
}

/** Reads events against a catalog. Unless it is `current`, the catalog may be from another time than they are. */
export function interpret(
  events: readonly ChangeEvent[],
  catalog: Catalog,
  current: boolean,
  server: Server,
): Interpretation {
  const parts: { readonly changes: readonly Change[]; readonly event?: RowsEvent }[] = [];
  const rowCounts = new Map<Table, number>();
  let altered: Set<string> | undefined;
  let unbounded = false;

  const statement = ({ sql, schema, sqlMode, collations }: QueryEvent): void => {
    const charsets = collations.map((id) => server.charsets.get(id) ?? UNKNOWN_CHARSET);
    const dialect = dialectOf({ version: server.version, sqlMode, charsets, utc: false });
    const effects = effectsOf(lex(sql, dialect), { catalog, schema, dialect }, { single: true });
    if (effects.altered) altered = new Set([...(altered ?? []), ...effects.altered]);
    // The triggers that it fired, and the order of its table's columns, may not be the catalog's.
    unbounded ||= effects.unbounded || (!current && effects.kind === 'write');
    parts.push({ changes: effects.changes });
  };

  const rows = (event: RowsEvent): void => {
    const table = catalog.table(catalog.idOf(event.table));
    if (!table) return;
    // Rows written to a MERGE table are logged under its name, and land in others.
    unbounded ||= /^mrg/i.test(table.engine);
    const count = rowCounts.get(table) ?? 0;
    let changes = [unknownRows(table, event.action)];
    try {
      if (event.data && current && !table.versioned && count <= LIMITS.rowsPerTable)
        changes = decodeRows(event, event.data, table);
    } catch {
      // The rows stay unknown.
    }
    rowCounts.set(table, count + changes.length);
    parts.push({ changes, event });
  };

  for (const event of events) {
    if (event.type === 'rows') rows(event);
    else if (event.type === 'query') statement(event);
    else unbounded = true;
  }
  return {
    changes: parts.flatMap(({ changes }) => changes),
    stated: () => parts.flatMap(({ changes, event }) => (event ? asStated(changes, event, catalog, server) : changes)),
    unbounded,
    altered,
  };
}

/**
 * Keeps of row images only the columns whose values the statement gave. The statement's session is unknown, so it may
 * be misread; but it only chooses what to forget, which is safe.
 */
function asStated(
  changes: readonly Change[],
  { statement = '', table }: RowsEvent,
  catalog: Catalog,
  { dialect }: Server,
): Change[] {
  const context = { catalog, schema: table.schema, dialect: { ...dialect, utc: true } };
  const stated = effectsOf(lex(statement, dialect), context, { single: true, insertId: '1' }).changes.filter(
    (change) => change.table === changes[0]?.table,
  );
  const gives = (side: 'before' | 'after', column: string): boolean => {
    const images = stated.flatMap((change) => change[side] ?? []);
    return images.length > 0 && images.every((image) => image.has(column));
  };
  const assigned = stated.flatMap(({ changed }) => [...(changed ?? [])]);
  return changes.map((change) => ({
    ...masked(change, gives),
    changed: change.changed && new Set([...change.changed, ...assigned]),
  }));
}
