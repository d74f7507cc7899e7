import { Catalog, type Effects } from '@nearside/analyzer';
import { type Log, messageOf } from '@nearside/protocol';
import type { Admin } from '../database/admin.ts';
import { readSchema } from '../database/read-schema.ts';
import type { ChangeSource } from './change-source.ts';
import type { Invalidator } from './invalidator.ts';

const POLL_MS = 500;
/** A statement that has run this long may be one that commits as it goes. */
const LONG_RUNNING_MS = 100;
const ACCOUNT_COUNTERS = /^Com_(grant|revoke|\w+_user|\w+_role)/;
const COUNTERS =
  "SHOW GLOBAL STATUS WHERE Variable_name REGEXP '^Com_(create_|alter_|drop_|rename_|grant|revoke)' AND Variable_name NOT LIKE '%temporary%'";

/** Learns of changes from the statements that the home runs. Writes that bypass the home are not seen. */
export class StatementSource implements ChangeSource {
  readonly kind = 'statements';
  readonly stats = { batches: 0 };
  readonly #invalidator: Invalidator;
  readonly #admin: Admin;
  readonly #log: Log;
  readonly #maxAgeMs: number;
  readonly #running = new Set<{ readonly effects: readonly Effects[]; readonly sinceMs: number }>();
  readonly #timer: NodeJS.Timeout;
  /** Schema changes that have ended, but that the catalog does not show yet. */
  #altered = new Set<string>();
  #unbounded = false;
  #reloads = 0;
  #reloaded: Promise<void> = Promise.resolve();
  #reloadedAtMs = performance.now();
  #counters = new Map<string | undefined, string | undefined>();
  #recheck = false;
  #polling = false;
  #failing = false;

  constructor(invalidator: Invalidator, admin: Admin, maxAgeMs: number, log: Log) {
    this.#invalidator = invalidator;
    this.#admin = admin;
    this.#maxAgeMs = maxAgeMs;
    this.#log = log;
    this.#timer = setInterval(() => this.#poll(), POLL_MS);
    this.#poll();
  }

  running(effects: readonly Effects[]): () => void {
    const statement = { effects, sinceMs: performance.now() };
    this.#running.add(statement);
    return () => this.#running.delete(statement);
  }

  committed(effects: readonly Effects[]): void {
    const changes = effects.flatMap((effect) => effect.changes);
    // A write that overlaps a change to its table's definition may have been read against the wrong one.
    const altering = [
      this.#altered,
      ...[...this.#running].flatMap((other) => other.effects.flatMap(({ altered }) => altered ?? [])),
    ];
    const inDoubt = changes.some(({ table }) => altering.some((names) => names.has(table.name.toLowerCase())));
    if (inDoubt) this.#invalidator.reset();
    else if (changes.length > 0) this.#invalidator.commit(this.#invalidator.draft({ changes }));
    this.stats.batches++;
    if (effects.some(({ unbounded, altered }) => unbounded || altered)) {
      this.#unbounded ||= effects.some(({ unbounded }) => unbounded);
      for (const name of effects.flatMap(({ altered }) => [...(altered ?? [])])) this.#altered.add(name);
      this.#reload();
    }
  }

  /**
   * A commit can be seen by others before its own reply gets here:
   *   A commits; B changes A's row and commits; B's reply arrives; A's reply arrives.
   * B's changes alone may look harmless to a result that lacks A's row, so what is still running is logged as well.
   */
  async barrier(afterWrite: boolean): Promise<void> {
    const since = performance.now() - (afterWrite ? 0 : LONG_RUNNING_MS);
    const effects = [...this.#running].flatMap((statement) => (statement.sinceMs <= since ? statement.effects : []));
    if (effects.some(({ unbounded }) => unbounded)) this.#invalidator.reset();
    else this.#invalidator.commit(this.#invalidator.draft({ changes: effects.flatMap(({ changes }) => changes) }));
    if (this.#unbounded || this.#altered.size > 0) await this.#reloaded;
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  #reload(): void {
    const request = ++this.#reloads;
    this.#reloaded = this.#reloaded
      .catch(() => undefined)
      .then(async () => {
        const catalog = new Catalog(await readSchema(this.#admin));
        if (this.#unbounded) this.#invalidator.reset(catalog);
        else this.#invalidator.alter(catalog, this.#altered);
        this.#reloadedAtMs = performance.now();
        if (request !== this.#reloads) return;
        this.#unbounded = false;
        this.#altered = new Set();
      });
    this.#reloaded.catch(() => {
      this.#recheck = true;
    });
  }

  /** The server's counters show when the schema or an account was changed behind the home's back. */
  async #poll(): Promise<void> {
    if (this.#polling) return;
    this.#polling = true;
    try {
      const counters = new Map((await this.#admin.rows(COUNTERS)).map(([name, value]) => [name, value]));
      const moved = [...this.#counters]
        .filter(([name, value]) => counters.get(name) !== value)
        .map(([name = '']) => name);
      this.#counters = counters;
      // After an outage the database may have been restarted, restored or replaced.
      this.#unbounded ||= this.#failing || moved.some((name) => ACCOUNT_COUNTERS.test(name));
      const due = this.#unbounded || this.#recheck || performance.now() - this.#reloadedAtMs > this.#maxAgeMs;
      // A counter moves when its statement begins, so the schema is read once more afterwards.
      this.#recheck = moved.length > 0;
      this.#failing = false;
      if (moved.length > 0 || due) this.#reload();
      await this.#reloaded.catch(() => undefined);
    } catch (error) {
      if (!this.#failing) this.#log('warn', `cannot watch the schema: ${messageOf(error)}`);
      this.#failing = true;
    } finally {
      this.#polling = false;
    }
  }
}
