import { LIMITS } from '../limits.ts';
import {
  type Context,
  type Named,
  type Program,
  programTokens,
  type Table,
  type TriggerDefinition,
} from '../schema/catalog.ts';
import type { Token } from '../sql/lexer.ts';
import { nest, pathAt, split, Unsupported } from '../sql/nodes.ts';
import { NotCacheable } from '../sql/reason.ts';
import { calls, isWriteKeyword, paths, tablePaths } from '../sql/scan.ts';
import { templateOf } from '../sql/template.ts';
import type { Run } from './assignments.ts';
import { type Change, masked, update, wholeTable } from './change.ts';
import { insertChanges } from './insert.ts';
import { type Residue, residueOf, stronger } from './residue.ts';
import { type Selection, selectedChanges, selectionOf } from './update-delete.ts';

const SELECTIONS_KEPT = 2000;
const selections = new WeakMap<object, Map<string, Selection | undefined>>();

/** Parses once per template and catalog. Nothing if the statement's structure is in doubt. */
function cachedSelection(tokens: readonly Token[], context: Context): Selection | undefined {
  const cache = selections.get(context.catalog) ?? new Map<string, Selection | undefined>();
  selections.set(context.catalog, cache);
  const key = JSON.stringify([context.schema, context.dialect.pipesAsConcat, templateOf(tokens)]);
  if (!cache.has(key)) {
    if (cache.size >= SELECTIONS_KEPT) cache.clear();
    cache.set(
      key,
      unlessUnsupported(() => selectionOf(tokens, context)),
    );
  }
  return cache.get(key);
}

function unlessUnsupported<T>(analyse: () => T): T | undefined {
  try {
    return analyse();
  } catch (error) {
    if (error instanceof Unsupported || error instanceof NotCacheable) return undefined;
    throw error;
  }
}

/** Follows a statement through the views, triggers and routines that it reaches, and gathers what it can change. */
export class Tracer {
  readonly changes: Change[] = [];
  /** It reached something that cannot be followed, and may have changed any table. */
  unbounded = false;
  /** It reached a statement that changes the schema. */
  altersSchema = false;
  residue: Residue = 'none';
  readonly #entered = new Set<unknown>();

  /** An INSERT, REPLACE, UPDATE or DELETE. */
  write(tokens: readonly Token[], context: Context, run: Run, narrowed: boolean): void {
    const changes = unlessUnsupported(() => {
      if (context.dialect.exotic) return undefined;
      if (/^(INSERT|REPLACE)$/.test(tokens[0]?.key ?? '')) return insertChanges(nest(tokens), context, run);
      const selection = tokens.length <= LIMITS.templateTokens ? cachedSelection(tokens, context) : undefined;
      return selection && selectedChanges(tokens, selection, run, narrowed);
    });
    if (!changes) this.wholeTables(tokens, context);
    for (const change of changes ?? []) this.#add(change, context);
  }

  /** Counts every table that the tokens name as changed throughout. */
  wholeTables(tokens: readonly Token[], context: Context): void {
    const relations = paths(tokens).flatMap(
      (path) =>
        context.catalog.relation(path.slice(0, 2), context.schema) ??
        context.catalog.relation(path.slice(0, 1), context.schema) ??
        [],
    );
    for (const relation of new Set(relations)) {
      if (relation.kind === 'table') this.#add(wholeTable(relation), context);
      else
        this.#enter(relation, context, (body, inner) => this.wholeTables(body, inner), `${relation.name} as a target`);
    }
  }

