import type { ForeignKeyDefinition, IndexDefinition, ReferentialAction } from '../../schema/catalog.ts';
import type { Cursor } from './cursor.ts';

export interface Index extends IndexDefinition {
  readonly name: string;
}

/** `parentColumns` is empty if the DDL leaves them out. */
export interface ForeignKey extends ForeignKeyDefinition {
  readonly name: string | undefined;
  readonly line: number;
}

export interface Keys {
  indexes: Index[];
  foreignKeys: ForeignKey[];
}

export function indexOn(columns: readonly string[], kind: 'primary' | 'unique' | 'plain', name?: string): Index {
  const primary = kind === 'primary';
  return {
    name: primary ? 'PRIMARY' : (name ?? columns[0] ?? ''),
    columns,
    partial: false,
    unique: kind !== 'plain',
    primary,
  };
}

/** Reads a list of key parts. What follows it, such as a comment or USING HASH, bears on no result. */
export function readIndex(cursor: Cursor, kind: Parameters<typeof indexOn>[1], name: string | undefined): Index {
  const parts = cursor
    .group()
    .list()
    .map((part) => (part.key === '(' ? undefined : { column: part.name(), whole: !/^(\(|WITHOUT)$/.test(part.key) }));
  while (!cursor.done) {
    if (cursor.key === '(' || cursor.key === 'REFERENCES') cursor.unexpected();
    cursor.next();
  }
  const columns = parts.flatMap((part) => (part?.whole ? [part.column] : []));
  return { ...indexOn(columns, kind, name ?? parts[0]?.column), partial: columns.length < parts.length };
}

function readNames(cursor: Cursor): string[] {
  return cursor
    .group()
    .list()
    .map((part) => part.name());
}

function readAction(cursor: Cursor): ReferentialAction {
  if (cursor.take('CASCADE')) return 'cascade';
  if (cursor.take('SET NULL', 'SET DEFAULT')) return 'set';
  cursor.expect('RESTRICT', 'NO ACTION');
  return 'none';
}

/** Reads what follows REFERENCES. */
export function readReference(cursor: Cursor, schema: string, columns: readonly string[], name?: string): ForeignKey {
  const { line } = cursor;
  const [table = '', owner = schema] = cursor.path().reverse();
  const parentColumns = cursor.key === '(' ? readNames(cursor) : [];
  let onDelete: ReferentialAction = 'none';
  let onUpdate: ReferentialAction = 'none';
  for (;;) {
    if (cursor.take('MATCH')) cursor.next();
    else if (cursor.take('ON DELETE')) onDelete = readAction(cursor);
    else if (cursor.take('ON UPDATE')) onUpdate = readAction(cursor);
    else return { name, line, columns, parent: { schema: owner, name: table }, parentColumns, onDelete, onUpdate };
  }
}

/** Reads a key or constraint of a table, if one comes next. */
export function readKey(cursor: Cursor, schema: string, into: Keys): boolean {
  const isConstraint = cursor.take('CONSTRAINT');
  cursor.take('IF NOT EXISTS');
  const constraint = isConstraint && !/^(PRIMARY|UNIQUE|FOREIGN|CHECK)$/.test(cursor.key) ? cursor.name() : undefined;
  const readName = (): string | undefined => {
    cursor.take('KEY', 'INDEX');
    cursor.take('IF NOT EXISTS');
    const name = cursor.key === '(' || cursor.key === 'USING' ? constraint : cursor.name();
    if (cursor.take('USING')) cursor.next();
    return name;
  };

  if (cursor.take('PRIMARY')) into.indexes.push(readIndex(cursor, 'primary', readName()));
  else if (cursor.take('UNIQUE')) into.indexes.push(readIndex(cursor, 'unique', readName()));
  else if (cursor.take('KEY', 'INDEX', 'FULLTEXT', 'SPATIAL', 'VECTOR KEY', 'VECTOR INDEX'))
    into.indexes.push(readIndex(cursor, 'plain', readName()));
  else if (cursor.take('FOREIGN')) {
    const name = readName();
    const columns = readNames(cursor);
    cursor.expect('REFERENCES');
    into.foreignKeys.push(readReference(cursor, schema, columns, constraint ?? name));
  } else if (cursor.take('CHECK')) {
    cursor.group();
    cursor.take('ENFORCED', 'NOT ENFORCED');
  } else if (cursor.take('PERIOD FOR')) {
    cursor.name();
    cursor.group();
  } else if (isConstraint) cursor.unexpected();
  else return false;
  cursor.end();
  return true;
}
