/** Bounds on the time and memory of an offline analysis, beside those on each statement in `LIMITS`. */
export const OFFLINE_LIMITS = {
  /** Length of a statement. A longer one is refused, unless it is a dump's data or a log's entry, which are skipped. */
  statementLength: 4 * 1024 * 1024,
  /** Length of all the templates together, and of all the DDL. */
  totalLength: 32 * 1024 * 1024,
  templates: 20_000,
  edges: 250_000,
  /** Times that a change is compared with a query. */
  comparisons: 10_000_000,
  /** Connections of a log whose settings are remembered. */
  connections: 100_000,
} as const;
