import { randomInt } from 'node:crypto';
import { COM, decodeError, PacketReader, ServerError, uint } from '@nearside/protocol';
import { openAdminConnection } from '../../database/admin.ts';
import type { Connection } from '../../database/connection.ts';
import type { DatabaseAddress } from '../../database/url.ts';
import { type ChangeEvent, EventDecoder, isAfter, isHousekeeping, type Position, positionOf } from './events.ts';

/** An event, or many merged into one, with the ends of the first and the last. */
export interface Pending {
  readonly event: ChangeEvent;
  readonly first: Position;
  last: Position;
  readonly bytes: number;
}

/** Past this much unprocessed log, events are merged and keep only their table. */
const MAX_PENDING_BYTES = 4 * 1024 * 1024;
const EVENT_OVERHEAD_BYTES = 200;
const MAX_EVENT_BYTES = 2 ** 30 + 1024;
const STALL_MS = 2000;
const TICK_MS = 250;
const SEND_ANNOTATE_ROWS = 2;
const HEARTBEAT_NS = 5e9;

/** Reads the binary log as a replica does, and keeps its events until they are taken. */
export class BinlogReader {
  /** Resolves to the cause once reading has ended. */
  readonly closed: Promise<string>;
  /** The error with which the database ended the stream, if it did. */
  refusal: ServerError | undefined;
  readonly #connection: Connection;
  readonly #decoder: EventDecoder;
  readonly #merged = new Map<string, Pending>();
  #pending: Pending[] = [];
  #pendingBytes = 0;
  #housekeepingEnds: Position[] = [];
  #chunks = 0;
  #onProgress: (() => void) | undefined;

  private constructor(connection: Connection, start: Position) {
    this.#connection = connection;
    this.#decoder = new EventDecoder(start);
    this.closed = connection.closed;
    this.closed.then(() => this.#onProgress?.());
  }

  /** Resolves once the database has begun to send. `onEvents` is called whenever there is something to take. */
  static async open(
    address: DatabaseAddress,
    file: string,
    offset: number,
    onEvents: () => void,
  ): Promise<BinlogReader> {
    const connection = await openAdminConnection(address);
    const reader = new BinlogReader(connection, positionOf(file, offset));
    const packets = new PacketReader(MAX_EVENT_BYTES);
    try {
      await connection.query(
        `SET @master_binlog_checksum = @@global.binlog_checksum, @source_binlog_checksum = @@global.binlog_checksum,
          @mariadb_slave_capability = 4, @master_heartbeat_period = ${HEARTBEAT_NS}, @source_heartbeat_period = ${HEARTBEAT_NS}`,
      );
      // The server drops an earlier reader that has the same id, so it must not be a real replica's.
      const serverId = randomInt(2 ** 31, 2 ** 32);
      const dump = Buffer.concat([
        uint(COM.BINLOG_DUMP, 1),
        uint(offset, 4),
        uint(SEND_ANNOTATE_ROWS, 2),
        uint(serverId, 4),
        Buffer.from(file),
      ]);
      connection.stream(dump, (chunk) => {
        packets.push(chunk);
        for (let packet = packets.next(); packet; packet = packets.next()) reader.#receive(packet);
        reader.#chunks++;
        reader.#onProgress?.();
        if (reader.hasPending) onEvents();
      });
      await reader.#until(() => reader.#chunks > 0);
      return reader;
    } catch (error) {
      connection.close();
      throw reader.refusal ?? error;
    }
  }

  get isOpen(): boolean {
    return this.#connection.isOpen;
  }

  get hasPending(): boolean {
    return this.#pending.length > 0;
  }

  get gtid(): string | undefined {
    return this.#decoder.gtid;
  }

  /** Waits until the log has been read as far as `end`, and takes the events up to there. */
  async take(end: Position): Promise<ChangeEvent[]> {
    await this.#until(() => !isAfter(end, this.#decoder.position));
    const taken = this.#pending.filter(({ first }) => !isAfter(first, end));
    this.#pending = this.#pending.filter(({ last }) => isAfter(last, end));
    this.#pendingBytes = this.#pending.reduce((sum, { bytes }) => sum + bytes, 0);
    for (const [key, { last }] of this.#merged) if (!isAfter(last, end)) this.#merged.delete(key);
    this.#housekeepingEnds = this.#housekeepingEnds.filter((position) => !isAfter(end, position));
    return taken.map(({ event }) => event);
  }

  /** Whether `end`, which was last given to `take`, follows the server's own housekeeping and not a commit. */
  followsHousekeeping(end: Position): boolean {
    return this.#housekeepingEnds.some((position) => !isAfter(position, end));
  }

  close(cause?: string): void {
    this.#connection.close(cause);
  }

  async #until(done: () => boolean): Promise<void> {
    let stalledMs = 0;
    const watchdog = done()
      ? undefined
      : setInterval(() => {
          stalledMs += TICK_MS;
          if (stalledMs > STALL_MS) this.close('the binary log stalled');
        }, TICK_MS);
    while (this.isOpen && !done()) {
      await new Promise<void>((resolve) => {
        this.#onProgress = resolve;
      });
      stalledMs = 0;
    }
    clearInterval(watchdog);
    if (!this.isOpen) throw new Error(await this.closed);
  }

  #receive(packet: Buffer): void {
    if (packet[0] === 0xff) this.refusal = new ServerError(decodeError(packet));
    if (packet[0] !== 0) throw this.refusal ?? new Error('the binary log ended');
    const body = packet.subarray(1);
    const start = this.#decoder.position;
    const event = this.#decoder.decode(body);
    const { position } = this.#decoder;
    if (isHousekeeping(body) && isAfter(position, start)) this.#housekeepingEnds.push(position);
    if (!event) return;
    const bytes = packet.length + EVENT_OVERHEAD_BYTES;
    if (this.#pendingBytes + bytes <= MAX_PENDING_BYTES) {
      this.#pending.push({ event, first: position, last: position, bytes });
      this.#pendingBytes += bytes;
      return;
    }
    const key = event.type === 'rows' ? JSON.stringify([event.table.schema, event.table.name, event.action]) : '';
    let merged = this.#merged.get(key);
    if (!merged) {
      const coarse: ChangeEvent =
        event.type === 'rows' ? { ...event, data: undefined, statement: undefined } : { type: 'unknown' };
      merged = { event: coarse, first: position, last: position, bytes: 0 };
      this.#merged.set(key, merged);
      this.#pending.push(merged);
    }
    merged.last = position;
  }
}
