import type { Page } from './page.ts';

export interface PageRequest {
  /** Relative to the application's base URL, with any query string. */
  readonly path: string;
  /** Makes the request a POST of these fields. */
  readonly form?: Readonly<Record<string, string | number>>;
}

export interface SessionState {
  /** The page on display and the interaction that fetched it; absent before the first. */
  readonly shown: { readonly interaction: string; readonly page: Page } | undefined;
  readonly cookies: ReadonlyMap<string, string>;
  /** Think time so far, unscaled. It stands in for the clock, so that a seed gives the same sessions at any speed. */
  readonly ageSeconds: number;
}

/** One user's visit: turns the interactions that the mix draws into requests. */
export interface Session {
  /** Undefined ends the session and starts another, as when the page lacks the link needed. Not so on the first call. */
  request(interaction: string, state: SessionState): PageRequest | undefined;
}
