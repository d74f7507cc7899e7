import { bindingsOf, explain, LIMITS, type Literal, type Reason, templateId, templateOf } from '@nearside/analyzer';
import {
  COM,
  type Command,
  type Done,
  decodeError,
  ERRORS,
  encodeOk,
  type Facts,
  frame,
  literalsOf,
  SERVER_STATUS,
  ServerError,
} from '@nearside/protocol';
import type { Answer, Entry, Format } from '../cache/entry.ts';
import type { QueryCache } from '../cache/query-cache.ts';
import type { Coherency } from '../coherency/coherency.ts';
import type { HomeLink, OnData } from '../home-link.ts';
import type { Outcome } from '../host/api.ts';
import { type Intent, intentOf } from './intent.ts';
import { oneRow, type TableFormat, withCount, withWarning } from './local-replies.ts';
import type { Memo } from './memo.ts';
import { resolveMiss } from './miss.ts';
import type { ProfileState } from './profile-state.ts';
import { type Extras, Remote, type Returned } from './remote.ts';
import { LIKE_A_SELECT, LIKE_A_SET, type Replayable, Trail } from './trail.ts';

export interface Counters extends Record<Outcome, number> {
  /** Statements other than reads that went to the home. */
  others: number;
  roundTrips: number;
}

export interface SessionServices {
  readonly cache: QueryCache;
  readonly coherency: Coherency;
  readonly link: HomeLink;
  readonly memo: Memo;
  readonly counters: Counters;
  readonly maxEntryBytes: number;
  readonly servesStale: boolean;
}

export interface Reply {
  /** The packets, or the last of them if others went to `onData`. A string is a byte string. */
  readonly bytes: Buffer | string;
  /** Absent if the proxy answered by itself. */
  readonly returned?: Returned | undefined;
}

export interface RunOptions {
  readonly onData: OnData;
  /** Start a transaction first. */
  readonly begin?: boolean | undefined;
  /**
   * A key that nothing else uses. A read of the clock is stored under it, never to be served: while the entry lasts,
   * no write has changed what that read saw.
   */
  readonly witnessKey?: string | undefined;
  /** Ends a statement, or the connection, of another client of this proxy. */
  readonly kill?: ((id: number, connection: boolean) => Promise<void>) | undefined;
}

const UNKNOWN_SCHEMA = 1049;
const STALE_WARNING = 'Nearside: the home could not answer, so this result may be out of date';

/** Text and prepared statements never share a key, and no choice of parameters makes one statement look like another. */
export function keyOf({ code, sql, parameters, cursor }: Command): string {
  return code === COM.QUERY
    ? `\x03${sql}`
    : `${String.fromCharCode(cursor === undefined ? code : COM.STMT_FETCH)}${sql.length} ${sql}${parameters?.block.toString('latin1') ?? ''}`;
}

/** One client's session: it decides where each command is answered, and tracks the state that shapes the answers. */
export class Session {
  readonly trail = new Trail();
  state: ProfileState;
  /** The session's status flags. */
  status = 0;
  readonly #services: SessionServices;
  readonly #remote: Remote;
  #facts!: Facts;
  #factsGeneration = -1;
  #formats!: { readonly text: Format; readonly binary: Format };
  #switchedOn = true;
  /** The session's schema, while another session has dropped it. No connection can be opened in it meanwhile. */
  #droppedSchema: string | undefined;
  /** Why no read of this session may use the cache just now. */
  #obstacle: Reason | undefined;

  private constructor(services: SessionServices, state: ProfileState) {
    this.#services = services;
    this.state = state;
    this.#remote = new Remote(services.link, services.coherency);
  }

  /** Rejects with the ServerError that the database would have given at login. */
  static async open(services: SessionServices, state: ProfileState): Promise<Session> {
    const session = new Session(services, state);
    await session.#learnFacts();
    return session;
  }

  get isLost(): boolean {
    return this.#remote.isLost;
  }

  get isHeld(): boolean {
    return this.#remote.hold !== 'none';
  }

  get schema(): string | undefined {
    return this.#facts.schema;
  }

  get maxPacketBytes(): number {
    return this.#facts.maxPacketBytes;
  }

