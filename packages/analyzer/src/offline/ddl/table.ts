import type { Named, TriggerDefinition } from '../../schema/catalog.ts';
import type { ColumnDefinition } from '../../schema/column.ts';
import { collationIn, type Encoding, readEncoding } from './charset.ts';
import { type ColumnOwner, readColumn, readDefault } from './column.ts';
import type { Cursor } from './cursor.ts';
import { type ForeignKey, type Index, indexOn, readKey } from './keys.ts';
import { collated } from './types.ts';

export interface Trigger extends TriggerDefinition {
  readonly name: string;
}

const ENGINE_SYNONYMS: Readonly<Record<string, string>> = { HEAP: 'MEMORY', MARIA: 'Aria', INNOBASE: 'InnoDB' };
/** The options that can do without an equals sign. Any other `name = value` is taken for an option too. */
const OPTIONS = [
  ...['AUTO_INCREMENT', 'AVG_ROW_LENGTH', 'CHECKSUM', 'COMMENT', 'KEY_BLOCK_SIZE', 'MAX_ROWS', 'MIN_ROWS', 'PACK_KEYS'],
  ...['ROW_FORMAT', 'STORAGE', 'TABLESPACE', 'DATA DIRECTORY', 'INDEX DIRECTORY', 'ALGORITHM', 'LOCK'],
];

export function sameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** A table as the DDL so far has left it. */
export class TableDraft implements Named, ColumnOwner {
  readonly schema: string;
  readonly name: string;
  readonly line: number;
  engine = 'InnoDB';
  collation: string;
  versioned = false;
  columns: ColumnDefinition[] = [];
  indexes: Index[] = [];
  foreignKeys: ForeignKey[] = [];
  triggers: Trigger[] = [];

  constructor({ schema, name }: Named, collation: string, line: number) {
    this.schema = schema;
    this.name = name;
    this.collation = collation;
    this.line = line;
  }

  /** Reads what follows the name in CREATE TABLE. */
  create(cursor: Cursor): void {
    if (cursor.key !== '(' || cursor.peek(1)?.key === 'SELECT') this.#readOptions(cursor);
    const elements = cursor.group().list();
    // The options come first, since columns inherit the character set.
    this.#readOptions(cursor);
    for (const element of elements) this.#add(element);
  }

  copy(original: TableDraft): void {
    const { engine, collation, versioned, columns } = original;
    Object.assign(this, { engine, collation, versioned, columns: [...columns], indexes: original.allIndexes() });
  }

  /** With those that the server adds for foreign keys. */
  allIndexes(): Index[] {
    const indexes = [...this.indexes];
    for (const { columns } of this.foreignKeys) {
      if (!indexes.some((index) => columns.every((column, at) => sameName(index.columns[at], column))))
        indexes.push(indexOn(columns, 'plain'));
    }
    return indexes;
  }

  /** Reads one clause of ALTER TABLE. */
  alter(cursor: Cursor): void {
    if (/^(ADD|DROP)$/.test(cursor.key) && cursor.peek(1)?.key === 'PARTITION') return;
    if (cursor.take('DISABLE KEYS', 'ENABLE KEYS', 'FORCE', 'DROP CHECK')) return;
    if (cursor.take('ADD SYSTEM VERSIONING')) this.versioned = true;
    else if (cursor.take('ADD COLUMN', 'ADD')) {
      const isOptional = cursor.take('IF NOT EXISTS');
      for (const element of cursor.key === '(' ? cursor.group().list() : [cursor]) this.#add(element, isOptional);
    } else if (cursor.take('MODIFY COLUMN', 'MODIFY')) this.#replace(cursor, cursor.peek()?.text ?? '');
    else if (cursor.take('CHANGE COLUMN', 'CHANGE')) this.#replace(cursor, cursor.name());
    else if (cursor.take('ALTER COLUMN', 'ALTER')) this.#alterDefault(cursor);
    else if (cursor.take('DROP')) this.#drop(cursor);
    else if (cursor.take('CONVERT TO')) {
      this.#readOptions(cursor);
      this.columns = this.columns.map((column) => ({ ...column, ...collated(column.type, this.collation) }));
    } else this.#readOptions(cursor);
    cursor.end();
  }

