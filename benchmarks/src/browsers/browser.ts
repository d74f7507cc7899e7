import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@nearside/protocol';
import type { Random } from '../random.ts';
import { type Route, splitLatency } from './breakdown.ts';
import { Connection } from './connection.ts';
import { type BrowserKind, drawKind, type Mix, type Position } from './mix.ts';
import { Page } from './page.ts';
import type { PageRecord } from './page-log.ts';
import type { PageRequest, SessionMaker, SessionState } from './session.ts';
import { nextStep } from './session-steps.ts';

const THINK_MEAN_SECONDS = 7;
const THINK_CAP_SECONDS = 70;

export interface BrowserOptions {
  readonly url: URL;
  readonly route?: Route | undefined;
  readonly mix: Mix;
  readonly random: Random;
  readonly newSession: SessionMaker;
  readonly thinkScale: number;
  /** On the clock of `performance.now()`. No page falls due after it; one under way is waited for. */
  readonly endMs: number;
  /** Stops at once, dropping the page under way. */
  readonly signal: AbortSignal;
  readonly onPage: (record: PageRecord) => void;
}

interface Fetched {
  readonly page: Page;
  readonly refused: boolean;
}

/** One emulated user: thinks, requests a page, and does so again until the run ends. */
export class Browser {
  readonly #options: BrowserOptions;
  readonly #connection: Connection;
  readonly #kind: BrowserKind;
  #dueMs = 0;

  constructor(options: BrowserOptions) {
    this.#options = options;
    this.#connection = new Connection(options.url);
    this.#kind = drawKind(options.mix, options.random);
  }

  async run(): Promise<void> {
    const { random, signal, endMs } = this.#options;
    try {
      // Spreads the arrivals.
      await this.#think(random.hundredths(0.1, 20.1));
      while (this.#dueMs < endMs) await this.#runSession();
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      this.#connection.close();
    }
  }

  async #runSession(): Promise<void> {
    const { random, newSession, endMs } = this.#options;
    const session = newSession(random, this.#kind.name);
    const cookies = new Map<string, string>();
    let state: SessionState = { shown: undefined, cookies, ageSeconds: 0 };
    let position: Position | undefined;
    for (let pages = 0; pages !== session.maxPages && this.#dueMs < endMs; pages++) {
      const step = nextStep(this.#kind.table, session, position, state, random);
      if (!step) return;
      const { interaction } = step.position;
      const fetched = await this.#fetch(interaction, step.request, cookies);
      const thinkSeconds = random.exponential(THINK_MEAN_SECONDS, THINK_CAP_SECONDS);
      await this.#think(thinkSeconds);
      if (!fetched) return;
      state = { shown: { interaction, page: fetched.page }, cookies, ageSeconds: state.ageSeconds + thinkSeconds };
      position = fetched.refused ? undefined : step.position;
    }
  }

  async #think(seconds: number): Promise<void> {
    const { thinkScale, endMs, signal } = this.#options;
    const thinkMs = seconds * 1000 * thinkScale;
    this.#dueMs = performance.now() + thinkMs;
    if (thinkMs > 0 && this.#dueMs < endMs) await sleep(thinkMs, undefined, { signal });
  }

  /** Times the page from when it fell due, not from when it was sent, so a busy generator cannot hide a wait. */
  async #fetch(interaction: string, request: PageRequest, cookies: Map<string, string>): Promise<Fetched | undefined> {
    const { route, signal, onPage } = this.#options;
    const sentMs = performance.now();
    // A timer may fire a fraction of a millisecond early.
    const startMs = Math.min(this.#dueMs, sentMs);
    const record = (serverTiming: string, bytes: number, error: string | undefined): void => {
      const latencyMs = performance.now() - startMs;
      const lagMs = sentMs - startMs;
      const breakdownMs = splitLatency({ latencyMs, lagMs, bytes, serverTiming }, route);
      onPage({ interaction, dueMs: this.#dueMs, lagMs, latencyMs, breakdownMs, error });
    };
    try {
      const { status, headers, body } = await this.#connection.send(request, cookies, signal);
      for (const cookie of headers['set-cookie'] ?? []) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie) ?? [];
        if (name) cookies.set(name, value ?? '');
      }
      const page = new Page(body);
      const refused = status === request.refusal;
      const error = status === 200 || refused ? undefined : `HTTP ${status}: ${page.summary()}`;
      record(String(headers['server-timing'] ?? ''), Buffer.byteLength(body), error);
      return error === undefined ? { page, refused } : undefined;
    } catch (error) {
      signal.throwIfAborted();
      record('', 0, messageOf(error));
      return undefined;
    }
  }
}
