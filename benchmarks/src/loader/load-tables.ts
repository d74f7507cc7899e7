import { SetupError } from '@nearside/protocol';
import { type Connection, escape as escapeValue, format, type RowDataPacket } from 'mysql2/promise';
import type { LoadOptions } from '../workload.ts';
import { withDatabase } from './database.ts';

/** Column names to values. All rows of a table list the same columns in the same order. */
export type LoadedRow = Readonly<Record<string, string | number | null>>;

export interface Table {
  readonly name: string;
  /** Columns and keys: what goes between the brackets of CREATE TABLE. */
  readonly definition: string;
  readonly rowCount: number;
  rows(): Iterable<LoadedRow>;
}

/** Keeps an INSERT well under the smallest common max_allowed_packet, 4 MB. */
const BATCH_CHARACTERS = 500_000;

interface Batch {
  readonly sql: string;
  readonly rowCount: number;
}

/**
 * Creates and fills a workload's tables. Each is marked with a comment, and only a table that bears
 * this workload's mark is ever dropped: if any name is taken by another, nothing is changed.
 */
export async function loadTables(
  workload: string,
  tables: readonly Table[],
  { url, signal, onProgress }: LoadOptions,
): Promise<void> {
  const mark = `Nearside benchmark data: ${workload}`;
  const total = tables.reduce((sum, { rowCount }) => sum + rowCount, 0);
  await withDatabase(url, async (connection) => {
    // The driver escapes with backslashes, an id may be 0, and the rows' times are UTC.
    await connection.query(
      "SET sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO', time_zone = '+00:00', autocommit = 1",
    );
    const names = tables.map(({ name }) => name);
    await refuseUnmarked(connection, names, mark);
    signal?.throwIfAborted();
    await connection.query('DROP TABLE IF EXISTS ??', [names]);
    for (const { name, definition } of tables) {
      await connection.query(`CREATE TABLE ?? (${definition}) ENGINE = InnoDB CHARSET = utf8mb4 COMMENT = ?`, [
        name,
        mark,
      ]);
    }

    let done = 0;
    const insert = async ({ sql, rowCount }: Batch): Promise<void> => {
      await connection.query(sql);
      done += rowCount;
      const detail = `${done.toLocaleString('en-US')} of ${total.toLocaleString('en-US')} rows`;
      onProgress?.({ phase: 'Loading', done, total, detail });
    };
    // Each batch is generated while the database inserts the one before.
    let inserting: Promise<void> | undefined;
    try {
      for (const table of tables) {
        for (const batch of batches(table)) {
          await inserting;
          signal?.throwIfAborted();
          inserting = insert(batch);
        }
      }
    } finally {
      await inserting;
    }
    // Otherwise the first queries are planned on the statistics of empty tables.
    await connection.query('ANALYZE TABLE ??', [names]);
  });
}

async function refuseUnmarked(connection: Connection, names: readonly string[], mark: string): Promise<void> {
  const [existing] = await connection.query<RowDataPacket[]>(
    `SELECT table_name AS name, table_comment AS comment FROM information_schema.tables
     WHERE table_schema = DATABASE() AND LOWER(table_name) IN (?) ORDER BY 1`,
    [names],
  );
  const unmarked = existing.filter(({ comment }) => comment !== mark).map(({ name }) => name);
  if (unmarked.length > 0) {
    throw new SetupError(
      `the schema has tables that this benchmark did not make and will not replace (${unmarked.join(', ')})`,
      'give it an empty schema',
    );
  }
}

function* batches(table: Table): Generator<Batch> {
  let sql = '';
  let rowCount = 0;
  for (const row of table.rows()) {
    sql += rowCount++ === 0 ? format('INSERT INTO ?? (??) VALUES ', [table.name, Object.keys(row)]) : ',';
    sql += `(${Object.values(row).map(literal).join()})`;
    if (sql.length < BATCH_CHARACTERS) continue;
    yield { sql, rowCount };
    sql = '';
    rowCount = 0;
  }
  if (rowCount > 0) yield { sql, rowCount };
}

function literal(value: LoadedRow[string]): string {
  return typeof value === 'number' ? String(value) : escapeValue(value);
}
