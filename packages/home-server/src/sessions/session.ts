import { setTimeout as sleep } from 'node:timers/promises';
import { type Effects, type Residue, stronger } from '@nearside/analyzer';
import {
  COM,
  type Command,
  type Done,
  decodeCommand,
  ERRORS,
  type FillReply,
  type Message,
  messageOf,
  SERVER_STATUS,
  SESSION_STATUS_MASK,
  ServerError,
  type Summary,
} from '@nearside/protocol';
import type { ChangeSource } from '../changes/change-source.ts';
import type { Invalidator } from '../changes/invalidator.ts';
import type { Coordinator, Member } from '../coherency/coordinator.ts';
import type { Admin } from '../database/admin.ts';
import { ConnectionLost, commandPayload } from '../database/connection.ts';
import { readFacts } from '../database/facts.ts';
import type { Server } from '../database/server.ts';
import type { Traffic } from '../traffic.ts';
import { Leftovers } from './leftovers.ts';
import type { Pool } from './pool.ts';
import type { Pooled } from './pooled.ts';
import { Reading } from './reading.ts';
import type { Ending, ReplyStream } from './reply-stream.ts';
import { Uncommitted } from './transaction.ts';

export interface Services {
  readonly pool: Pool;
  readonly admin: Admin;
  readonly server: Server;
  readonly source: ChangeSource;
  readonly invalidator: Invalidator;
  readonly coordinator: Coordinator;
  readonly traffic: Traffic;
  /** If set, only statements with these template keys are run. */
  readonly allowed: ReadonlySet<string> | undefined;
}

type Request = Message<'run'>;

const ORPHAN_POLL_MS = 100;
const ORPHAN_POLLS = 600;

/** One client's session. It borrows a connection for each command, and keeps it while it has state there. */
export class Session {
  readonly #services: Services;
  readonly #member: Member;
  readonly #leftovers = new Leftovers();
  readonly #uncommitted: Uncommitted;
  #pooled: Pooled | undefined;
  #residue: Residue = 'none';
  #inTransaction = false;
  /** SET TRANSACTION has been run, and its transaction has yet to begin. */
  #primed = false;
  #running: 'read' | 'write' | undefined;
  #busy = false;
  #closed = false;

  constructor(services: Services, member: Member) {
    this.#services = services;
    this.#member = member;
    this.#uncommitted = new Uncommitted(services.source);
  }

