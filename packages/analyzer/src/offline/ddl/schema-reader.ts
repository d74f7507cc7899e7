import type { Named, RoutineDefinition, SchemaDefinition } from '../../schema/catalog.ts';
import { wordSet } from '../../sql/keywords.ts';
import type { Token } from '../../sql/lexer.ts';
import { Excerpt } from '../excerpt.ts';
import { OFFLINE_LIMITS } from '../limits.ts';
import { InputError, type Warn } from '../problem.ts';
import { Session } from '../session.ts';
import { Splitter, type Statement } from '../splitter.ts';
import { ASSUMED_COLLATION, collationIn, type Encoding, readEncoding } from './charset.ts';
import { Cursor } from './cursor.ts';
import { readIndex } from './keys.ts';
import { idOf, Objects } from './objects.ts';
import { readRoutineBody, readTrigger, readView } from './programs.ts';
import { sameName, TableDraft } from './table.ts';

/** Stands for the database of a file that names none. */
export const UNNAMED_SCHEMA = 'default';

const DATA = /^\s*(INSERT|REPLACE)\b/i;
/** Statements that leave the structure as it is. */
const INERT = wordSet(`
  SET USE UPDATE DELETE TRUNCATE LOAD SELECT WITH DO SHOW DESCRIBE DESC EXPLAIN LOCK UNLOCK BEGIN START STOP COMMIT
  ROLLBACK SAVEPOINT GRANT REVOKE FLUSH RESET CHANGE ANALYZE OPTIMIZE CHECK REPAIR PREPARE DEALLOCATE INSTALL INSERT REPLACE`);
const PROGRAMS = wordSet('TRIGGER FUNCTION PROCEDURE EVENT PACKAGE');
const INERT_OBJECTS = wordSet('EVENT PACKAGE USER ROLE SERVER TABLESPACE PREPARE TEMPORARY');
const OBJECTS = new Set([
  ...PROGRAMS,
  ...INERT_OBJECTS,
  ...wordSet('DATABASE SCHEMA TABLE TABLES VIEW INDEX SEQUENCE'),
]);
const COMPOUND = wordSet('BEGIN IF CASE LOOP WHILE REPEAT');
const IN_PROGRAM = wordSet('END DECLARE IF ELSE ELSEIF RETURN WHILE LOOP OPEN FETCH CLOSE SIGNAL');
/** The heading in which mysqldump, or phpMyAdmin, names the database. */
const HEADING = /^(?:Host:.*\sDatabase:\s*(\S+)|Database:\s*`(.+)`)$/i;

/** The index of the word that says what a CREATE, ALTER or DROP is about. `DEFINER = user` does not count. */
function objectAt(tokens: readonly Token[], start = 0): number {
  const head = tokens.slice(start, start + 24);
  return head.findIndex(({ key }, at) => OBJECTS.has(key) && head[at - 1]?.key !== '=');
}

function createsProgram(tokens: readonly Token[], at: number): boolean {
  return tokens[at]?.key === 'CREATE' && PROGRAMS.has(tokens[at + objectAt(tokens, at)]?.key ?? '');
}

/** Between two custom delimiters there may be several statements. A compound program runs on to the next program. */
function* statementsOf(tokens: readonly Token[]): Generator<readonly Token[]> {
  let start = 0;
  let isCompound = false;
  for (const [at, { key }] of tokens.entries()) {
    isCompound ||= COMPOUND.has(key) && createsProgram(tokens, start);
    if (key !== ';' || (isCompound && !createsProgram(tokens, at + 1))) continue;
    yield tokens.slice(start, at);
    start = at + 1;
    isCompound = false;
  }
  yield tokens.slice(start);
}

/** Where a definition stands inside another statement, which a missing delimiter would hide; -1 if none does. */
function runOnAt(tokens: readonly Token[]): number {
  const verb = tokens[0]?.key ?? '';
  if (/^(GRANT|REVOKE|SHOW)$/.test(verb)) return -1;
  const isCompound = createsProgram(tokens, 0) && tokens.some(({ key }) => COMPOUND.has(key));
  const lastEnd = isCompound ? tokens.findLastIndex(({ key }) => key === 'END') : 0;
  if (lastEnd < 0) return -1;
  return tokens.findIndex(
    ({ key }, at) => at > lastEnd && (key === 'CREATE' || (key === 'ALTER' && tokens[at + 1]?.key === 'TABLE')),
  );
}

/**
 * Reads a dump, or DDL written by hand, into what the live reader would find after running it.
 * DDL that it does not understand is an InputError, since passing over it could lose edges.
 */