  /** The routines that the tokens call, directly or through a view. */
  calls(tokens: readonly Token[], context: Context): void {
    const { catalog, schema } = context;
    this.residue = stronger(this.residue, residueOf(tokens));
    for (const [at, { key }] of tokens.entries()) {
      if (key !== 'CALL') continue;
      const procedure = catalog.routine('procedure', pathAt(tokens, at + 1), schema);
      if (procedure) this.#enter(procedure, context, (body, inner) => this.program(body, inner));
      else this.giveUp();
    }
    if (catalog.definition.routines.length === 0) return;
    for (const path of calls(tokens)) {
      const routine = catalog.routine('function', path, schema);
      if (routine) this.#enter(routine, context, (body, inner) => this.program(body, inner));
    }
    // A write can name a view outside any SELECT.
    const writes = tokens.some((_, at) => isWriteKeyword(tokens, at));
    for (const path of writes ? paths(tokens) : tablePaths(tokens)) {
      const view = catalog.relation(path, schema);
      if (view?.kind === 'view') this.#enter(view, context, (body, inner) => this.calls(body, inner));
    }
  }

  /** The body of a routine or trigger, or a compound statement. */
  program(tokens: readonly Token[], context: Context): void {
    this.calls(tokens, context);
    this.residue = stronger(this.residue, residueOf(tokens, true));
    for (const statement of split(tokens, ';')) {
      if (statement.some(({ key }) => key === 'EXECUTE')) this.giveUp();
      const isDdl = statement.some(
        ({ key }, at) =>
          /^(CREATE|ALTER|DROP|RENAME|TRUNCATE|GRANT|REVOKE)$/.test(key) && statement[at + 1]?.key !== '(',
      );
      if (isDdl && !statement.some(({ key }) => key === 'TEMPORARY')) this.altersSchema = true;
      const start = statement.findIndex((_, at) => isWriteKeyword(statement, at));
      if (start >= 0) this.write(statement.slice(start), context, { dialect: context.dialect, parameters: [] }, false);
    }
  }

  giveUp(): void {
    this.unbounded = true;
    this.residue = 'private';
  }

  /** Visits each program once for each purpose. */
  #enter(
    program: Program & Pick<Named, 'schema'>,
    { catalog }: Context,
    visit: (tokens: readonly Token[], context: Context) => void,
    purpose?: string,
  ): void {
    const id = purpose === undefined ? program : `${program.schema} ${purpose}`;
    if (this.#entered.has(id)) return;
    this.#entered.add(id);
    const body = programTokens(program);
    if (body) visit(body.tokens, { catalog, schema: program.schema, dialect: body.dialect });
    else this.giveUp();
  }

  #add(given: Change, context: Context): void {
    const { table } = given;
    // A MERGE or FEDERATED table passes its writes on to others, and unseen triggers may do the same.
    if (!table.tracked) this.unbounded = true;
    let change = table.versioned ? wholeTable(table) : given;
    for (const trigger of table.triggers.filter(({ event }) => fires(event, given))) {
      if (trigger.timing === 'before' && trigger.event !== 'delete') change = afterTrigger(change, table, trigger);
      if (this.#entered.has(trigger)) continue;
      this.#entered.add(trigger);
      this.#enter({ ...trigger, schema: table.schema }, context, (body, inner) => this.program(body, inner));
    }
    this.changes.push(change);
  }
}

function fires(event: TriggerDefinition['event'], { before, after, changed }: Change): boolean {
  if (changed) return event === 'update';
  return event === 'insert' ? Boolean(after) : event === 'delete' ? Boolean(before) : Boolean(before && after);
}

/** A BEFORE trigger may assign any NEW column that it names. */
function afterTrigger(change: Change, table: Table, trigger: Program): Change {
  const tokens = programTokens(trigger)?.tokens ?? [];
  const named = paths(tokens).flatMap(([row, column]) =>
    row?.toUpperCase() === 'NEW' && column ? [column.toLowerCase()] : [],
  );
  const { before, after, changed } = change;
  if (!before || !changed) return masked(change, (_, column) => !named.includes(column));
  return update(
    table,
    before,
    new Map([...changed, ...named].map((column) => [column, named.includes(column) ? undefined : after?.get(column)])),
  );
}
