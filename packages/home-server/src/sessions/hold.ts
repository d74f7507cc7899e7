import { type Residue, stronger } from '@nearside/analyzer';
import { type Done, SERVER_STATUS, type Summary } from '@nearside/protocol';
import { Cursors } from './cursors.ts';
import { Privacy } from './privacy.ts';
import type { Reading } from './reading.ts';

/** What a session has on its connection that keeps it from going back to the pool. */
export class Hold {
  readonly cursors = new Cursors();
  readonly privacy = new Privacy();
  residue: Residue = 'none';
  inTransaction = false;
  /** SET TRANSACTION has been run, and its transaction has yet to begin. */
  #primed = false;
  /** Without autocommit, savepoints and metadata locks last until the commit even if no transaction is reported. */
  #awaitsCommit = false;

  get kind(): Done['hold'] {
    if (this.residue === 'private') return 'private';
    if (this.inTransaction || this.#primed || this.#awaitsCommit) return 'transaction';
    return this.cursors.size > 0 ? 'pinned' : this.residue;
  }

  /** Call this after each statement. `status` is the session's, if the reply told it. */
  note(reading: Reading, summary: Summary, status: number | undefined, residue: Residue): void {
    const { errno } = summary;
    this.residue = stronger(this.residue, residue);
    if (this.residue === 'private') this.privacy.note(reading, summary, residue);
    const ends = errno === undefined && reading.endsTransaction;
    this.#primed =
      !this.inTransaction && !ends && (this.#primed || (errno === undefined && reading.is('SET', 'TRANSACTION')));
    if (status === undefined) return;
    this.#awaitsCommit =
      !(status & SERVER_STATUS.AUTOCOMMIT) &&
      !ends &&
      (this.#awaitsCommit || reading.is('SAVEPOINT') || reading.is('CALL') || reading.usesTables);
  }
}
