// Judges a history against the promises. It sees only what an observer with a true clock could, and shares no code
// with the product.
import { createHash } from 'node:crypto';
import type { Query, Rows, State } from './shop.ts';

export type Broken =
  | 'no invented value'
  | 'read your writes'
  | 'bounded staleness'
  | 'strong'
  | 'token'
  | 'one lease of delay'
  | 'recovery';

export interface Violation {
  readonly broken: Broken;
  readonly detail: string;
}

export interface Terms {
  readonly strong: boolean;
  readonly leaseMs: number;
  /** The longest that a message takes on a healthy link. */
  readonly oneWayMs: number;
}

/** What has been promised to the clients of one run of one proxy, as commits that their reads must see. */
export class Vantage {
  written = 0;
  reached = 0;
  lastHitAtMs = -Infinity;
  readonly name: string;

  constructor(name: string) {
    this.name = name;
  }
}

export const RECOVERY_MS = 5000;
/** Timers are late, and clocks are slow, by less than this over one lease. */
const SLACK_MS = 30;

export class Checker {
  readonly violations: Violation[] = [];
  readonly counts = { reads: 0, hits: 0, staleReads: 0, writes: 0, tokens: 0 };
  readonly #terms: Terms;
  readonly #now: () => number;
  /** By the number of the commit. */
  readonly #commits: { readonly state: State; readonly atMs: number }[];
  readonly #history = createHash('sha256');
  #excusedUntilMs = 0;
  readonly #homeFreezes: { readonly fromMs: number; readonly untilMs: number }[] = [];
  #returned = 0;

  constructor(terms: Terms, first: State, now: () => number) {
    this.#terms = terms;
    this.#now = now;
    this.#commits = [{ state: first, atMs: -Infinity }];
  }

  /** A digest of every read and write, with its time. */
  get history(): string {
    return this.#history.copy().digest('hex');
  }

  /** The next commit has become visible. */
  committed(state: State): void {
    this.#commits.push({ state, atMs: this.#now() });
  }

  writeReturned(vantage: Vantage, commit: number): void {
    this.counts.writes++;
    this.#history.update(`${this.#now()} ${vantage.name} ${commit}`);
    vantage.written = Math.max(vantage.written, commit);
    this.#returned = Math.max(this.#returned, commit);
  }

  /** Call this as a token is taken, and the result once another proxy says that it has reached it. */
  tokenTaken({ written }: Vantage): (vantage: Vantage) => void {
    return (vantage) => {
      this.counts.tokens++;
      vantage.reached = Math.max(vantage.reached, written);
    };
  }

  /** Call this as a read begins, and the result with its answer. */
  readBegan(vantage: Vantage, query: Query): (rows: Rows, hit: boolean) => void {
    const { leaseMs, strong } = this.#terms;
    const beganAtMs = this.#now();
    const newest = this.#commits.length - 1;
    const floors: [Broken, number][] = [
      ['bounded staleness', this.#commits.findLastIndex(({ atMs }) => atMs < beganAtMs - leaseMs)],
      ['read your writes', vantage.written],
      ['token', vantage.reached],
      ['strong', strong ? this.#returned : 0],
    ];
    return (rows, hit) => {
      const answer = JSON.stringify(rows);
      const seen = this.#commits.findLastIndex(({ state }) => JSON.stringify(query.evaluate(state)) === answer);
      this.#history.update(`${this.#now()} ${vantage.name} ${query.sql} ${answer}`);
      this.counts.reads++;
      this.counts.hits += Number(hit);
      this.counts.staleReads += Number(seen < newest);
      if (hit) vantage.lastHitAtMs = this.#now();
      const read = (): string => `${query.sql}, begun at ${vantage.name} at ${beganAtMs.toFixed(1)} ms, gave ${answer}`;
      if (seen < 0) return this.#violate('no invented value', read());
      for (const [broken, floor] of floors)
        if (seen < floor) this.#violate(broken, `${read()}, last true at commit ${seen}; it had to see ${floor}`);
    };
  }

  /**
   * A lease may have to be waited out: its holder froze or died, or the home started. It can have been renewed until
   * `renewableMs` from now, and no later.
   */
  excuse(renewableMs = 0): void {
    const { leaseMs, oneWayMs } = this.#terms;
    this.#excusedUntilMs = Math.max(this.#excusedUntilMs, this.#now() + renewableMs + oneWayMs + leaseMs);
  }

  homeFroze(durationMs: number): void {
    this.#homeFreezes.push({ fromMs: this.#now(), untilMs: this.#now() + durationMs + SLACK_MS });
    this.excuse(durationMs);
  }

  /** The home has let a write's reply go. `loggedAtMs` is when its barrier ended, if it did. */
  writeReleased(committedAtMs: number, loggedAtMs: number | undefined, maxBarrierMs: number): void {
    const { leaseMs, oneWayMs, strong } = this.#terms;
    const now = this.#now();
    if (this.#homeFreezes.some(({ fromMs, untilMs }) => fromMs <= now && untilMs >= committedAtMs)) return;
    let limitMs = loggedAtMs ?? committedAtMs + Math.max(maxBarrierMs, strong ? leaseMs : 0);
    if (strong && loggedAtMs !== undefined) {
      limitMs = Math.min(loggedAtMs + leaseMs, Math.max(loggedAtMs + 2 * oneWayMs, this.#excusedUntilMs));
    }
    if (now > limitMs + SLACK_MS)
      this.#violate('one lease of delay', `a write was held from ${committedAtMs} to ${now} ms, past ${limitMs}`);
  }

  /** Call this `RECOVERY_MS` after the last fault has ended. */
  recovered(vantage: Vantage): void {
    if (vantage.lastHitAtMs < this.#now() - 1000)
      this.#violate('recovery', `${vantage.name} had its last hit at ${vantage.lastHitAtMs} ms`);
  }

  #violate(broken: Broken, detail: string): void {
    this.violations.push({ broken, detail });
  }
}