  /** Always ends the reply. The proxy sends a session's next command only after that. */
  async run(request: Request, command: Command, reply: ReplyStream): Promise<void> {
    const { pool } = this.#services;
    this.#busy = true;
    try {
      if (request.held && !this.#pooled?.connection.isOpen) throw new ConnectionLost('it was closed while idle', false);
      this.#pooled ??= await pool.acquire(request.profile, this.#leftovers);
      if (!this.#closed) reply.end(await this.#execute(this.#pooled, request, command, reply));
    } catch (error) {
      this.#fail(error, request, reply);
    }
    this.#busy = false;
    this.#running = undefined;
    if (this.#closed) this.close();
  }

  /** A write that is running is left to finish, so that its changes are not missed. */
  close(): void {
    this.#closed = true;
    if (this.#running === 'read') this.cancel();
    if (this.#busy) return;
    this.#letGo();
    this.#leftovers.discard();
    if (this.#pooled) this.#services.pool.destroy(this.#pooled);
    this.#pooled = undefined;
  }

  /** Any account may interrupt its own statements. */
  async cancel(): Promise<void> {
    const pooled = this.#pooled;
    if (!pooled || !this.#running) return;
    // The KILL may land late, so the connection must not have gone on to another session by then.
    this.#residue = stronger(this.#residue, 'pinned');
    try {
      const connection = await this.#services.pool.connect(pooled.profile);
      await connection.query(`KILL QUERY ${pooled.connection.greeting.connectionId}`).finally(() => connection.close());
    } catch {
      // The statement then runs to its end.
    }
  }

  get #hold(): Done['hold'] {
    if (this.#residue === 'private') return 'private';
    return this.#inTransaction || this.#primed ? 'transaction' : this.#residue;
  }

  async #execute(pooled: Pooled, request: Request, command: Command, reply: ReplyStream): Promise<Ending> {
    const { invalidator, coordinator, allowed, traffic } = this.#services;
    const intact = await this.#leftovers.adopt(pooled);
    const { facts } = pooled;
    const reading = new Reading(command, {
      catalog: invalidator.catalog,
      schema: command.schema ?? facts.schema,
      dialect: facts.dialect,
    });
    if (allowed && !reading.isAllowedBy(allowed))
      throw ERRORS.refused("this statement is not in the application's mapping");
    if (request.begin) {
      await pooled.connection.query('START TRANSACTION');
      this.#inTransaction = true;
    }
    const fill = request.fill && this.#fill(pooled, reading, request.fill);
    for (const earlier of request.replay ?? []) {
      await pooled.run(decodeCommand(earlier.command, Buffer.from(earlier.body, 'base64')), () => undefined);
    }
    if (!request.replay && !intact && reading.readsLeftovers && this.#leftovers.precious) {
      const saved = reading.showsWarnings ? this.#leftovers.savedWarnings : undefined;
      if (saved) {
        reply.write(saved.reply, true);
        return { summary: saved.summary, hold: this.#letGo() };
      }
      if (!reading.is('SHOW'))
        throw ERRORS.overloaded('the connection that ran the previous statement has been lent to another session');
    }

    const expected = reading.effects();
    this.#uncommitted.unlogged ||= reading.mentions('sql_log_bin');
    const { summary, effects, status } = await this.#send(pooled, reading, expected, reply);
    const shown = this.#uncommitted.end(effects, this.#inTransaction);
    traffic.count(effects.kind, reading);
    this.#leftovers.note(
      pooled,
      summary,
      effects.kind === 'other' || reading.mentions('last_insert_id'),
      fill !== undefined && 'stamp' in fill,
    );

    const counts = fill && 'stamp' in fill && summary.errno === undefined && reading.countsRows;
    const foundRows = counts ? await pooled.foundRows() : undefined;
    const moved = summary.errno === undefined ? request.next : undefined;
    if (request.next === undefined) this.#residue = stronger(this.#residue, effects.residue);
    this.#primed =
      !this.#inTransaction && (this.#primed || (summary.errno === undefined && reading.is('SET', 'TRANSACTION')));
    if (moved !== undefined || (request.next === undefined && effects.residue === 'private'))
      await this.#refresh(pooled, moved);

    const ending = {
      summary,
      status,
      foundRows,
      hold: this.#letGo(),
      fill: this.#inTransaction ? undefined : fill,
      facts: pooled.facts === facts && !moved ? undefined : pooled.facts,
    };
    return shown ? { ...ending, unsettled: !(await coordinator.settle(this.#member, request.applied)) } : ending;
  }

  /** Nothing may be awaited between this and the query, but for steps that only make its start later. */
  #fill(pooled: Pooled, reading: Reading, fill: NonNullable<Request['fill']>): FillReply | undefined {
    const { invalidator, coordinator, pool } = this.#services;
    // A connection from before a change of privileges may still have the old ones.
    if (pooled.generation !== pool.generation || this.#inTransaction || this.#residue === 'private') return undefined;
    const template = reading.template(invalidator.templates, fill);
    if (!template.footprint) return { reason: template.reason };
    const analysis = fill.known
      ? undefined
      : { footprint: template.footprint, inspect: template.strategy !== 'black-box' };
    return { stamp: coordinator.stamp(this.#member, template.id), analysis };
  }

  async #send(
    pooled: Pooled,
    reading: Reading,
    expected: Effects,
    reply: ReplyStream,
  ): Promise<{ summary: Summary; effects: Effects; status: number | undefined }> {
    const { connection, facts } = pooled;
    const autocommits = (facts.status & SERVER_STATUS.AUTOCOMMIT) !== 0;
    const ended = this.#uncommitted.start(expected, this.#inTransaction || !autocommits);
    const startedAtMs = performance.now();
    this.#running = expected.kind === 'read' ? 'read' : 'write';
    try {
      const summary = await pooled.run(reading.command, (chunk, last) => reply.write(chunk, last, connection));
      reply.databaseMs = performance.now() - startedAtMs;
      let { status } = summary;
      // An error does not say whether a transaction has begun or ended.
      if (
        summary.errno !== undefined &&
        (this.#inTransaction || !autocommits || expected.kind === 'other' || expected.kind === 'control')
      ) {
        status = (await connection.collect(commandPayload(COM.PING))).summary.status;
      }
      this.#running = undefined;
      if (status !== undefined) this.#inTransaction = (status & SERVER_STATUS.IN_TRANS) !== 0;
      const effects = reading.learnsFrom(summary) ? reading.effects(summary) : expected;
      return { summary, effects, status: status === undefined ? undefined : status & SESSION_STATUS_MASK };
    } catch (error) {
      if (error instanceof ConnectionLost && error.sent && expected.kind !== 'read')
        this.#followOrphan(connection.greeting.connectionId, expected);
      throw error;
    } finally {
      ended();
    }
  }

  /** A statement whose connection is lost may still be running, and commit later. */
  async #followOrphan(thread: number, effects: Effects): Promise<void> {
    const { admin, source } = this.#services;
    const announce = (): boolean => this.#uncommitted.end({ ...effects, kind: 'other' }, true);
    if (source.kind === 'binlog') return;
    announce();
    for (let polls = 0; polls < ORPHAN_POLLS; polls++) {
      const rows = await admin
        .rows(`SELECT 1 FROM information_schema.processlist WHERE id = ${thread}`)
        .catch(() => []);
      announce();
      if (rows.length === 0) return;
      await sleep(ORPHAN_POLL_MS, undefined, { ref: false });
    }
  }

  /** The session's settings have changed: to the profile `next`, or in a way that no profile describes. */
  async #refresh(pooled: Pooled, next: string | undefined): Promise<void> {
    const { pool, server } = this.#services;
    pooled.closeStatements();
    pooled.profile = next ?? pooled.profile;
    const replayable = next !== undefined && this.#residue !== 'private';
    pooled.facts = await (replayable
      ? pool.factsOf(next, pooled.connection, pooled.generation)
      : readFacts(pooled.connection, server));
  }

  /** Returns the connection to the pool, unless it holds something of the session's. */
  #letGo(): Done['hold'] {
    const hold = this.#hold;
    if (hold === 'none' && this.#pooled) {
      this.#services.pool.release(this.#pooled);
      this.#pooled = undefined;
    }
    return hold;
  }

  #fail(error: unknown, request: Request, reply: ReplyStream): void {
    const pooled = this.#pooled;
    if (error instanceof ServerError && !this.#running && (!pooled || pooled.connection.isOpen)) {
      reply.fail(error, { hold: this.#letGo() });
      return;
    }
    const mayHaveRun = !(error instanceof ConnectionLost) || error.sent;
    const inDoubt = mayHaveRun && this.#running !== 'read';
    const cause = messageOf(error);
    if (pooled) this.#services.pool.destroy(pooled);
    this.#pooled = undefined;
    this.#residue = 'none';
    this.#inTransaction = this.#primed = false;
    const failure = inDoubt
      ? ERRORS.fateUnknown(cause)
      : request.held
        ? ERRORS.sessionLost(cause)
        : ERRORS.unavailable(cause);
    reply.fail(failure, { hold: request.held ? 'lost' : 'none', unsettled: inDoubt });
  }
}
