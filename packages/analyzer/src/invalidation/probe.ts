import { atomsOf, type Condition, conjuncts, isAtom, slotsOf, spread } from '../query/condition.ts';
import { domainAt, type Footprint, type OperandValues, slotAt, type Use } from '../query/footprint.ts';
import { compare } from '../values/domain.ts';
import { canMatch, canMeet, isPoint, type Known, rangeOf } from '../values/known.ts';
import type { Change, Image } from '../write/change.ts';

/** What is known of some slots, by number. */
export type SlotValues = Readonly<Record<number, Known | undefined>>;

/** One side of a change, as it concerns one use of one template. */
export interface Probe {
  readonly use: number;
  /** `changes`: the row stays where it is in every result, and only columns that are displayed differ. */
  readonly role: 'leaves' | 'enters' | 'changes';
  readonly row: SlotValues;
  /** For an update, one changed column that the use reads. */
  readonly column?: string | undefined;
}

/** Shown values longer than this are left out of probes: short ones tell rows apart well enough. */
const SHOWN_LENGTH = 64;

/** False only if no rows that agree with `row` can satisfy the condition. */
export function canHold(footprint: Footprint, condition: Condition, row: SlotValues, values: OperandValues): boolean {
  if (!isAtom(condition)) {
    return condition.of[condition.kind === 'and' ? 'every' : 'some']((part) => canHold(footprint, part, row, values));
  }
  const known = row[condition.slot];
  const domain = domainAt(footprint, condition.slot);
  if (condition.kind === 'null') return known === undefined || known === null;
  if (known === null) return false;
  if (condition.kind === 'join') {
    const other = row[condition.other];
    return other !== null && (known === undefined || other === undefined || canMeet(domain, known, other));
  }
  const operands = condition.kind === 'test' ? values[condition.operand] : undefined;
  if (condition.kind !== 'test' || !operands || known === undefined) return true;
  const { operator } = condition;
  if (operator === 'like') return typeof known !== 'string' || canMatch(known, operands);
  if (operator === '<>')
    return !isPoint(known) || !operands.some((value) => value !== null && compare(domain, known, value) === 0);
  return operands.some((value) => value !== null && canMeet(domain, known, rangeOf(operator, value)));
}

/** Whether the change takes away rows, or values that decide something, that the use could have relied on. */
export function unsettles({ table, decisive }: Use, change: Change): boolean {
  return (
    table === change.table.id &&
    Boolean(change.before) &&
    (!change.changed || decisive.some((column) => change.changed?.has(column)))
  );
}

/**
 * The probes by which a change can reach a template; none if the two are independent.
 * `values` are the operands that every entry shares. Without `shown`, values that only inspection needs are left out.
 */
export function probesOf(footprint: Footprint, change: Change, values: OperandValues, shown: boolean): Probe[] {
  const { before, after, changed } = change;
  return footprint.uses.flatMap((use, index) => {
    if (use.table !== change.table.id) return [];
    const column = changed && use.reads.find((name) => changed.has(name));
    if (changed && column === undefined) return [];
    const sides: [Probe['role'], Image | undefined][] =
      changed && !unsettles(use, change)
        ? [['changes', before]]
        : [
            ['leaves', before],
            ['enters', after],
          ];
    return sides.flatMap(([role, image]) => {
      const row =
        image && completed(footprint, use, rowOf(footprint, index, image, shown && role !== 'enters', shown), values);
      return row ? [{ use: index, role, row, column }] : [];
    });
  });
}

function rowOf(
  footprint: Footprint,
  use: number,
  image: Image,
  withOutputs: boolean,
  withOrder: boolean,
): Map<number, Known> {
  const row = new Map<number, Known>();
  const knownAt = (slot: number): Known | undefined =>
    footprint.slots[slot]?.use === use ? image.get(slotAt(footprint, slot).column) : undefined;
  const { shape, uses } = footprint;
  const outputs = withOutputs
    ? (shape?.outputs ?? []).filter(
        (slot) => knownAt(slot) !== undefined && String(knownAt(slot)).length <= SHOWN_LENGTH,
      )
    : [];
  const identity = outputs.find((slot) => slotAt(footprint, slot).unique && isPoint(knownAt(slot)));
  const tested = atomsOf((uses[use] as Use).condition).flatMap(slotsOf);
  const sorted = withOrder ? (shape?.order ?? []).map(({ slot }) => slot) : [];
  for (const slot of [...tested, ...sorted, ...(identity === undefined ? outputs : [identity])]) {
    const known = knownAt(slot);
    if (known !== undefined) row.set(slot, known);
  }
  return row;
}

/** The row with what its joins imply, or nothing if it cannot matter to any entry. */
export function completed(
  footprint: Footprint,
  { condition }: Use,
  row: Map<number, Known>,
  values: OperandValues,
): SlotValues | undefined {
  spread(row, conjuncts(condition));
  const known = Object.fromEntries(row);
  return canHold(footprint, condition, known, values) ? known : undefined;
}
