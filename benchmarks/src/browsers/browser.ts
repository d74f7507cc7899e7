import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '@nearside/protocol';
import type { Random } from '../random.ts';
import { splitLatency } from './breakdown.ts';
import { Connection } from './connection.ts';
import { type Mix, nextInteraction } from './mix.ts';
import { Page } from './page.ts';
import type { PageRecord } from './page-log.ts';
import type { PageRequest, Session, SessionState } from './session.ts';

const THINK_MEAN_SECONDS = 7;
const THINK_CAP_SECONDS = 70;

export interface BrowserOptions {
  readonly url: URL;
  readonly mix: Mix;
  readonly random: Random;
  readonly newSession: (random: Random) => Session;
  readonly thinkScale: number;
  /** On the clock of `performance.now()`. No page falls due after it; one under way is waited for. */
  readonly endMs: number;
  /** Stops at once, dropping the page under way. */
  readonly signal: AbortSignal;
  readonly onPage: (record: PageRecord) => void;
}

/** One emulated user: thinks, requests a page, and does so again until the run ends. */
export class Browser {
  readonly #options: BrowserOptions;
  readonly #connection: Connection;
  #dueMs = 0;

  constructor(options: BrowserOptions) {
    this.#options = options;
    this.#connection = new Connection(options.url);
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
    const { mix, random, newSession, endMs } = this.#options;
    const session = newSession(random);
    const cookies = new Map<string, string>();
    let state: SessionState = { shown: undefined, cookies, ageSeconds: 0 };
    let interaction = mix.start;
    while (this.#dueMs < endMs) {
      const request = session.request(interaction, state);
      if (!request && !state.shown) throw new Error(`a session has no request for its first page, ${interaction}`);
      if (!request) return;
      const page = await this.#fetch(interaction, request, cookies);
      const thinkSeconds = random.exponential(THINK_MEAN_SECONDS, THINK_CAP_SECONDS);
      await this.#think(thinkSeconds);
      if (!page) return;
      state = { shown: { interaction, page }, cookies, ageSeconds: state.ageSeconds + thinkSeconds };
      interaction = nextInteraction(mix, interaction, random);
    }
  }

  async #think(seconds: number): Promise<void> {
    const { thinkScale, endMs, signal } = this.#options;
    const thinkMs = seconds * 1000 * thinkScale;
    this.#dueMs = performance.now() + thinkMs;
    if (thinkMs > 0 && this.#dueMs < endMs) await sleep(thinkMs, undefined, { signal });
  }

  /** Times the page from when it fell due, not from when it was sent, so a busy generator cannot hide a wait. */
  async #fetch(interaction: string, request: PageRequest, cookies: Map<string, string>): Promise<Page | undefined> {
    const { signal, onPage } = this.#options;
    const sentMs = performance.now();
    // A timer may fire a fraction of a millisecond early.
    const startMs = Math.min(this.#dueMs, sentMs);
    const record = (serverTiming: string, error: string | undefined): void => {
      const latencyMs = performance.now() - startMs;
      const breakdownMs = splitLatency(latencyMs, serverTiming);
      onPage({ interaction, dueMs: this.#dueMs, lagMs: sentMs - startMs, latencyMs, breakdownMs, error });
    };
    try {
      const { status, headers, body } = await this.#connection.send(request, cookies, signal);
      for (const cookie of headers['set-cookie'] ?? []) {
        const [, name, value] = /^([^=]+)=([^;]*)/.exec(cookie) ?? [];
        if (name) cookies.set(name, value ?? '');
      }
      const page = new Page(body);
      const error = status === 200 ? undefined : `HTTP ${status}: ${page.summary()}`;
      record(String(headers['server-timing'] ?? ''), error);
      return error === undefined ? page : undefined;
    } catch (error) {
      signal.throwIfAborted();
      record('', messageOf(error));
      return undefined;
    }
  }
}
