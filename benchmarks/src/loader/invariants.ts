import type { RowDataPacket } from 'mysql2/promise';
import { withDatabase } from './database.ts';

export interface Invariant {
  readonly rule: string;
  /** Selects, as `id`, each row that breaks the rule. */
  readonly offenders: string;
}

/** One sentence for each broken rule. Each is judged by one statement, so writers may still be running. */
export function findViolations(url: string, invariants: readonly Invariant[]): Promise<string[]> {
  return withDatabase(url, async (connection) => {
    const violations: string[] = [];
    for (const { rule, offenders } of invariants) {
      const [[found]] = await connection.query<RowDataPacket[]>(
        `SELECT COUNT(*) AS count, MIN(id) AS example FROM (${offenders}) AS offenders`,
      );
      if (found?.count) violations.push(`${rule}: ${found.count} in breach, such as id ${found.example}`);
    }
    return violations;
  });
}
