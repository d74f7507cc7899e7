// The binary log's events, reduced to those that say what changed. Row data stays undecoded until it is needed.
import { crc32, inflateSync } from 'node:zlib';
import { ByteReader } from '@nearside/protocol';

export interface Position {
  /** The number in the file's name. */
  readonly file: number;
  readonly offset: number;
}

export function positionOf(file: string, offset: number): Position {
  return { file: Number(/\d+$/.exec(file)?.[0] ?? Number.NaN), offset };
}

export function isAfter(a: Position, b: Position): boolean {
  return a.file === b.file ? a.offset > b.offset : a.file > b.file;
}

export interface TableMap {
  readonly schema: string;
  readonly name: string;
  readonly types: Buffer;
  readonly metadata: Buffer;
}

export interface RowsEvent {
  readonly type: 'rows';
  readonly table: TableMap;
  readonly action: 'insert' | 'update' | 'delete';
  /** From the column count on. Absent if the rows are not known. */
  readonly data: Buffer | undefined;
  /** The SQL that made them, as a byte string, if the server logs it. */
  readonly statement: string | undefined;
}

export interface QueryEvent {
  readonly type: 'query';
  /** A byte string. */
  readonly sql: string;
  readonly schema: string | undefined;
  readonly sqlMode: string;
  /** The client's and the connection's. */
  readonly collations: readonly number[];
}

/** `unknown`: anything may have changed. */
export type ChangeEvent = RowsEvent | QueryEvent | { readonly type: 'unknown' };

const HEADER_BYTES = 19;
const MAX_INFLATED_BYTES = 64 * 1024 * 1024;
const EVENT = {
  QUERY: 2,
  ROTATE: 4,
  FORMAT_DESCRIPTION: 15,
  EXECUTE_LOAD_QUERY: 18,
  TABLE_MAP: 19,
  ROWS_QUERY: 29,
  GTID: 33,
  PARTIAL_UPDATE_ROWS: 39,
  ANNOTATE_ROWS: 160,
  QUERY_COMPRESSED: 165,
} as const;
const HEARTBEATS = new Set([27, 41]);
/** The server writes these between transactions: a rotation, the opening events of a file, and checkpoints. */
const HOUSEKEEPING = new Set([EVENT.ROTATE, EVENT.FORMAT_DESCRIPTION, 161, 163, 164]);
/** Transaction boundaries, the context of statement events, and bookkeeping. */
const CHANGE_NOTHING = new Set([3, 5, 9, 11, 13, 14, 16, 17, 28, 34, 35, 36, 37, 38, 161, 162, 163, 164]);
/** Each kind of rows event has three consecutive numbers: insert, update, delete. */
const ROWS_KINDS = [
  { first: 23, extraData: false, compressed: false },
  { first: 30, extraData: true, compressed: false },
  { first: 166, extraData: false, compressed: true },
  { first: 169, extraData: true, compressed: true },
];
const ACTIONS = ['insert', 'update', 'delete'] as const;
const MODE_BITS = {
  PIPES_AS_CONCAT: 1n,
  ANSI_QUOTES: 2n,
  ORACLE: 9n,
  MSSQL: 10n,
  NO_BACKSLASH_ESCAPES: 20n,
  HIGH_NOT_PRECEDENCE: 29n,
  PAD_CHAR_TO_FULL_LENGTH: 31n,
  EMPTY_STRING_IS_NULL: 32n,
};

function inflate(reader: ByteReader): Buffer {
  reader.skip(reader.uint(1) & 7);
  return inflateSync(reader.bytes(reader.left), { maxOutputLength: MAX_INFLATED_BYTES });
}

function queryEvent(type: number, reader: ByteReader): QueryEvent | undefined {
  reader.skip(8);
  const schemaBytes = reader.uint(1);
  reader.skip(2);
  const variableBytes = reader.uint(2);
  if (type === EVENT.EXECUTE_LOAD_QUERY) reader.skip(13);
  const variables = new ByteReader(reader.bytes(variableBytes));
  const schema = reader.bytes(schemaBytes + 1).toString('utf8', 0, schemaBytes) || undefined;
  const sql = (type === EVENT.QUERY_COMPRESSED ? inflate(reader) : reader.bytes(reader.left)).toString('latin1');
  if (sql === 'BEGIN' || sql === 'COMMIT') return undefined;
  let mode = 0n;
  let collations = [0];
  // The variables that matter come first; the lengths of later ones vary by server.
  while (variables.left > 0) {
    const code = variables.uint(1);
    if (code === 0 || code === 3) variables.skip(4);
    else if (code === 1) mode = variables.bytes(8).readBigUInt64LE();
    else if (code === 6) variables.skip(variables.uint(1));
    else {
      if (code === 4) collations = [variables.uint(2), variables.uint(2)];
      break;
    }
  }
  const sqlMode = Object.entries(MODE_BITS)
    .flatMap(([name, bit]) => ((mode >> bit) & 1n ? [name] : []))
    .join();
  return { type: 'query', sql, schema, sqlMode, collations };
}

