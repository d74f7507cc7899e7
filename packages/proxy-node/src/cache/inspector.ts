import type { Result } from '@nearside/analyzer';
import { decodeResultSet } from '@nearside/protocol';
import type { Entry } from './entry.ts';

type Inspected = Pick<Entry, 'reply' | 'format'>;

/** Each look at a result counts its whole size against this. */
const BUDGET_BYTES = 16 * 1024 * 1024;

/** Reads results for one batch of changes. They are decoded anew for each batch, so that entries stay small. */
export class Inspector {
  readonly #results = new Map<Inspected, Result | undefined>();
  #leftBytes = BUDGET_BYTES;

  /** Nothing if the budget is spent or the reply cannot be decoded. A change then counts as affecting it. */
  resultOf(inspected: Inspected): Result | undefined {
    this.#leftBytes -= inspected.reply.length;
    if (this.#leftBytes < 0) return undefined;
    if (!this.#results.has(inspected)) this.#results.set(inspected, decoded(inspected));
    return this.#results.get(inspected);
  }
}

function decoded({ reply, format }: Inspected): Result | undefined {
  try {
    return { rows: decodeResultSet(Buffer.from(reply, 'latin1'), format).rows, dialect: format.dialect };
  } catch {
    return undefined;
  }
}
