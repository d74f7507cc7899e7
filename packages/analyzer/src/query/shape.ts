import { conjuncts } from './condition.ts';
import type { Ordering, Shape, Use } from './footprint.ts';
import type { Ledger } from './ledger.ts';
import type { Block } from './resolve.ts';

/** Nothing if the result's rows cannot be traced to rows of the tables. */
export function shapeOf(block: Block, ledger: Ledger, uses: readonly Use[]): Shape | undefined {
  const { select, sortedBy } = block;
  if (!select || ledger.collapses) return undefined;
  if (!block.plain) {
    const [origin] = select.order.length === 0 ? sortedBy : [];
    const call = select.items[0]?.expression;
    if (!origin || call?.kind !== 'call') return undefined;
    const slot = ledger.slot(origin);
    return { outputs: [slot], order: [{ slot, output: 0, descending: call.name === 'max' }], extreme: true };
  }
  const outputs = block.fields.map(({ origin }) =>
    origin && ledger.column(origin).domain.kind !== 'opaque' ? ledger.slot(origin) : -1,
  );
  const order: Ordering[] = [];
  for (const [at, origin] of sortedBy.entries()) {
    const slot = origin && ledger.slot(origin);
    if (slot === undefined || !outputs.includes(slot)) break;
    order.push({ slot, output: outputs.indexOf(slot), descending: select.order[at]?.descending ?? false });
  }
  const limit = ledger.binding(select.limit);
  return {
    outputs,
    order,
    limit,
    offset: ledger.binding(select.offset),
    extreme: false,
    pinnedBy: pinnedBy(ledger, uses),
  };
}

/** Follows equalities from operands through unique keys, to see whether they reach every use. */
function pinnedBy(ledger: Ledger, uses: readonly Use[]): number[] | undefined {
  if (!uses[0] || uses.some(({ place }) => place !== 'required')) return undefined;
  const atoms = conjuncts(uses[0].condition);
  const tests = atoms.flatMap((atom) => (atom.kind === 'test' && atom.operator === '=' ? [atom] : []));
  const fixed = new Set(tests.map(({ slot }) => slot));
  const isFixed = (use: number, column: string): boolean =>
    ledger.slots.some((slot, at) => slot.use === use && slot.column === column && fixed.has(at));
  const isPinned = (use: number): boolean =>
    ledger
      .use(use)
      .table.indexes.some(
        ({ unique, partial, columns }) => unique && !partial && columns.every((column) => isFixed(use, column)),
      );
  for (let size = -1; size !== fixed.size; ) {
    size = fixed.size;
    for (const atom of atoms) {
      if (atom.kind === 'join' && (fixed.has(atom.slot) || fixed.has(atom.other))) fixed.add(atom.slot).add(atom.other);
    }
    for (const [at, { use }] of ledger.slots.entries()) if (isPinned(use)) fixed.add(at);
  }
  return uses.every((_, use) => isPinned(use)) ? tests.map(({ operand }) => operand) : undefined;
}
