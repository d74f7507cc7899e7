import { LIMITS } from '../limits.ts';
import { type Atom, alternatives, type Condition, spread } from '../query/condition.ts';
import { type Footprint, type OperandValues, operandValues } from '../query/footprint.ts';
import { Ledger } from '../query/ledger.ts';
import { parse } from '../query/parse.ts';
import { resolve } from '../query/resolve.ts';
import { endsOperand } from '../query/simplify-expression.ts';
import { placements } from '../query/source.ts';
import type { Context, Table } from '../schema/catalog.ts';
import { wordSet } from '../sql/keywords.ts';
import type { Token } from '../sql/lexer.ts';
import { indexOfKey, type Node, nest, pathAt, skipKeys, split, Unsupported } from '../sql/nodes.ts';
import { bindingsOf } from '../sql/template.ts';
import { isPoint, type Known, NOT_NULL, narrow, rangeOf } from '../values/known.ts';
import { assignedValue, assignmentsOf, columnNamed, type Run, withOnUpdate } from './assignments.ts';
import { ANY_ROW, type Change, type Image, update } from './change.ts';

const MODIFIERS = wordSet('LOW_PRIORITY QUICK IGNORE');
const AFTER_TABLES = wordSet('SET WHERE ORDER LIMIT');
const AFTER_ASSIGNMENTS = wordSet('WHERE ORDER LIMIT');
const AFTER_WHERE = wordSet('ORDER LIMIT');
const MAX_ALTERNATIVES = 64;

/** The rows that an UPDATE or DELETE template can touch. It holds no values, so it serves every run. */
export interface Selection {
  readonly footprint: Pick<Footprint, 'slots' | 'operands'>;
  /** The tables named before SET or WHERE; a view or derived table among them makes the statement Unsupported. */
  readonly targets: readonly {
    readonly use: number;
    readonly table: Table;
    readonly alias: string;
    readonly condition: Condition;
  }[];
}

interface Clauses {
  readonly tables: readonly Node[];
  /** The tables that a multi-table DELETE deletes from. */
  readonly deletes: readonly Node[] | undefined;
  readonly assignments: readonly Node[] | undefined;
  readonly where: readonly Node[];
}

function clausesOf(all: readonly Node[]): Clauses {
  // Where the word is not reserved, it may be a column.
  const returning = all.findIndex(({ key }, at) => key === 'RETURNING' && endsOperand(all[at - 1]));
  if (returning >= 0 && all[0]?.key !== 'DELETE') throw new Unsupported('RETURNING');
  const nodes = all.slice(skipKeys(all, MODIFIERS, 1), returning < 0 ? undefined : returning);
  const tablesEnd = indexOfKey(nodes, AFTER_TABLES);
  const whereAt = indexOfKey(nodes, AFTER_ASSIGNMENTS);
  const where = nodes[whereAt]?.key === 'WHERE' ? nodes.slice(whereAt, indexOfKey(nodes, AFTER_WHERE, whereAt)) : [];
  const head = nodes.slice(0, tablesEnd);
  if (all[0]?.key === 'UPDATE')
    return { tables: head, deletes: undefined, assignments: nodes.slice(tablesEnd + 1, whereAt), where };
  const from = head.findIndex(({ key }) => key === 'FROM');
  const using = from === 0 ? head.findIndex(({ key }) => key === 'USING') : -1;
  const deletes = from > 0 ? head.slice(0, from) : using > 0 ? head.slice(1, using) : undefined;
  return { tables: head.slice(Math.max(from, using) + 1), deletes, assignments: undefined, where };
}

