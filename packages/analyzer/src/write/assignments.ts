import type { Table } from '../schema/catalog.ts';
import { type Column, storedValue } from '../schema/column.ts';
import type { Dialect } from '../sql/dialect.ts';
import type { Literal } from '../sql/lexer.ts';
import { type Node, pathAt, split, Unsupported } from '../sql/nodes.ts';
import { bind } from '../sql/template.ts';
import type { Value } from '../values/domain.ts';

/** One run of a statement. */
export interface Run {
  readonly dialect: Dialect;
  readonly parameters: readonly Literal[];
  /** The AUTO_INCREMENT value in the database's reply. */
  readonly insertId?: string | undefined;
}

export interface Assignment {
  /** The column, with its table if that was given. */
  readonly path: readonly string[];
  readonly value: readonly Node[];
}

export function assignmentsOf(nodes: readonly Node[]): Assignment[] {
  return split(nodes, ',').map((part) => {
    const path = pathAt(part, 0);
    const operator = part[2 * path.length - 1]?.key;
    if (operator !== '=' && operator !== ':=') throw new Unsupported('an assignment');
    return { path, value: part.slice(2 * path.length) };
  });
}

export function columnNamed(table: Table, path: readonly string[]): Column {
  const column = table.column.get(path.at(-1)?.toLowerCase() ?? '');
  if (!column) throw new Unsupported(`the unknown column ${path.join('.')}`);
  return column;
}

/** The literal that an expression is, if it is no more than one. An absent expression means the default. */
export function literalOf(column: Column, nodes: readonly Node[] | undefined, run: Run): Literal | undefined {
  const [only] = nodes?.length === 1 ? nodes : [];
  if (!nodes || only?.key === 'DEFAULT') return column.autoIncrement ? { kind: 'null' } : column.default;
  if (only?.key === 'NULL') return { kind: 'null' };
  return only?.kind === 'literal' && only.literals[0] ? bind(only.literals[0], run.parameters) : undefined;
}

export function assignedValue(column: Column, nodes: readonly Node[] | undefined, run: Run): Value | undefined {
  const literal = literalOf(column, nodes, run);
  // A default was not written in this session's character set or time zone.
  const isDefault = literal === column.default;
  return (
    literal && storedValue(column, literal, isDefault ? { ...run.dialect, charset: 'ascii', utc: false } : run.dialect)
  );
}

/** Adds the columns that the server sets on every update. */
export function withOnUpdate<T>(table: Table, assigned: Map<string, T | undefined>): Map<string, T | undefined> {
  for (const { name, onUpdate } of table.columns) if (onUpdate && !assigned.has(name)) assigned.set(name, undefined);
  return assigned;
}
