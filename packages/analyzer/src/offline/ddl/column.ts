import type { ColumnDefinition } from '../../schema/column.ts';
import type { Literal } from '../../sql/lexer.ts';
import { collationIn, type Encoding, readEncoding } from './charset.ts';
import type { Cursor } from './cursor.ts';
import { indexOn, type Keys, readReference } from './keys.ts';
import { collated, readType } from './types.ts';

type Attributes = Omit<ColumnDefinition, 'type' | 'collation'>;

const NULL: Literal = { kind: 'null' };
/** Attributes that bear on no result: those that stand alone, and those with a value. */
const INERT = ['VIRTUAL', 'STORED', 'PERSISTENT', 'VISIBLE', 'ENFORCED', 'NOT ENFORCED', 'NOT SECONDARY'];
const INERT_WITH_VALUE = ['COMMENT', 'COLUMN_FORMAT', 'STORAGE', 'SRID', 'REF_SYSTEM_ID', 'ENGINE_ATTRIBUTE'];

/** Passes the value after DEFAULT or ON UPDATE. Returns it if it is a literal. */
export function readDefault(cursor: Cursor): Literal | undefined {
  if (cursor.take('NULL')) return NULL;
  if (/^(TRUE|FALSE)$/.test(cursor.key)) return { kind: 'number', text: cursor.next().key === 'TRUE' ? '1' : '0' };
  const sign = /^[-+~!]$/.test(cursor.key) ? cursor.next().key : '';
  const isLiteral = cursor.peek()?.kind === 'literal';
  cursor.take('NEXT VALUE FOR');
  if (!isLiteral && cursor.key !== '(') cursor.path();
  if (cursor.key === '(') cursor.group();
  const literals: Literal[] = [];
  while (cursor.peek()?.kind === 'literal') literals.push(...cursor.next().literals);
  const [only] = isLiteral && literals.length === 1 ? literals : [];
  if (sign === '-' && only?.kind === 'number') return { kind: 'number', text: `-${only.text}` };
  // A dump shows a character outside utf8mb3 as a question mark.
  return sign || (only?.kind === 'string' && only.text.includes('?')) ? undefined : only;
}

export interface ColumnOwner extends Keys {
  readonly schema: string;
  readonly collation: string;
  versioned: boolean;
}

/** Reads a column up to the end, or to FIRST or AFTER. Keys that it declares are added to the table. */
export function readColumn(cursor: Cursor, table: ColumnOwner): ColumnDefinition {
  const name = cursor.name();
  const encoding: Encoding = {};
  const isSerial = cursor.take('SERIAL');
  let type = isSerial ? 'bigint unsigned' : readType(cursor, encoding);
  const column: { -readonly [Key in keyof Attributes]: Attributes[Key] } = {
    name,
    nullable: true,
    default: NULL,
    autoIncrement: false,
    onUpdate: false,
    invisible: false,
    generated: undefined,
  };
  const makeSerial = (): void => {
    column.autoIncrement = true;
    table.indexes.push(indexOn([name], 'unique'));
  };
  if (isSerial) makeSerial();

  while (!cursor.done && cursor.key !== 'FIRST' && cursor.key !== 'AFTER') {
    if (readEncoding(cursor, encoding) || cursor.take(...INERT, 'WITHOUT SYSTEM VERSIONING')) continue;
    if (cursor.take('NOT NULL')) column.nullable = false;
    else if (cursor.take('NULL')) column.nullable = true;
    else if (cursor.take('DEFAULT')) column.default = readDefault(cursor);
    else if (cursor.take('AUTO_INCREMENT')) column.autoIncrement = true;
    else if (cursor.take('SERIAL DEFAULT VALUE')) makeSerial();
    else if (cursor.take('INVISIBLE')) column.invisible = true;
    else if (cursor.take('BINARY')) encoding.binary = true;
    else if (cursor.take('ASCII')) encoding.charset = 'latin1';
    else if (cursor.take('UNICODE')) encoding.charset = 'ucs2';
    else if (cursor.take('BYTE')) encoding.charset = 'binary';
    else if (cursor.take('PRIMARY KEY', 'KEY')) table.indexes.push(indexOn([name], 'primary'));
    else if (cursor.take('UNIQUE KEY', 'UNIQUE')) table.indexes.push(indexOn([name], 'unique'));
    else if (cursor.take('REFERENCES')) table.foreignKeys.push(readReference(cursor, table.schema, [name]));
    else if (cursor.take('WITH SYSTEM VERSIONING')) table.versioned = true;
    else if (cursor.take('CHECK')) cursor.group();
    else if (cursor.take('ON UPDATE')) {
      column.onUpdate = true;
      readDefault(cursor);
    } else if (cursor.take('GENERATED ALWAYS AS', 'AS')) {
      // The definition keeps no sql_mode for an expression, so ANSI quotes must not stay in it.
      const expression = cursor.key === 'ROW' ? [cursor.next(), cursor.next()] : cursor.group().rest();
      column.generated = cursor.excerpt.oneLine(expression);
    } else if (cursor.take('CONSTRAINT')) {
      if (cursor.key !== 'CHECK' && cursor.key !== 'REFERENCES') cursor.name();
    } else if (cursor.take('COMPRESSED')) {
      type += ' compressed';
      if (cursor.take('=')) cursor.next();
    } else {
      cursor.expect(...INERT_WITH_VALUE);
      cursor.take('=');
      cursor.next();
    }
  }
  const nullable = column.nullable && !column.autoIncrement;
  return { ...column, ...collated(type, collationIn(encoding, table.collation)), nullable };
}