  /** Whether it is as it was when opened in `state`. */
  isPristine(state: ProfileState): boolean {
    return this.state === state && !this.isHeld && this.#switchedOn;
  }

  /** The fast path: no lexing and no promise. `key` is from `keyOf`. */
  hit(key: string, command: Replayable): Entry | undefined {
    const entry = this.#obstacle ? undefined : this.#services.cache.hit(this.state.prefix + key);
    if (entry) this.#served('hit', command, entry);
    return entry;
  }

  /** Call this when `hit` has found nothing, and not again before it has settled. Rejects with a ServerError. */
  async run(command: Command, options: RunOptions): Promise<Reply> {
    const parameters = literalsOf(command.parameters);
    if (this.#factsGeneration !== this.#services.memo.generation && !this.isHeld) await this.#relearnFacts();
    const intent = intentOf(command, parameters, this.state, this.#facts.dialect);
    const { trail } = this;
    switch (intent.kind) {
      case 'read':
        return this.#read(command, parameters, intent, options);
      case 'move':
        return this.#move(command, intent.next, options);
      case 'prepare':
        return this.#remembered('prepare', command, {}, options, intent.bare);
      case 'drop-schema': {
        const next = this.state.with({ schema: undefined });
        this.#passing({ kind: 'not-a-read' }, undefined);
        const reply = await this.#pass(command, { next: next.key }, true, options);
        if (reply.returned) this.#arrive(next, reply.returned.done);
        return reply;
      }
      case 'count':
        return this.#count(command, intent.of, options);
      case 'show-status': {
        const { outcome, reason, template } = trail;
        const why = reason ? explain(reason) : outcome === 'miss' ? 'it was not in the cache' : undefined;
        return {
          bytes: oneRow(
            { outcome, reason: why, template, version: this.#services.coherency.token() },
            this.#tableFormat,
          ),
        };
      }
      case 'show-warnings':
        if (trail.outcome === 'stale' && command.code === COM.QUERY)
          return { bytes: oneRow({ Level: 'Warning', Code: '1105', Message: STALE_WARNING }, this.#tableFormat) };
        return this.#pass(command, { replay: trail.replay }, false, options);
      case 'switch-cache':
        this.#switchedOn = intent.on;
        this.#review();
        return this.#ok();
      case 'kill':
        if (!options.kill) throw ERRORS.unsupported('only clients of the MySQL port can be killed');
        await options.kill(intent.id, intent.connection);
        return this.#ok();
      case 'invalid':
        throw new ServerError({ errno: 1231, sqlState: '42000', message: `Nearside: ${intent.message}` });
      case 'pass':
        this.#passing(intent.reason, undefined);
        return this.#pass(
          command,
          { replay: intent.readsLeftovers ? trail.replay : undefined },
          intent.mayWrite,
          options,
        );
    }
  }

  cancel(): void {
    this.#remote.cancel();
  }

  close(): void {
    this.#remote.close();
  }

  get #tableFormat(): TableFormat {
    return {
      deprecateEof: this.state.deprecateEof,
      extendedMetadata: this.state.profile.extendedMetadata,
      status: this.status,
    };
  }

  /** Whether what the home said earlier, of privileges and the schema, may still be relied on. */
  get #trustsMemo(): boolean {
    const { coherency, servesStale, link } = this.#services;
    return coherency.lease.isValid || (servesStale && !link.isUp);
  }

  async #learnFacts(): Promise<void> {
    const { memo } = this.#services;
    const { generation } = memo;
    const key = `facts${this.state.prefix}`;
    const known = this.#trustsMemo ? memo.get<Facts>(key) : undefined;
    if (!known) this.#services.counters.roundTrips++;
    const facts = known ?? (await this.#remote.describe(this.state.key));
    if (!known) memo.set(key, facts, 0, generation);
    this.#factsGeneration = generation;
    this.status = facts.status;
    this.#setFacts(facts);
  }

  async #relearnFacts(): Promise<void> {
    if (this.#droppedSchema !== undefined) this.state = this.state.with({ schema: this.#droppedSchema });
    try {
      await this.#learnFacts();
      this.#droppedSchema = undefined;
    } catch (error) {
      if (!(error instanceof ServerError && error.errno === UNKNOWN_SCHEMA)) throw error;
      this.#droppedSchema = this.state.profile.schema;
      this.state = this.state.with({ schema: undefined });
      await this.#learnFacts();
    }
  }

  #setFacts(facts: Facts): void {
    const common = { deprecateEof: this.state.deprecateEof, dialect: facts.dialect };
    this.#facts = facts;
    this.#formats = { text: { ...common, binary: false }, binary: { ...common, binary: true } };
    this.#review();
  }

  #review(): void {
    const { hold } = this.#remote;
    const { uncacheable } = this.#facts;
    if (hold === 'private' || hold === 'lost')
      this.#obstacle = {
        kind: 'session',
        subject: 'state that only its own connection has, such as a temporary table',
      };
    else if (hold === 'transaction' || !(this.status & SERVER_STATUS.AUTOCOMMIT))
      this.#obstacle = { kind: 'transaction' };
    else if (!this.#switchedOn || uncacheable)
      this.#obstacle = { kind: 'session', subject: uncacheable ?? 'nearside_cache off' };
    else this.#obstacle = undefined;
  }

