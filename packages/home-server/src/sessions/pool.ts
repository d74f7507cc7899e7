import { COM, decodeError, ERRORS, type Facts, messageOf, Profile, parseJson, ServerError } from '@nearside/protocol';
import { Connection, commandPayload } from '../database/connection.ts';
import { readFacts } from '../database/facts.ts';
import type { Server } from '../database/server.ts';
import type { DatabaseAddress } from '../database/url.ts';
import type { Leftovers } from './leftovers.ts';
import { Pooled } from './pooled.ts';
import { digestOf, grantsOf } from './privacy.ts';

export interface PoolOptions {
  readonly address: DatabaseAddress;
  readonly server: Server;
  /** By user name. */
  readonly passwords: () => ReadonlyMap<string, string>;
  readonly maxConnections: number;
  /** A statement that would have to queue behind this many is refused at once. */
  readonly maxWaiting: number;
  /** A queued statement is refused once no connection has come free for this long. */
  readonly maxWaitMs: number;
}

/** Below the usual wait_timeout of the server and of firewalls. */
const IDLE_MS = 240_000;
/** Even a queue that moves is waited in for only this many times `maxWaitMs`. */
const MAX_WAIT_ROUNDS = 10;
const MAX_PROFILES = 1000;
/** After a failure to connect, statements fail at once for this long instead of each trying again. */
const REST_MS = 200;

/** Database connections, each in some profile. A session gets back the one that it used last, if it can. */
export class Pool {
  /** Goes up when privileges or global settings may have changed. Older connections are not used again. */
  generation = 0;
  readonly stats = { connectionsOpened: 0, refusals: 0 };
  readonly #options: PoolOptions;
  /** With the time of release, oldest first. */
  readonly #idle = new Map<Pooled, number>();
  readonly #open = new Set<Connection>();
  readonly #waiting = new Set<() => void>();
  readonly #facts = new Map<string, Facts>();
  readonly #digests = new Map<string, Promise<string | undefined>>();
  readonly #describing = new Map<string, Promise<Facts>>();
  readonly #timer = setInterval(() => this.#closeIdle(performance.now() - IDLE_MS), IDLE_MS / 8).unref();
  /** Connections that are in use, idle or being opened. */
  #size = 0;
  /** Counts the times that a connection has come free. */
  #turns = 0;
  #failure: { readonly error: ServerError; readonly untilMs: number } | undefined;

  constructor(options: PoolOptions) {
    this.#options = options;
  }

