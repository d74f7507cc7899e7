export interface Statement {
  readonly sql: string;
  /** Present for a prepared statement. A number is bound as DOUBLE, a bigint as BIGINT. */
  readonly parameters?: readonly (string | number | bigint | null)[];
}

export interface Query extends Statement {
  /** Its ORDER BY settles the order of all rows. */
  readonly ordered?: boolean;
  /** It merges equal values, and the server is free to show any spelling of them. */
  readonly merges?: boolean;
}

/** Statements that are judged together. They may fail. */
export interface Write {
  /** Assignments for the writing session. */
  readonly settings?: string;
  readonly statements: readonly Statement[];
}

export interface Scenario {
  readonly name: string;
  /** Schema and data. A statement that the server refuses is left out. */
  readonly setup: readonly string[];
  /** Assignments for the reading session. */
  readonly settings?: string;
  readonly queries: readonly Query[];
  readonly writes: readonly Write[];
}

export function describeStatement({ sql, parameters }: Statement): string {
  const shown = parameters?.map((value) => (typeof value === 'bigint' ? `${value}n` : JSON.stringify(value)));
  return shown ? `${sql}; -- prepared, with ${shown.join(', ')}` : `${sql};`;
}