  #ok(): Reply {
    this.trail.local(LIKE_A_SET);
    return { bytes: frame(encodeOk(this.status), 1) };
  }

  #served(outcome: Outcome, command: Replayable, answer: Answer): void {
    this.#services.counters[outcome]++;
    answer.template.hits++;
    this.trail.explain(outcome, answer.template.text);
    this.trail.hit(command, answer);
  }

  #passing(reason: Reason, template: string | undefined): void {
    this.#services.counters[reason.kind === 'not-a-read' ? 'others' : 'pass']++;
    this.trail.explain('pass', template, reason);
  }

  async #send(command: Command, extras: Extras, mayWrite: boolean, { onData, begin }: RunOptions): Promise<Returned> {
    this.#services.counters.roundTrips++;
    // A read that is run again must not be the one that opens a transaction.
    const told = this.trail.tell(this.state.deprecateEof, !extras.fill && !begin && !this.#obstacle);
    try {
      const returned = await this.#remote.run(this.state.key, command, { ...told, ...extras, begin }, mayWrite, onData);
      const { status, facts, broken } = returned.done;
      this.status = status ?? this.status;
      if (facts && extras.next === undefined) this.#setFacts(facts);
      if (broken) throw new ServerError(decodeError(returned.body));
      return returned;
    } finally {
      this.#review();
    }
  }

  async #pass(command: Command, extras: Extras, mayWrite: boolean, options: RunOptions): Promise<Reply> {
    const returned = await this.#send(command, extras, mayWrite, options);
    this.trail.remote(returned.done);
    return { bytes: returned.body, returned };
  }

  async #read(
    command: Command,
    parameters: readonly Literal[],
    { lexed, bare, staleMs, clock }: Intent & { kind: 'read' },
    options: RunOptions,
  ): Promise<Reply> {
    const { cache, link, counters, maxEntryBytes } = this.#services;
    const { schema, dialect } = this.#facts;
    const text = templateOf(lexed.tokens);
    let reason: Reason | undefined = options.begin ? { kind: 'transaction' } : this.#obstacle;
    const witnessKey = clock && options.witnessKey;
    const allowClock = staleMs !== undefined || witnessKey !== undefined;
    if (!allowClock) reason = clock ?? reason;
    if (command.schema !== undefined)
      reason ??= { kind: 'session', subject: 'left the schema in which the statement was prepared' };
    if ((command.parameters?.block.length ?? 0) > LIMITS.readBytes)
      reason ??= { kind: 'over-limit', subject: 'statement size' };
    const template = reason ? undefined : cache.template(templateId(text, schema, dialect, allowClock), text);
    reason ??= template?.reason;
    if (reason || !template) {
      this.#passing(reason as Reason, text);
      return this.#pass(
        command,
        {},
        reason?.kind === 'function-writes' || reason?.kind === 'hidden-definition',
        options,
      );
    }

    const key = witnessKey ?? this.state.prefix + (staleMs ?? '') + keyOf({ ...command, sql: bare });
    const format = this.#formats[command.code === COM.QUERY ? 'text' : 'binary'];
    const serve = (outcome: Outcome, answer: Answer): Reply => {
      this.#served(outcome, command, answer);
      return { bytes: outcome === 'stale' ? withWarning(Buffer.from(answer.reply, 'latin1'), format) : answer.reply };
    };
    const entry = cache.hit(key);
    if (entry) return serve('hit', entry);
    const fallback = link.isUp ? undefined : cache.stale(key);
    if (fallback) return serve('stale', fallback);

    const resolution = await resolveMiss(cache, maxEntryBytes, {
      read: { key, template, bindings: bindingsOf(lexed.tokens, parameters), format, staleMs },
      send: (onData) => {
        const fill = {
          template: template.id,
          known: template.analysis !== undefined,
          allowClock,
        };
        return this.#send(command, { fill }, !fill.known && lexed.tokens.some(({ key }) => key === '('), { onData });
      },
      onData: options.onData,
      isSessionLost: () => this.isLost,
    });
    if (resolution.outcome !== 'miss') return serve(resolution.outcome, resolution.answer);

    const { returned, isTooLarge } = resolution;
    const { done, body } = returned;
    reason = template.reason ?? clock;
    if (reason) this.#passing(reason, text);
    else {
      counters.miss++;
      template.misses++;
      this.trail.explain('miss', text, isTooLarge ? { kind: 'result', subject: 'is too large to cache' } : undefined);
    }
    if (done.fill && 'stamp' in done.fill && done.summary.errno === undefined)
      this.trail.read(command, { template, foundRows: done.foundRows, warnings: 0 });
    else this.trail.remote(done);
    return { bytes: body, returned };
  }

  /** For commands whose reply depends only on the session's profile and the schema. */
  async #remembered(
    kind: string,
    command: Command,
    extras: Extras,
    options: RunOptions,
    sql = command.sql,
  ): Promise<Reply & { readonly done: Done }> {
    const { memo } = this.#services;
    const { generation } = memo;
    const { hold } = this.#remote;
    const key = `${kind}${this.state.prefix}${this.status} ${keyOf({ ...command, sql })}`;
    // A held connection has to be told of a change of settings; and its own state may change a statement's metadata.
    const applies = !options.begin && (hold === 'none' || (hold === 'transaction' && kind !== 'move' && !this.isLost));
    const known = applies && this.#trustsMemo ? memo.get<Reply & { done: Done }>(key) : undefined;
    if (known) return known;
    const returned = await this.#send(command, extras, kind === 'move' && hold !== 'none', options);
    const { done, body } = returned;
    const isPlain = done.summary.errno === undefined && done.summary.warnings === 0 && done.hold === hold;
    if (applies && isPlain) memo.set(key, { bytes: Buffer.from(body), done }, body.length, generation);
    return { bytes: body, returned, done };
  }

  async #move(command: Command, next: ProfileState, options: RunOptions): Promise<Reply> {
    const reply = await this.#remembered('move', command, { next: next.key }, options);
    const { done, returned } = reply;
    if (returned) this.trail.remote(done);
    else this.trail.local(LIKE_A_SET);
    this.#arrive(next, done);
    return reply;
  }

  /** Takes on the profile that a command was to lead to, if it succeeded. */
  #arrive(next: ProfileState, { summary, status, facts }: Done): void {
    if (summary.errno !== undefined || !facts) return;
    if (next.profile.schema !== undefined) this.#droppedSchema = undefined;
    if (next.profile.schema !== this.state.profile.schema) this.trail.leftSchema();
    this.state = next;
    this.status = status ?? this.status;
    this.#setFacts(facts);
  }

  /** The database supplies the reply's form, once, and the proxy the number. */
  async #count(command: Command, of: 'foundRows' | 'rowCount', options: RunOptions): Promise<Reply> {
    const count = this.trail[of];
    if (count === undefined) return this.#pass(command, { replay: this.trail.replay }, false, options);
    this.trail.local(LIKE_A_SELECT);
    const reply = await this.#remembered('count', command, { replay: this.trail.replay }, options);
    if (reply.done.summary.errno !== undefined || reply.done.summary.rows !== 1) return reply;
    return {
      ...reply,
      bytes: withCount(reply.bytes as Buffer, count, this.#formats[command.code === COM.QUERY ? 'text' : 'binary']),
    };
  }
}