/** Analyses the statement's tables and WHERE as if they were a SELECT's. */
export function selectionOf(tokens: readonly Token[], context: Context): Selection {
  if (tokens.length > LIMITS.templateTokens) throw new Unsupported('its size');
  const { tables, where } = clausesOf(nest(tokens));
  const word = (key: string): Token => ({ kind: 'word', key, text: key, literals: [], start: 0, end: 0 });
  const query = parse([word('SELECT'), word('NULL'), word('FROM'), ...tables, ...where], context.dialect);
  const ledger = new Ledger(tokens);
  const block = resolve(query, context, ledger);
  const placed = placements(block.source, ledger.slots);
  const targets = block.relations.flatMap(({ alias, use, updatable }) => {
    if (updatable && use === undefined) throw new Unsupported('a write through a view');
    return use === undefined
      ? []
      : [{ use, alias, table: ledger.use(use).table, condition: placed.get(use)?.condition as Condition }];
  });
  return { footprint: { slots: ledger.slots, operands: ledger.operands }, targets };
}

/** With `narrowed` false the WHERE is ignored: in a stored program, its names may be variables. */
export function selectedChanges(tokens: readonly Token[], selection: Selection, run: Run, narrowed: boolean): Change[] {
  const clauses = clausesOf(nest(tokens));
  const footprint = { ...selection.footprint, uses: [] };
  const values = operandValues(footprint, bindingsOf(tokens, run.parameters), run.dialect);
  const assignments = clauses.assignments && assignmentsOf(clauses.assignments);
  const deletes = clauses.deletes && split(clauses.deletes, ',').map((name) => pathAt(name, 0).at(-1)?.toLowerCase());
  const claimed = new Set<unknown>();

  const changes = selection.targets.flatMap(({ use, table, alias, condition }): Change[] => {
    const isNamed = (name: string | undefined): boolean =>
      name === undefined || name.toLowerCase() === alias.toLowerCase();
    const befores = (): Image[] => (narrowed ? imagesOf(footprint, use, condition, values) : [ANY_ROW]);
    if (!assignments) {
      if (deletes && !deletes.some(isNamed)) return [];
      claimed.add(alias.toLowerCase());
      return befores().map((before) => ({ table, before }));
    }
    const assigned = new Map<string, Known | undefined>();
    for (const assignment of assignments) {
      const { path, value } = assignment;
      if (!isNamed(path.at(-2)) || !table.column.has(path.at(-1)?.toLowerCase() ?? '')) continue;
      claimed.add(assignment);
      const column = columnNamed(table, path);
      assigned.set(column.name, assignedValue(column, value, run));
    }
    if (assigned.size > 0 && claimed.has(table)) throw new Unsupported('two updates of one table');
    if (assigned.size > 0) claimed.add(table);
    return assigned.size > 0 ? befores().map((before) => update(table, before, withOnUpdate(table, assigned))) : [];
  });
  if (![...(assignments ?? deletes ?? [])].every((target) => claimed.has(target)))
    throw new Unsupported('an unknown target');
  return changes;
}

/** The rows of one use that can satisfy a condition, as a few images. */
function imagesOf(footprint: Footprint, use: number, condition: Condition, values: OperandValues): Image[] {
  const images: Image[] = [];
  for (const atoms of alternatives(condition, MAX_ALTERNATIVES)) {
    let rows = [new Map<number, Known>()];
    for (const atom of atoms) {
      const options = optionsOf(atom, values);
      if (!options || rows.length * options.length > LIMITS.rowsPerTable) continue;
      rows = rows.flatMap((row) =>
        options.map((known) =>
          (options.length > 1 ? new Map(row) : row).set(atom.slot, narrow(row.get(atom.slot), known)),
        ),
      );
    }
    if (images.length + rows.length > LIMITS.rowsPerTable) return [ANY_ROW];
    for (const row of rows) {
      spread(row, atoms);
      const own = [...row].filter(([slot]) => footprint.slots[slot]?.use === use);
      images.push(new Map(own.map(([slot, known]) => [footprint.slots[slot]?.column as string, known])));
    }
  }
  return images;
}

function optionsOf(atom: Atom, values: OperandValues): Known[] | undefined {
  if (atom.kind !== 'test') return [atom.kind === 'null' ? null : NOT_NULL];
  const operands = values[atom.operand];
  const { operator } = atom;
  if (!operands || operator === 'like' || operator === '<>') return [NOT_NULL];
  return operands.filter(isPoint).map((value) => rangeOf(operator, value));
}
