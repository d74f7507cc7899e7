import { domainAt, type Footprint, type Instance, type Shape } from '../query/footprint.ts';
import type { Dialect } from '../sql/dialect.ts';
import type { Literal } from '../sql/lexer.ts';
import { compare, literalValue, type Value } from '../values/domain.ts';
import { canMeet, isPoint } from '../values/known.ts';
import { canHold, type Probe } from './probe.ts';

export const STRATEGIES = ['black-box', 'view-inspection', 'full-access'] as const;
export type Strategy = (typeof STRATEGIES)[number];

/** A cached result, as the database sent it. */
export interface Result {
  readonly rows: readonly (readonly Literal[])[];
  readonly dialect: Dialect;
}

/**
 * The invalidation decision: false only if the probe cannot change this instance's result.
 * With `inspect`, the result itself is read where the bindings leave doubt.
 */
export function affects(
  footprint: Footprint,
  probe: Probe,
  instance: Instance,
  inspect?: () => Result | undefined,
): boolean {
  const use = footprint.uses[probe.use];
  if (!use) return true;
  if (!canHold(footprint, use.condition, probe.row, instance.values)) return false;
  const { shape } = footprint;
  if (!shape || use.place === 'hidden' || (use.place === 'optional' && probe.role !== 'changes')) return true;
  const result = inspect?.();
  if (!result || result.rows.some((row) => row.length !== shape.outputs.length)) return true;
  return !new Inspection(footprint, shape, probe, result).rulesOut(instance);
}

class Inspection {
  readonly #footprint: Footprint;
  readonly #shape: Shape;
  readonly #probe: Probe;
  readonly #result: Result;

  constructor(footprint: Footprint, shape: Shape, probe: Probe, result: Result) {
    this.#footprint = footprint;
    this.#shape = shape;
    this.#probe = probe;
    this.#result = result;
  }

  rulesOut({ values, limit, offset }: Instance): boolean {
    const { extreme, pinnedBy, order } = this.#shape;
    const { rows } = this.#result;
    const last = rows.at(-1);
    if (extreme) {
      // MAX and MIN pass over NULLs.
      if (this.#probe.row[order[0]?.slot ?? -1] === null) return true;
      return last !== undefined && last[0]?.kind !== 'null' && this.#sortsAfter(last);
    }
    if (this.#probe.role === 'changes') return !this.#isShown();
    if (last && rows.length >= limit && this.#sortsAfter(last)) return true;
    if (this.#probe.role === 'leaves') return offset === 0 && !this.#isShown();
    // The one row that the keys allow is there already.
    return rows.length === 1 && pinnedBy?.every((operand) => values[operand]?.length === 1) === true;
  }

  #valueAt(row: readonly Literal[], output: number): Value | undefined {
    const cell = row[output] as Literal;
    // A character that the client's character set lacks arrives as a question mark.
    if (cell.kind === 'string' && cell.text.includes('?')) return undefined;
    return literalValue(domainAt(this.#footprint, this.#shape.outputs[output] as number), cell, this.#result.dialect);
  }

  /** Whether some result row may have been made from the probe's row. */
  #isShown(): boolean {
    const compared = this.#shape.outputs.flatMap((slot, output) => {
      const known = this.#probe.row[slot];
      return known === undefined ? [] : [{ known, output, domain: domainAt(this.#footprint, slot) }];
    });
    return this.#result.rows.some((row) =>
      compared.every(({ known, output, domain }) => {
        const value = this.#valueAt(row, output);
        return value === undefined || canMeet(domain, known, value);
      }),
    );
  }

  /** Whether the probe's row certainly sorts after `row`. NULL sorts lowest. */
  #sortsAfter(row: readonly Literal[]): boolean {
    for (const { slot, output, descending } of this.#shape.order) {
      const mine = this.#probe.row[slot];
      const theirs = this.#valueAt(row, output);
      if (theirs === undefined || (mine !== null && !isPoint(mine))) return false;
      const sign =
        mine === null || theirs === null
          ? Number(theirs === null) - Number(mine === null)
          : compare(domainAt(this.#footprint, slot), mine, theirs);
      if (sign !== 0) return sign === (descending ? -1 : 1);
    }
    return false;
  }
}