  /** Reads what follows DROP in ALTER TABLE. */
  #drop(cursor: Cursor): void {
    const readName = (): string => {
      cursor.take('IF EXISTS');
      return cursor.name();
    };
    if (cursor.take('PRIMARY KEY')) this.dropIndex('PRIMARY');
    else if (cursor.take('INDEX', 'KEY')) this.dropIndex(readName());
    else if (cursor.key === 'FOREIGN' || cursor.key === 'CONSTRAINT') {
      const isForeign = cursor.take('FOREIGN KEY') || !cursor.take('CONSTRAINT');
      const name = readName();
      const others = this.foreignKeys.filter((key) => !sameName(key.name, name));
      if (!isForeign && others.length === this.foreignKeys.length) this.dropIndex(name);
      this.foreignKeys = others;
    } else {
      cursor.take('COLUMN');
      const name = readName();
      this.columns = this.columns.filter((column) => !sameName(column.name, name));
      this.indexes = this.indexes
        .map((index) => ({ ...index, columns: index.columns.filter((column) => !sameName(column, name)) }))
        .filter(({ columns, partial }) => columns.length > 0 || partial);
    }
  }

  dropIndex(name: string): void {
    // Unnamed keys on one column get numbered names, so only the first of them has this one.
    const at = this.indexes.findIndex((index) => sameName(index.name, name));
    if (at >= 0) this.indexes.splice(at, 1);
  }

  #add(cursor: Cursor, isOptional = false): void {
    if (readKey(cursor, this.schema, this)) return;
    const column = readColumn(cursor, this);
    if (!this.columns.some(({ name }) => sameName(name, column.name))) this.#place(cursor, column, this.columns.length);
    else if (isOptional) cursor.rest();
    else cursor.fail(`${this.name} has the column ${column.name} twice`);
  }

  #replace(cursor: Cursor, name: string): void {
    const at = this.#position(cursor, name);
    const column = readColumn(cursor, this);
    // Keys, generated columns, views and triggers would all have to follow.
    if (!sameName(column.name, name)) cursor.fail(`the renaming of ${this.name}.${name} is not understood`);
    this.columns.splice(at, 1);
    this.#place(cursor, column, at);
  }

  #place(cursor: Cursor, column: ColumnDefinition, fallback: number): void {
    const at = cursor.take('FIRST') ? 0 : cursor.take('AFTER') ? this.#position(cursor, cursor.name()) + 1 : fallback;
    this.columns.splice(at, 0, column);
    cursor.end();
  }

  #alterDefault(cursor: Cursor): void {
    const at = this.#position(cursor, cursor.name());
    const isSet = cursor.take('SET DEFAULT');
    if (!isSet) cursor.expect('DROP DEFAULT');
    const column = this.columns[at] as ColumnDefinition;
    this.columns[at] = { ...column, default: isSet ? readDefault(cursor) : { kind: 'null' } };
  }

  #position(cursor: Cursor, name: string): number {
    const at = this.columns.findIndex((column) => sameName(column.name, name));
    return at >= 0 ? at : cursor.fail(`${this.name} has no column ${name}`);
  }

  #readOptions(cursor: Cursor): void {
    const encoding: Encoding = {};
    let isPartitioned = false;
    while (!cursor.done) {
      if (/^(SELECT|AS)$/.test(cursor.key) || cursor.peek(1)?.key === 'SELECT')
        cursor.fail(`the columns of ${this.name} come from a query`);
      if (cursor.take('PARTITION BY')) isPartitioned = true;
      else if (isPartitioned) cursor.next();
      else if (cursor.take(',', 'DEFAULT') || readEncoding(cursor, encoding)) continue;
      else if (cursor.take('WITH SYSTEM VERSIONING')) this.versioned = true;
      else if (cursor.take('ENGINE', 'TYPE')) {
        const engine = cursor.value();
        this.engine = ENGINE_SYNONYMS[engine.toUpperCase()] ?? engine;
      } else {
        if (!cursor.take(...OPTIONS)) cursor.peek(1)?.key === '=' ? cursor.name() : cursor.unexpected();
        cursor.take('=');
        if (cursor.key === '(') cursor.group();
        else cursor.next();
      }
    }
    this.collation = collationIn(encoding, this.collation);
  }
}
