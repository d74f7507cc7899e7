import type { Context } from '../schema/catalog.ts';
import { LEFTOVER_FUNCTIONS, wordSet } from '../sql/keywords.ts';
import type { Lexed, Literal, Token } from '../sql/lexer.ts';
import { pathAt, split } from '../sql/nodes.ts';
import { isWriteKeyword, names } from '../sql/scan.ts';
import { ANY_ROW, type Change } from './change.ts';
import { type Residue, stronger } from './residue.ts';
import { Tracer } from './tracer.ts';

/** What a statement may have done. */
export interface Effects {
  /** Without cascades. */
  readonly changes: readonly Change[];
  /** It may have changed anything: any table, the schema, or who may read what. */
  readonly unbounded: boolean;
  /** If it changes the schema, the lower-case names in it. */
  readonly altered: ReadonlySet<string> | undefined;
  readonly residue: Residue;
  /**
   * `read`: neither writes nor commits. `write`: writes, and commits only by autocommit. `control`: may commit, but
   * writes nothing. `rollback`: discards the whole transaction. `other`: may do any of these.
   */
  readonly kind: 'read' | 'write' | 'control' | 'rollback' | 'other';
}

export interface Outcome {
  readonly parameters?: readonly Literal[] | undefined;
  readonly insertId?: string | undefined;
  /** Whether the server took the text as a single statement, semicolons and all. */
  readonly single?: boolean | undefined;
}

const READS = wordSet('SELECT WITH VALUES TABLE ( DO SHOW DESCRIBE DESC EXPLAIN HELP CHECKSUM');
const WRITES = wordSet('INSERT REPLACE UPDATE DELETE');
const TRANSACTION_CONTROL = wordSet('BEGIN START COMMIT ROLLBACK SAVEPOINT RELEASE');
const HARMLESS = wordSet('KILL UNLOCK CHECK PURGE SIGNAL RESIGNAL CACHE RESET STOP CHANGE SHUTDOWN');
const DDL = wordSet('CREATE ALTER DROP RENAME OPTIMIZE REPAIR');
const SCHEMA_OBJECTS = wordSet('TABLE TABLES VIEW INDEX TRIGGER FUNCTION PROCEDURE EVENT SEQUENCE');
const OTHER_OBJECTS = wordSet('DATABASE SCHEMA USER ROLE SERVER PACKAGE TABLESPACE INSTANCE');
const COMPOUND = wordSet('IF CASE LOOP WHILE REPEAT FOR DECLARE');

