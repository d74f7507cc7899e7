import { coarsened, type Effects, LIMITS } from '@nearside/analyzer';
import type { ChangeSource } from '../changes/change-source.ts';

const MAX_STATEMENTS = 1000;

/** The effects that a session has not committed yet, and the rule for when they may have been. */
export class Uncommitted {
  /** The session may have turned its binary logging off. */
  unlogged = false;
  readonly #source: ChangeSource;
  #effects: Effects[] = [];

  constructor(source: ChangeSource) {
    this.#source = source;
  }

  /** Call this as a statement starts; `inTransaction` counts one that the statement itself will begin. */
  start(effects: Effects, inTransaction: boolean): () => void {
    const { kind } = effects;
    const mayCommit = kind === 'control' || kind === 'other' || (kind === 'write' && !inTransaction);
    return mayCommit ? this.#source.running([...this.#effects, effects]) : () => undefined;
  }

  /** Call this once it has ended. Returns whether other sessions may now see something new. */
  end(effects: Effects, inTransaction: boolean): boolean {
    const { kind } = effects;
    if (kind === 'rollback') this.#effects = [];
    if (kind === 'write' || kind === 'other' || effects.unbounded) this.#add(effects);
    // A deadlock or a timeout can end a transaction from inside any statement, but only by rolling it back.
    if (this.#effects.length > 0 && (!inTransaction || kind === 'control' || kind === 'other')) {
      this.#source.committed(this.#effects, !this.unlogged);
      if (!inTransaction) this.#effects = [];
      return true;
    }
    // What is written to a table without transactions shows at once, and may be logged only at the commit.
    const shown = effects.changes.filter(({ table }) => !table.transactional);
    if (shown.length > 0 || effects.unbounded)
      this.#source.committed([{ ...effects, changes: shown }], this.#source.kind === 'binlog' && shown.length === 0);
    return shown.length > 0 || effects.unbounded;
  }

  #add(effects: Effects): void {
    if (this.#effects.push(effects) <= MAX_STATEMENTS) return;
    const all = this.#effects;
    const changes = coarsened(
      all.flatMap((one) => one.changes),
      () => LIMITS.rowsPerTable,
    );
    this.#effects = [
      {
        ...effects,
        changes,
        altered: undefined,
        unbounded: all.some(({ unbounded, altered }) => unbounded || altered),
      },
    ];
  }
}
