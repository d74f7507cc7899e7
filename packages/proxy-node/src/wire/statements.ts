import {
  ByteReader,
  COM,
  type Command,
  EMPTY,
  encodeParameters,
  MAX_BODY_BYTES,
  ServerError,
  sized,
  splitParameters,
} from '@nearside/protocol';
import { keyOf } from '../sessions/conversation.ts';

import type { Cursor } from './cursor.ts';

/** MariaDB's way to name the statement that was prepared last, so that a client need not wait for its id. */
const LAST_PREPARED = 0xffffffff;
const MAX_STATEMENTS = 16_382;
/** After the command, id, flags and iteration count. */
const PARAMETERS_AT = 10;

/** A statement that a client has prepared. The proxy numbers them itself; the home knows them by their SQL. */
export class Statement {
  readonly id: number;
  readonly sql: string;
  readonly schema: string | undefined;
  /** Its entries' keys begin with this, and go on with the parameters. */
  readonly key: string;
  cursor: Cursor | undefined;
  readonly #count: number;
  #types: Buffer | undefined;
  #longData: Map<number, { readonly chunks: Buffer[]; bytes: number }> | undefined;
  #longDataBytes = 0;
  /** Long data has no reply, so what was wrong with it is told at the next execute. */
  #longDataError: ServerError | undefined;

  constructor(id: number, sql: string, count: number, schema: string | undefined) {
    this.id = id;
    this.sql = sql;
    this.schema = schema;
    this.key = keyOf({ code: COM.STMT_EXECUTE, sql });
    this.#count = count;
  }

  addLongData(payload: Buffer, maxBytes: number): void {
    const index = new ByteReader(payload, 5).uint(2);
    if (index >= this.#count) this.#longDataError ??= wrongArguments('send_long_data');
    if (this.#longDataError) return;
    this.#longData ??= new Map();
    const data = this.#longData.get(index) ?? { chunks: [], bytes: 0 };
    this.#longData.set(index, data);
    data.chunks.push(payload.subarray(7));
    data.bytes += payload.length - 7;
    this.#longDataBytes += payload.length;
    if (data.bytes <= maxBytes && this.#longDataBytes <= MAX_BODY_BYTES) return;
    this.#longData = undefined;
    this.#longDataError = new ServerError({
      errno: 1105,
      sqlState: 'HY000',
      message:
        "Parameter of prepared statement which is set through mysql_send_long_data() is longer than 'max_allowed_packet' bytes",
    });
  }

  reset(): void {
    this.#longData = undefined;
    this.#longDataBytes = 0;
    this.#longDataError = undefined;
  }

  /** The parameters of a COM_STMT_EXECUTE, completed with what earlier packets said. */
  block(payload: Buffer): Buffer {
    const count = this.#count;
    if (this.#longDataError) throw this.#longDataError;
    if (count === 0) return EMPTY;
    const flagAt = PARAMETERS_AT + ((count + 7) >> 3);
    const valuesAt = flagAt + 1 + (payload[flagAt] ? 2 * count : 0);
    if (payload[flagAt] && this.#types?.compare(payload, flagAt + 1, Math.min(valuesAt, payload.length)) !== 0)
      this.#types = Buffer.from(payload.subarray(flagAt + 1, valuesAt));
    if (payload.length < valuesAt || this.#types?.length !== 2 * count) throw wrongArguments();
    const block = payload[flagAt]
      ? payload.subarray(PARAMETERS_AT)
      : Buffer.concat([payload.subarray(PARAMETERS_AT, flagAt), Buffer.of(1), this.#types, payload.subarray(valuesAt)]);
    if (!this.#longData) return block;
    const longData = new Map([...this.#longData].map(([index, { chunks }]) => [index, sized(Buffer.concat(chunks))]));
    this.reset();
    return encodeParameters(splitParameters({ count, block }, longData)).block;
  }

  command(block: Buffer, schema: string | undefined): Command {
    return {
      code: COM.STMT_EXECUTE,
      sql: this.sql,
      parameters: { count: this.#count, block },
      schema: schema === this.schema ? undefined : this.schema,
    };
  }
}

export function wrongArguments(command = 'execute'): ServerError {
  return new ServerError({ errno: 1210, sqlState: 'HY000', message: `Incorrect arguments to mysqld_stmt_${command}` });
}

/** One connection's prepared statements. */
export class Statements {
  readonly #byId = new Map<number, Statement>();
  #lastId = 0;

  /** Takes the database's answer to a prepare, and returns it with the proxy's id for the statement in it. */
  add(sql: string, schema: string | undefined, reply: Buffer): Buffer {
    const id = this.#lastId;
    if (reply[4] !== 0) return reply;
    if (this.#byId.size >= MAX_STATEMENTS) {
      throw new ServerError({
        errno: 1461,
        sqlState: '42000',
        message: `Can't create more than max_prepared_stmt_count statements (current value: ${MAX_STATEMENTS})`,
      });
    }
    const own = Buffer.from(reply);
    own.writeUInt32LE(id, 5);
    this.#byId.set(id, new Statement(id, sql, own.readUInt16LE(11), schema));
    return own;
  }

  /** Call this as a prepare begins: if it fails, there is no last statement. */
  reserve(): void {
    this.#lastId++;
  }

  find(payload: Buffer): Statement | undefined {
    return this.#byId.get(this.#idIn(payload));
  }

  get(payload: Buffer, command: string): Statement {
    const statement = this.find(payload);
    if (statement) return statement;
    throw new ServerError({
      errno: 1243,
      sqlState: 'HY000',
      message: `Unknown prepared statement handler (${this.#idIn(payload)}) given to mysqld_stmt_${command}`,
    });
  }

  close(payload: Buffer): void {
    this.#byId.delete(this.#idIn(payload));
  }

  #idIn(payload: Buffer): number {
    const id = payload.length >= 5 ? payload.readUInt32LE(1) : 0;
    return id === LAST_PREPARED ? this.#lastId : id;
  }
}
