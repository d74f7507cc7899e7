import { z } from 'zod';
import { ByteReader, EMPTY, ProtocolError } from '../bytes.ts';
import { COM, SERVER_STATUS } from './constants.ts';
import { MAX_PAYLOAD } from './packets.ts';

export const Summary = z.object({
  /** From the last OK or EOF; absent if there was none. */
  status: z.number().optional(),
  /** Set if the reply ended in an error. */
  errno: z.number().optional(),
  warnings: z.number(),
  /** Result sets, OKs and errors. */
  results: z.number(),
  /** The rows of the last result, if it was a result set. */
  rows: z.number().optional(),
  affectedRows: z.number(),
  /** The last one that was not 0. */
  insertId: z.string().optional(),
});
export type Summary = z.infer<typeof Summary>;

/** An OK packet's fixed fields fit in this many bytes. */
const HEAD_BYTES = 32;

/** Reads a packet from `offset`, and never on into the next one. */
function fieldsOf(data: Buffer, start: number, length: number, offset: number): ByteReader {
  return new ByteReader(data.subarray(start, start + length), offset);
}

/** Finds where a command's reply ends, and how, while its bytes stream past undecoded. */
export class ReplyTracker {
  readonly summary: Summary = { warnings: 0, results: 0, affectedRows: 0 };
  readonly #deprecateEof: boolean;
  readonly #asksCursor: boolean;
  #state: 'result' | 'prepared' | 'single' | 'definitions' | 'rows' | 'done';
  #afterDefinitions: 'rows' | 'done' = 'rows';
  #definitions = 0;
  #carried = EMPTY;
  #toSkip = 0;
  #continues = false;

  /** The reply to an execute that asks for a cursor ends after the definitions, if it gets one. */
  constructor(command: number, deprecateEof: boolean, asksCursor = false) {
    this.#asksCursor = asksCursor;
    this.#deprecateEof = deprecateEof;
    if (command === COM.STMT_PREPARE) this.#state = 'prepared';
    else if (command === COM.FIELD_LIST || command === COM.STMT_FETCH) this.#state = 'rows';
    else this.#state = command === COM.STATISTICS || command === COM.SET_OPTION ? 'single' : 'result';
  }

  /** Returns true once the reply is whole. */
  push(chunk: Buffer): boolean {
    const data = this.#carried.length > 0 ? Buffer.concat([this.#carried, chunk]) : chunk;
    let at = this.#toSkip;
    while (at + 4 <= data.length && (this.#state !== 'done' || this.#continues)) {
      const length = data.readUIntLE(at, 3);
      if (at + 4 + Math.min(length, HEAD_BYTES) > data.length) break;
      if (!this.#continues) this.#packet(data, at + 4, length);
      this.#continues = length === MAX_PAYLOAD;
      at += 4 + length;
    }
    this.#toSkip = Math.max(0, at - data.length);
    this.#carried = at < data.length ? data.subarray(at) : EMPTY;
    return this.#state === 'done' && !this.#continues && this.#toSkip === 0;
  }

  /** Bytes that came after the reply's end. The server sends such only before it hangs up. */
  get excess(): number {
    return this.#carried.length;
  }

  #packet(data: Buffer, start: number, length: number): void {
    const first = length > 0 ? data[start] : undefined;
    const { summary } = this;
    if (first === 0xff && length < MAX_PAYLOAD) {
      summary.errno = fieldsOf(data, start, length, 1).uint(2);
      summary.results++;
      this.#state = 'done';
    } else if (this.#state === 'rows') {
      if (first === 0xfe && length < MAX_PAYLOAD) this.#end(fieldsOf(data, start, length, 1), this.#deprecateEof);
      else summary.rows = (summary.rows ?? 0) + 1;
    } else if (this.#state === 'definitions') {
      if (--this.#definitions === 0) this.#state = this.#afterDefinitions;
      const mayEnd = this.#asksCursor && this.#definitions === 0 && !this.#deprecateEof;
      if (mayEnd && new ByteReader(data, start + 3).uint(2) & SERVER_STATUS.CURSOR_EXISTS)
        this.#end(new ByteReader(data, start + 1), false);
    } else if (this.#state === 'single') this.#state = 'done';
    else if (this.#state === 'prepared') {
      const reader = fieldsOf(data, start, length, 5);
      this.#definitions = this.#withEof(reader.uint(2)) + this.#withEof(reader.uint(2));
      this.#afterDefinitions = 'done';
      this.#state = this.#definitions > 0 ? 'definitions' : 'done';
    } else if (first === 0x00) {
      summary.rows = undefined;
      this.#end(fieldsOf(data, start, length, 1), true);
    } else {
      const columns = first === undefined || first === 0xfb ? 0 : fieldsOf(data, start, length, 0).length();
      if (columns === 0) throw new ProtocolError('the database sent an unexpected packet');
      summary.rows = 0;
      this.#definitions = this.#withEof(columns);
      this.#state = 'definitions';
    }
  }

  #withEof(definitions: number): number {
    return definitions + (definitions > 0 && !this.#deprecateEof ? 1 : 0);
  }

  #end(reader: ByteReader, isOk: boolean): void {
    const { summary } = this;
    if (isOk) {
      summary.affectedRows = reader.length();
      const insertId = reader.bigLength();
      if (insertId) summary.insertId = String(insertId);
    }
    const [first, second] = [reader.uint(2), reader.uint(2)];
    const status = isOk ? first : second;
    summary.status = status;
    summary.warnings = isOk ? second : first;
    summary.results++;
    this.#state = status & SERVER_STATUS.MORE_RESULTS_EXISTS ? 'result' : 'done';
  }
}
