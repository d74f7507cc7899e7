import { ProtocolError } from '../bytes.ts';
import type { Parameters } from '../mysql/parameters.ts';
import type { CommandHeader } from './messages.ts';

/** A client's command in a form that any connection can run: a prepared statement is known by its SQL. */
export interface Command {
  /** A COM code. */
  readonly code: number;
  /** A byte string: the SQL, or the rest of the packet for commands that have none. */
  readonly sql: string;
  /** For COM_STMT_EXECUTE. */
  readonly parameters?: Parameters | undefined;
  /** The schema in which the statement was prepared, if the session has since left it. */
  readonly schema?: string | undefined;
  /** The proxy's id of the statement whose cursor the command opens, fetches from or (COM_STMT_RESET) closes. */
  readonly cursor?: number | undefined;
}

export function encodeCommand({ code, sql, parameters, schema, cursor }: Command): {
  header: CommandHeader;
  body: Buffer;
} {
  const body = Buffer.allocUnsafe(sql.length + (parameters?.block.length ?? 0));
  body.write(sql, 'latin1');
  parameters?.block.copy(body, sql.length);
  return { header: { code, sqlBytes: sql.length, count: parameters?.count, schema, cursor }, body };
}

export function decodeCommand({ code, sqlBytes, count, schema, cursor }: CommandHeader, body: Buffer): Command {
  if (sqlBytes > body.length) throw new ProtocolError('a command is shorter than its SQL');
  const parameters = count === undefined ? undefined : { count, block: body.subarray(sqlBytes) };
  return { code, sql: body.toString('latin1', 0, sqlBytes), parameters, schema, cursor };
}