export function isHousekeeping(event: Buffer): boolean {
  return HOUSEKEEPING.has(event.readUInt8(4));
}

/** Follows a stream of events. */
export class EventDecoder {
  /** The end of the last event. */
  position: Position;
  /** MySQL's id of the last transaction begun. */
  gtid: string | undefined;
  readonly #tables = new Map<number, TableMap>();
  #checksumBytes = 0;
  #statement: string | undefined;

  constructor(start: Position) {
    this.position = start;
  }

  decode(event: Buffer): ChangeEvent | undefined {
    const type = event.readUInt8(4);
    if (HEARTBEATS.has(type)) return undefined;
    if (type === EVENT.ROTATE) return void this.#rotate(event);
    // An event that is made up for the stream has no position, and one that is repeated has an old one.
    const end = event.readUInt32LE(13);
    const { file, offset } = this.position;
    const advance = (end - offset) >>> 0;
    if (end !== 0 && advance < 2 ** 31) this.position = { file, offset: offset + advance };
    if (type === EVENT.FORMAT_DESCRIPTION) this.#checksumBytes = event.at(-5) === 1 ? 4 : 0;
    else if (!CHANGE_NOTHING.has(type))
      return this.#body(type, new ByteReader(event.subarray(0, event.length - this.#checksumBytes), HEADER_BYTES));
    return undefined;
  }

  /** It can come before the event that says whether there are checksums. */
  #rotate(event: Buffer): void {
    const hasChecksum = crc32(event.subarray(0, -4)) === event.readUInt32LE(event.length - 4);
    const name = event.toString('latin1', HEADER_BYTES + 8, event.length - (hasChecksum ? 4 : 0));
    const position = positionOf(name, event.readUIntLE(HEADER_BYTES, 6));
    if (isAfter(position, this.position)) this.position = position;
  }

  #body(type: number, reader: ByteReader): ChangeEvent | undefined {
    if (type === EVENT.QUERY || type === EVENT.EXECUTE_LOAD_QUERY || type === EVENT.QUERY_COMPRESSED)
      return queryEvent(type, reader);
    if (type === EVENT.ANNOTATE_ROWS || type === EVENT.ROWS_QUERY) {
      this.#statement = reader.buffer.toString('latin1', reader.at + (type === EVENT.ROWS_QUERY ? 1 : 0));
    } else if (type === EVENT.GTID) {
      const source = reader
        .bytes(17)
        .toString('hex', 1)
        .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
      this.gtid = `${source}:${reader.bytes(8).readBigUInt64LE()}`;
    } else if (type === EVENT.TABLE_MAP) {
      const id = reader.uint(6);
      reader.skip(2);
      const name = (): string =>
        reader
          .bytes(reader.uint(1) + 1)
          .subarray(0, -1)
          .toString();
      this.#tables.set(id, {
        schema: name(),
        name: name(),
        types: Buffer.from(reader.sized()),
        metadata: Buffer.from(reader.sized()),
      });
    } else return this.#rows(type, reader);
    return undefined;
  }

  #rows(type: number, reader: ByteReader): ChangeEvent | undefined {
    const kind = ROWS_KINDS.find(({ first }) => type >= first && type < first + 3);
    if (!kind && type !== EVENT.PARTIAL_UPDATE_ROWS) return { type: 'unknown' };
    const table = this.#tables.get(reader.uint(6));
    const statement = this.#statement;
    const endsStatement = reader.uint(2) & 1;
    if (endsStatement) {
      this.#tables.clear();
      this.#statement = undefined;
    }
    if (!table) return { type: 'unknown' };
    if (!kind) return { type: 'rows', table, action: 'update', data: undefined, statement };
    const action = ACTIONS[type - kind.first] as RowsEvent['action'];
    if (kind.extraData) reader.skip(reader.uint(2) - 2);
    const start = reader.at;
    reader.skip(((reader.length() + 7) >> 3) * (action === 'update' ? 2 : 1));
    const head = reader.buffer.subarray(start, reader.at);
    return {
      type: 'rows',
      table,
      action,
      statement,
      data: Buffer.concat([head, kind.compressed ? inflate(reader) : reader.bytes(reader.left)]),
    };
  }
}
