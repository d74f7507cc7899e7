/** Bounds on the work that one statement can cause. A read past any of them is passed through uncached. */
export const LIMITS = {
  /** Length of a read, literals included. */
  readBytes: 256 * 1024,
  /** Tokens in a template; an IN list of literals counts as one. */
  templateTokens: 5000,
  /** Parentheses within parentheses, and views within views. */
  nesting: 32,
  /** Table references in one query, after views and CTEs are expanded. */
  tableUses: 128,
  /** Tokens lexed in full. Past this only names are kept, and a write counts as changing whole tables. */
  tokens: 100_000,
  /** Rows of one table told apart in one statement or batch; more count as a change to the whole table. */
  rowsPerTable: 1000,
} as const;
