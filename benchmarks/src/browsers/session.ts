import type { Random } from '../random.ts';
import type { Page } from './page.ts';

export type Fields = Readonly<Record<string, string | number>>;

export interface PageRequest {
  /** Relative to the application's base URL, with any query string. */
  readonly path: string;
  /** Makes the request a POST of these fields. */
  readonly form?: Fields;
  /**
   * The status with which a working application may turn this request down, as when another user was quicker.
   * It counts as a page and not as an error, and the session goes on from the start.
   */
  readonly refusal?: number;
}

/** The page on display, and the interaction that fetched it. */
export interface Shown {
  readonly interaction: string;
  readonly page: Page;
}

export interface SessionState {
  /** Absent before the first page. */
  readonly shown: Shown | undefined;
  readonly cookies: ReadonlyMap<string, string>;
  /** Think time so far, unscaled. It stands in for the clock, so that a seed gives the same sessions at any speed. */
  readonly ageSeconds: number;
}

/** Where to go in place of an interaction that the page on display does not allow. */
export type Detour = 'back' | 'start';

/** One user's visit: turns the interactions that the mix draws into requests. */
export interface Session {
  /** The session ends after this many pages. */
  readonly maxPages?: number;
  /** Undefined ends the session and starts another. The first page must get a request, and the start no detour. */
  request(interaction: string, state: SessionState): PageRequest | Detour | undefined;
  /** From an empty result the browser goes back, whatever the mix says. */
  isEmpty?(shown: Shown): boolean;
}

/** `kind` names the browser's kind, in a mix that has several. */
export type SessionMaker = (random: Random, kind: string) => Session;
