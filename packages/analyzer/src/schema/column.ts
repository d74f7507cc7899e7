import { DEFAULT_DIALECT, type Dialect, fromBytes, toBytes } from '../sql/dialect.ts';
import { type Literal, lex } from '../sql/lexer.ts';
import { collationOf, keyOf } from '../values/collation.ts';
import { type Domain, literalValue, textOf, type Value } from '../values/domain.ts';

/** A column as information_schema or a CREATE TABLE gives it. */
export interface ColumnDefinition {
  readonly name: string;
  /** In full, such as `int(10) unsigned` or `enum('a','b')`. */
  readonly type: string;
  /** Absent for all but character types. */
  readonly collation?: string | undefined;
  readonly nullable: boolean;
  /** Absent when it is an expression, or there is none. */
  readonly default?: Literal | undefined;
  readonly autoIncrement?: boolean | undefined;
  /** ON UPDATE CURRENT_TIMESTAMP. */
  readonly onUpdate?: boolean | undefined;
  readonly invisible?: boolean | undefined;
  /** The expression of a generated column. */
  readonly generated?: string | undefined;
}

export interface Column extends ColumnDefinition {
  /** In lower case: column names ignore case. */
  readonly name: string;
  /** Such as `int` or `varchar`. */
  readonly baseType: string;
  readonly unsigned: boolean;
  /** The first number in the type: a length or a precision. */
  readonly size: number | undefined;
  /** The labels of an ENUM. */
  readonly members: readonly string[];
  readonly domain: Domain;
}

const INTEGER_BITS: Readonly<Record<string, number>> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };

function domainOf(definition: ColumnDefinition, baseType: string, sizes: readonly number[]): Domain {
  if (Object.hasOwn(INTEGER_BITS, baseType)) return { kind: 'number', scale: 0 };
  if (baseType === 'decimal') return { kind: 'number', scale: sizes[1] ?? 0 };
  // FLOAT and DOUBLE(M,D) round in ways that depend on the server.
  if (baseType === 'double' && sizes.length === 0) return { kind: 'number' };
  if (baseType === 'date' || baseType === 'datetime' || baseType === 'timestamp') {
    return { kind: 'time', type: baseType, scale: sizes[0] ?? 0 };
  }
  const binary = /^((var)?binary|(tiny|medium|long)?blob)$/.test(baseType);
  const text = /^((var)?char|(tiny|medium|long)?text|enum)$/.test(baseType);
  const collation = binary || text ? collationOf(binary ? 'binary' : (definition.collation ?? '')) : undefined;
  // CHAR loses trailing spaces when stored, which only a padding collation hides.
  const losesSpaces = (baseType === 'char' || baseType === 'enum') && !collation?.pad;
  if (!collation || losesSpaces || /compressed/i.test(definition.type.replace(/\(.*\)/s, '')))
    return { kind: 'opaque' };
  return { kind: 'text', collation, ordered: baseType !== 'enum' };
}

export function columnOf(definition: ColumnDefinition): Column {
  const baseType = /^\w*/.exec(definition.type.toLowerCase())?.[0] ?? '';
  const literals = lex(toBytes(definition.type), DEFAULT_DIALECT)?.tokens.flatMap((token) => token.literals) ?? [];
  const sizes = literals.flatMap((literal) => (literal.kind === 'number' ? [Number(literal.text)] : []));
  return {
    ...definition,
    name: definition.name.toLowerCase(),
    baseType,
    unsigned: /\b(unsigned|zerofill)\b[^)]*$/i.test(definition.type),
    size: sizes[0],
    members: literals.flatMap((literal) => (literal.kind === 'string' ? [fromBytes(literal.text)] : [])),
    domain: domainOf(definition, baseType, sizes),
  };
}

function holdsNumber({ baseType, unsigned, size, domain }: Column, value: number): boolean {
  if (unsigned && value < 0) return false;
  const bits = INTEGER_BITS[baseType];
  if (bits) return Math.abs(value) < 2 ** (unsigned ? bits : bits - 1);
  return (
    domain.kind === 'number' && (domain.scale === undefined || Math.abs(value) < 10 ** ((size ?? 10) - domain.scale))
  );
}

/** The value that a column holds once `literal` is assigned to it; unknown if it could be rounded, cut or replaced. */
export function storedValue(column: Column, literal: Literal, dialect: Dialect): Value | undefined {
  const { domain, baseType, size } = column;
  const value = literalValue(domain, literal, dialect);
  if (value === undefined || column.generated !== undefined) return undefined;
  if (value === null) return column.nullable && !column.autoIncrement ? null : undefined;
  if (domain.kind === 'number') {
    return holdsNumber(column, Number(value)) && !(column.autoIncrement && value === 0) ? value : undefined;
  }
  if (domain.kind !== 'text') return value;
  if (baseType === 'enum')
    return column.members.some((label) => keyOf(domain.collation, label) === value) ? value : undefined;
  const text = textOf(domain.collation, literal, dialect) ?? '';
  if (baseType.startsWith('tiny')) return toBytes(text).length <= 255 ? value : undefined;
  if (!/char|binary/.test(baseType)) return value;
  if (text.length > (size ?? 1)) return undefined;
  return baseType === 'binary' ? text.padEnd(size ?? 1, '\0') : value;
}