  get load(): { connections: number; idleConnections: number; waiting: number } {
    return { connections: this.#size, idleConnections: this.#idle.size, waiting: this.#waiting.size };
  }

  /** Rejects with the ServerError that the client is to get. */
  acquire(profile: string, leftovers?: Leftovers): Promise<Pooled> {
    const { maxConnections, maxWaiting, maxWaitMs } = this.#options;
    const available = (): boolean => this.#idle.size > 0 || this.#size < maxConnections;
    if (available()) return this.#take(profile, leftovers);
    return new Promise((resolve, reject) => {
      const refuse = (): void => {
        this.#waiting.delete(wake);
        this.stats.refusals++;
        reject(ERRORS.overloaded(`all ${maxConnections} of the home's database connections are busy`));
      };
      let turns = this.#turns;
      let rounds = 0;
      const check = (): void => {
        if (turns === this.#turns || ++rounds === MAX_WAIT_ROUNDS) refuse();
        else timer?.refresh();
        turns = this.#turns;
      };
      const timer = this.#waiting.size < maxWaiting ? setTimeout(check, maxWaitMs) : undefined;
      const wake = (): void => {
        this.#waiting.delete(wake);
        clearTimeout(timer);
        resolve(this.#take(profile, leftovers));
      };
      if (timer) this.#waiting.add(wake);
      else refuse();
    });
  }

  release(pooled: Pooled): void {
    if (!pooled.connection.isOpen || pooled.generation !== this.generation) {
      this.#retire(pooled).then(() => this.#vacate());
      return;
    }
    this.#idle.set(pooled, performance.now());
    this.#wakeNext();
  }

  /** For a connection that holds a session's state. Closing it rolls back its transaction. */
  destroy(pooled: Pooled): void {
    pooled.leftovers?.discard();
    pooled.connection.close();
    this.#vacate();
  }

  /** The facts of a profile, asked of a connection that is in it if they are not known. */
  async factsOf(profile: string, connection: Connection, generation: number): Promise<Facts> {
    const facts = this.#facts.get(profile) ?? (await readFacts(connection, this.#options.server));
    if (this.#facts.size >= MAX_PROFILES) this.#facts.clear();
    if (generation === this.generation) this.#facts.set(profile, facts);
    return facts;
  }

  /** The facts of a profile. However many ask at once, one connection is opened for them. */
  async describe(profile: string): Promise<Facts> {
    const known = this.#facts.get(profile) ?? this.#describing.get(profile);
    if (known) return known;
    const describing = this.acquire(profile).then((pooled) => {
      const { facts } = pooled;
      this.release(pooled);
      return facts;
    });
    this.#describing.set(profile, describing);
    return describing.finally(() => this.#describing.delete(profile));
  }

  /** The digest of a new session in a profile, if one can be opened. */
  digestOf(profile: string): Promise<string | undefined> {
    if (this.#digests.size >= MAX_PROFILES) this.#digests.clear();
    const digest =
      this.#digests.get(profile) ??
      this.#connectWithSettings(profile)
        .then(([connection, grants]) => digestOf(connection, grants).finally(() => connection.close()))
        .catch(() => void this.#digests.delete(profile));
    this.#digests.set(profile, digest);
    return digest;
  }

  /** Opens a connection outside the pool, as the account of a profile. */
  connect(profile: string): Promise<Connection> {
    const login = parseJson(Profile, profile);
    const password = this.#options.passwords().get(login.user);
    if (password === undefined)
      throw new ServerError({ errno: 1045, sqlState: '28000', message: `Access denied for user '${login.user}'` });
    const { address, server } = this.#options;
    // The database would do the same with a collation that it does not know, but mysql2 refuses to send one.
    const collation = server.charsets.has(login.collation) ? login.collation : server.greeting.collation;
    return Connection.open(address, { ...login, collation, password });
  }

  recycle(): void {
    this.generation++;
    this.#facts.clear();
    this.#describing.clear();
    this.#digests.clear();
    this.#closeIdle(Infinity);
  }

  stop(): void {
    clearInterval(this.#timer);
    for (const connection of this.#open) connection.close();
  }

  /** The caller has checked that there is an idle connection or room for a new one. */
  #take(profile: string, leftovers: Leftovers | undefined): Promise<Pooled> {
    const own = leftovers?.connection;
    const hasRoom = this.#size < this.#options.maxConnections;
    let found = own && this.#idle.has(own) && own.profile === profile ? own : undefined;
    let spare: Pooled | undefined;
    for (const pooled of found ? [] : this.#idle.keys()) {
      if (pooled.profile !== profile) continue;
      spare ??= pooled;
      if (pooled.leftovers?.precious) continue;
      found = pooled;
      break;
    }
    if (!hasRoom) found ??= spare;
    // The session has moved to another profile, and takes its leftovers along.
    if (own && own !== found && this.#idle.delete(own)) {
      if (!found && !hasRoom) return this.#retire(own).then(() => this.#openIn(profile));
      leftovers.save().then(() => this.release(own));
    }
    if (found && this.#idle.delete(found)) return Promise.resolve(found);
    const [oldest] = hasRoom ? [] : this.#idle.keys();
    if (oldest && this.#idle.delete(oldest)) return this.#retire(oldest).then(() => this.#openIn(profile));
    this.#size++;
    return this.#openIn(profile);
  }

  async #connectWithSettings(profile: string): Promise<[Connection, grants: string]> {
    const connection = await this.connect(profile);
    const grants = await grantsOf(connection);
    for (const setting of parseJson(Profile, profile).settings) {
      const { summary, reply } = await connection.collect(commandPayload(COM.QUERY, setting));
      if (summary.errno === undefined) continue;
      connection.close();
      throw new ServerError(decodeError(reply.subarray(4)));
    }
    return [connection, grants];
  }

  async #openIn(profile: string): Promise<Pooled> {
    const { generation } = this;
    let connection: Connection | undefined;
    try {
      if (this.#failure && performance.now() < this.#failure.untilMs) throw this.#failure.error;
      let grants: string;
      [connection, grants] = await this.#connectWithSettings(profile);
      this.stats.connectionsOpened++;
      const pooled = new Pooled(
        connection,
        grants,
        generation,
        profile,
        await this.factsOf(profile, connection, generation),
      );
      this.#open.add(connection);
      connection.closed.then(() => {
        this.#open.delete(pooled.connection);
        if (this.#idle.delete(pooled)) this.destroy(pooled);
      });
      return pooled;
    } catch (error) {
      connection?.close();
      this.#vacate();
      if (error instanceof ServerError) throw error;
      const failure = ERRORS.unavailable(`the home cannot reach the database (${messageOf(error)})`);
      if (!(error instanceof TypeError)) this.#failure = { error: failure, untilMs: performance.now() + REST_MS };
      throw failure;
    }
  }

  /** Closes a connection, but keeps its place in the pool for the caller. */
  async #retire(pooled: Pooled): Promise<void> {
    await pooled.leftovers?.save();
    pooled.connection.close();
  }

  #vacate(): void {
    this.#size--;
    this.#wakeNext();
  }

  #wakeNext(): void {
    const [wake] = this.#waiting;
    this.#turns++;
    wake?.();
  }

  #closeIdle(beforeMs: number): void {
    for (const [pooled, releasedAtMs] of [...this.#idle]) {
      if (releasedAtMs < beforeMs && this.#idle.delete(pooled)) this.#retire(pooled).then(() => this.#vacate());
    }
  }
}