export class SchemaReader {
  readonly #session: Session;
  readonly #splitter: Splitter;
  readonly #warn: Warn;
  readonly #objects = new Objects();
  readonly #collations = new Map<string, string>();
  /** The lines of the stand-ins that a dump has created for views, and not yet replaced. */
  readonly #placeholders = new Map<string, { name: string; line: number }>();
  #length = 0;

  /** `schema` is the database of what comes before any USE. By default, the one that the file's heading names. */
  constructor(warn: Warn, schema?: string) {
    this.#warn = warn;
    this.#session = new Session(schema);
    this.#splitter = new Splitter(this.#session, { opensComments: true });
  }

  push(text: string, line: number): void {
    for (const statement of this.#splitter.push(text, line)) this.#read(statement);
  }

  end(): SchemaDefinition {
    for (const statement of this.#splitter.end()) this.#read(statement);
    for (const { name, line } of this.#placeholders.values()) {
      throw new InputError({ line, cause: `the view ${name} has only its stand-in`, remedy: 'give the whole dump' });
    }
    return this.#objects.definition();
  }

  #read(statement: Statement): void {
    for (const { text } of statement.comments) {
      const [, dumped, exported] = HEADING.exec(text) ?? [];
      this.#session.schema ??= dumped ?? exported;
    }
    // Rows are passed over unread, unless DDL may follow them before the delimiter.
    const mayHoldDdl = this.#splitter.hasCustomDelimiter || /^[ \t]*(CREATE|ALTER)\s/im.test(statement.sql);
    if (DATA.test(statement.sql) && (statement.cut || !mayHoldDdl)) return;
    const excerpt = new Excerpt(statement, this.#session.dialect);
    const { tokens, abridged } = excerpt.lexed;
    if (/^(CREATE|ALTER)$/.test(tokens[0]?.key ?? '')) this.#length += statement.sql.length;
    if (abridged || this.#length > OFFLINE_LIMITS.totalLength)
      new Cursor(excerpt, tokens).fail('the DDL is past the limit on size', 'dump fewer databases or tables');
    for (const part of statementsOf(tokens)) {
      this.#session.follow(part);
      if (part.length > 0) this.#apply(new Cursor(excerpt, part), part, statement.executable);
    }
  }

  #apply(cursor: Cursor, tokens: readonly Token[], executable: boolean): void {
    const { key: verb, line } = cursor;
    const runOn = runOnAt(tokens);
    if (runOn >= 0) {
      const hidden = new Cursor(cursor.excerpt, tokens.slice(runOn));
      hidden.fail(`this ${hidden.key} is inside another statement`, 'end the one before it with the delimiter');
    }
    if (INERT.has(verb) && !(verb === 'BEGIN' && tokens.length > 2) && tokens[1]?.key !== 'STATEMENT') return;
    if (verb === 'CALL' || verb === 'EXECUTE') {
      this.#warn({ line, cause: `this ${verb} is not run`, remedy: 'if it changes the schema, give a dump instead' });
      return;
    }
    if (IN_PROGRAM.has(verb))
      cursor.fail(
        `${verb} stands outside a trigger or routine`,
        'put DELIMITER lines around a body that has semicolons',
      );
    const at = objectAt(tokens);
    if (!/^(CREATE|ALTER|DROP)$/.test(verb) || at < 0) cursor.unexpected();
    const object = tokens[at]?.key ?? '';
    if (INERT_OBJECTS.has(object)) return;
    const rest = new Cursor(cursor.excerpt, tokens.slice(at + 1));
    const isOptional = rest.take('IF NOT EXISTS', 'IF EXISTS');

    if (verb === 'DROP') this.#drop(rest, object);
    else if (object === 'DATABASE' || object === 'SCHEMA') this.#defineDatabase(rest, verb);
    else if (object === 'INDEX') this.#createIndex(rest, tokens[at - 1]?.key === 'UNIQUE');
    else if (verb === 'ALTER' && object === 'TABLE') this.#alterTable(rest);
    else if (verb === 'ALTER' && object !== 'VIEW') return;
    else if (object === 'TRIGGER') this.#createTrigger(rest);
    else if (object === 'FUNCTION' || object === 'PROCEDURE') this.#createRoutine(rest, kindOf(object));
    else {
      const named = this.#named(rest.path());
      const { tables, views } = this.#objects;
      const isPlaceholder = executable && at === 1 && !this.#placeholders.has(idOf(named));
      if (isOptional && !this.#placeholders.has(idOf(named)) && (tables.has(named) || views.has(named))) return;
      this.#dropRelation(named);
      if (isPlaceholder) this.#placeholders.set(idOf(named), { name: named.name, line });
      else if (object === 'VIEW') views.set({ ...named, ...readView(rest), sqlMode: this.#session.sqlMode });
      else this.#createTable(rest, named, object === 'SEQUENCE');
    }
  }

  #named(path: readonly string[]): Named {
    const [name = '', schema = this.#session.schema ?? UNNAMED_SCHEMA] = path.toReversed();
    return { schema, name };
  }

  #table(cursor: Cursor, named = this.#named(cursor.path())): TableDraft {
    return this.#objects.tables.get(named) ?? cursor.fail(`the table ${named.name} has not been created`);
  }

  #collationOf(schema: string): string {
    return this.#collations.get(schema.toLowerCase()) ?? ASSUMED_COLLATION;
  }

  #defineDatabase(cursor: Cursor, verb: string): void {
    const isNamed = !/^(DEFAULT|CHARACTER|CHARSET|COLLATE)$/.test(cursor.key);
    const schema = isNamed ? cursor.name() : this.#named([]).schema;
    if (verb === 'CREATE' && this.#objects.tables.values().length === 0) this.#session.schema ??= schema;
    const encoding: Encoding = {};
    while (!cursor.done) if (!readEncoding(cursor, encoding)) cursor.next();
    this.#collations.set(schema.toLowerCase(), collationIn(encoding, this.#collationOf(schema)));
  }

  #createTable(cursor: Cursor, named: Named, isSequence: boolean): void {
    const table = new TableDraft(named, this.#collationOf(named.schema), cursor.line);
    if (isSequence) table.engine = 'SEQUENCE';
    else if (cursor.take('LIKE', '( LIKE')) table.copy(this.#table(cursor));
    else table.create(cursor);
    this.#objects.tables.set(table);
  }

  #alterTable(cursor: Cursor): void {
    const table = this.#table(cursor);
    for (const clause of cursor.list()) table.alter(clause);
  }

  #createIndex(cursor: Cursor, unique: boolean): void {
    const name = cursor.name();
    if (cursor.take('USING')) cursor.next();
    cursor.expect('ON');
    this.#table(cursor).indexes.push(readIndex(cursor, unique ? 'unique' : 'plain', name));
  }

  #createTrigger(cursor: Cursor): void {
    const { schema, name } = this.#named(cursor.path());
    const head = new Cursor(cursor.excerpt, [cursor.peek() ?? cursor.unexpected()]);
    const { table: path, triggers } = readTrigger(cursor);
    const table = this.#table(head, this.#named(path.length > 1 ? path : [schema, ...path]));
    table.triggers.push(...triggers.map((trigger) => ({ ...trigger, name, sqlMode: this.#session.sqlMode })));
  }

  #createRoutine(cursor: Cursor, kind: RoutineDefinition['kind']): void {
    const named = this.#named(cursor.path());
    const routine = { ...named, kind, body: readRoutineBody(cursor, kind), sqlMode: this.#session.sqlMode };
    this.#objects.routines.set(routineId(kind, named), routine);
  }

  #drop(cursor: Cursor, object: string): void {
    const { tables, views, routines } = this.#objects;
    if (object === 'INDEX') {
      const name = cursor.name();
      cursor.expect('ON');
      this.#table(cursor).dropIndex(name);
      return;
    }
    for (const named of cursor.list().map((part) => this.#named(part.path()))) {
      if (object === 'FUNCTION' || object === 'PROCEDURE') routines.delete(routineId(kindOf(object), named));
      else if (object === 'VIEW') views.delete(named);
      else if (object === 'TRIGGER') {
        for (const table of tables.values().filter(({ schema }) => sameName(schema, named.schema)))
          table.triggers = table.triggers.filter(({ name }) => name !== named.name);
      } else if (object === 'DATABASE' || object === 'SCHEMA') {
        const inside = [...tables.values(), ...views.values()].filter(({ schema }) => schema === named.name);
        for (const relation of inside) this.#dropRelation(relation);
      } else tables.delete(named);
    }
  }

  #dropRelation(named: Named): void {
    this.#objects.tables.delete(named);
    this.#objects.views.delete(named);
    this.#placeholders.delete(idOf(named));
  }
}

function kindOf(object: 'FUNCTION' | 'PROCEDURE'): RoutineDefinition['kind'] {
  return object === 'FUNCTION' ? 'function' : 'procedure';
}

function routineId(kind: RoutineDefinition['kind'], named: Named): string {
  return `${kind} ${idOf(named).toLowerCase()}`;
}