/** Reads a statement, or several, for what they change. `lexed` is absent for SQL that could not be lexed. */
export function effectsOf(lexed: Lexed | undefined, context: Context, outcome: Outcome = {}): Effects {
  const tracer = new Tracer();
  const altered = new Set<string>();
  let altersNamed = false;
  const kinds = new Set<Effects['kind']>();
  const leave = (residue: Residue): void => {
    tracer.residue = stronger(tracer.residue, residue);
  };

  const statement = (tokens: readonly Token[], alone: boolean): void => {
    const first = tokens[0]?.key ?? '';
    const second = tokens[1]?.key;
    const writeAt = tokens.findIndex((_, at) => isWriteKeyword(tokens, at));
    const executes = first === 'WITH' || first === 'ANALYZE' || second === 'ANALYZE';
    const isRead = (READS.has(first) || (first === 'ANALYZE' && second !== 'TABLE')) && !(executes && writeAt >= 0);
    kinds.add(isRead ? 'read' : kindOf(tokens));
    if (first === 'SET' && second === 'STATEMENT') {
      const inner = tokens.slice(tokens.findIndex(({ key }) => key === 'FOR') + 1);
      // The settings may change what its literals mean.
      if (WRITES.has(inner[0]?.key ?? '')) tracer.wholeTables(inner, context);
      if (inner.length < tokens.length && inner[0]?.key !== 'SET') statement(inner, false);
      else tracer.giveUp();
    } else if (isRead || first === 'CALL') tracer.calls(tokens, context);
    else if (WRITES.has(first) || first === 'LOAD' || (executes && writeAt >= 0)) {
      tracer.calls(tokens, context);
      const run = {
        dialect: context.dialect,
        parameters: outcome.parameters ?? [],
        insertId: alone ? outcome.insertId : undefined,
      };
      const setsId = tokens.some(({ key }) => LEFTOVER_FUNCTIONS.has(key));
      if (!WRITES.has(first) || lexed?.abridged) tracer.wholeTables(tokens, context);
      else tracer.write(tokens, context, setsId ? { ...run, insertId: undefined } : run, true);
    } else if (first === 'TRUNCATE') {
      const path = pathAt(tokens, second === 'TABLE' ? 2 : 1);
      const table = context.catalog.relation(path, context.schema);
      if (table?.kind === 'table' && table.tracked) tracer.changes.push({ table, before: ANY_ROW });
      else if (table || path.length === 0) tracer.unbounded = true;
    } else if (DDL.has(first) || first === 'ANALYZE') {
      const at = tokens.findIndex(({ key }) => SCHEMA_OBJECTS.has(key) || OTHER_OBJECTS.has(key) || key === 'PREPARE');
      const object = tokens[at]?.key ?? '';
      if (tokens[at - 1]?.key === 'TEMPORARY') leave('private');
      else if (SCHEMA_OBJECTS.has(object)) {
        altersNamed = true;
        for (const name of names(tokens)) altered.add(name);
      } else if (object !== 'PREPARE') tracer.unbounded = true;
      if (first === 'CREATE' && object === 'TABLE') tracer.calls(tokens, context);
    } else if (COMPOUND.has(first) || (first === 'BEGIN' && second === 'NOT')) tracer.program(tokens, context);
    else if (first === 'SET') {
      tracer.calls(tokens, context);
      if (second === 'PASSWORD' || second === 'DEFAULT') tracer.unbounded = true;
      else if (second !== 'TRANSACTION' && !setsOnlyHarmless(tokens)) leave('private');
    } else if (first === 'GRANT' || first === 'REVOKE' || (first === 'FLUSH' && second === 'PRIVILEGES'))
      tracer.unbounded = true;
    else if (first === 'XA') {
      leave('pinned');
      // What is committed may have been written long ago, by another session.
      if (second === 'COMMIT' && !tokens.some(({ key }) => key === 'PHASE')) tracer.unbounded = true;
    } else if (first === 'PREPARE' || first === 'DEALLOCATE' || first === 'HANDLER' || first === 'GET') leave('pinned');
    else if (first === 'FLUSH')
      leave(tokens.some(({ key }) => key === 'LOCK' || key === 'EXPORT') ? 'private' : 'none');
    else if (first === 'USE' || first === 'LOCK' || first === 'BACKUP') leave('private');
    else if (first && !TRANSACTION_CONTROL.has(first) && !HARMLESS.has(first)) tracer.giveUp();
  };

  if (!lexed) tracer.giveUp();
  const statements = !lexed ? [] : outcome.single ? [lexed.tokens] : split(lexed.tokens, ';');
  for (const tokens of statements) {
    // An earlier statement may have changed the schema in use, or how the rest is read.
    const inDoubt = tracer.residue === 'private' || altersNamed;
    if (inDoubt && !READS.has(tokens[0]?.key ?? '')) tracer.unbounded = true;
    statement(tokens, statements.length === 1);
  }
  const unbounded = tracer.unbounded || tracer.altersSchema;
  const [only = 'other'] = kinds.size === 1 ? kinds : [];
  const writes = unbounded || tracer.changes.length > 0;
  return {
    changes: tracer.changes,
    unbounded,
    altered: altersNamed ? altered : undefined,
    residue: tracer.residue,
    kind: !writes || only === 'write' ? only : only === 'read' ? 'write' : 'other',
  };
}

function kindOf(tokens: readonly Token[]): Effects['kind'] {
  const [first = '', second = ''] = tokens.map(({ key }) => key);
  if (WRITES.has(first)) return 'write';
  if (first === 'ROLLBACK' && !tokens.some(({ key }) => key === 'TO')) return 'rollback';
  if (first === 'ROLLBACK' || first === 'SAVEPOINT' || first === 'RELEASE') return 'read';
  return (TRANSACTION_CONTROL.has(first) && second !== 'NOT') || first === 'SET' || first === 'USE'
    ? 'control'
    : 'other';
}

/** Whether a SET assigns nothing but user variables and global ones. */
function setsOnlyHarmless(tokens: readonly Token[]): boolean {
  let depth = 0;
  return tokens.every(({ key, kind, text }, at) => {
    const isTarget = depth === 0 && (at === 1 || tokens[at - 1]?.key === ',');
    depth += key === '(' ? 1 : key === ')' ? -1 : 0;
    return !isTarget || key === 'GLOBAL' || (kind === 'variable' && /^@(?!@)|^@@global\./i.test(text));
  });
}

/** Whether a statement reads what the one before it left behind, such as its warnings or row count. */
export function readsLeftovers(tokens: readonly Token[]): boolean {
  const [first] = tokens;
  return tokens.some(({ key, text }) => {
    if (first?.key === 'SHOW') return key === 'WARNINGS' || key === 'ERRORS';
    return (
      key === 'ROW_COUNT' ||
      key === 'FOUND_ROWS' ||
      key === 'DIAGNOSTICS' ||
      /^@@(\w+\.)?(warning|error)_count$/i.test(text)
    );
  });
}
