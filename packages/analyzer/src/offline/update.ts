import { LIMITS } from '../limits.ts';
import { Catalog, type Table } from '../schema/catalog.ts';
import { wordSet } from '../sql/keywords.ts';
import { calls, names } from '../sql/scan.ts';
import { withCascades } from '../write/cascades.ts';
import { type Change, coarsened } from '../write/change.ts';
import { type Effects, effectsOf } from '../write/effects.ts';
import { labelOf, type Query } from './query.ts';
import type { Template } from './template-set.ts';

/** One kind of change to one table. */
export interface Write {
  /** `any`: any row of the table may come, go or differ. */
  readonly change: 'insert' | 'delete' | 'update' | 'any';
  readonly table: string;
  /** For `update`. */
  readonly columns: readonly string[];
  /** Absent if the statement makes the change itself. */
  readonly via?: 'cascade' | 'trigger' | 'routine' | 'view' | undefined;
}

/** Why an update and a query are not independent: a write that the query reads, or a change of wider reach. */
export type Overlap = (Write & { readonly readVia?: string | undefined }) | { readonly change: 'schema' | 'unbounded' };

export interface MappedUpdate {
  readonly writes: readonly Write[];
  /** Where the analysis fell back to whole tables. */
  readonly coarse?: string | undefined;
}

const WRITES = wordSet('INSERT REPLACE UPDATE DELETE CALL LOAD TRUNCATE');
const triggerless = new WeakMap<Catalog, Catalog>();

function withoutTriggers(catalog: Catalog): Catalog {
  if (!triggerless.has(catalog)) {
    const tables = catalog.definition.tables.map((table) => ({ ...table, triggers: [] }));
    triggerless.set(catalog, new Catalog({ ...catalog.definition, tables }));
  }
  return triggerless.get(catalog) as Catalog;
}

function kindOf({ before, after, changed }: Change): Write['change'] {
  return changed ? 'update' : before && after ? 'any' : after ? 'insert' : 'delete';
}

/** Changes that differ only in their rows' values. */
interface Group {
  readonly table: Table;
  readonly write: Write;
  readonly changes: Change[];
}

/** A template, with what a home would take it to change. */
export class Update {
  readonly template: Template;
  readonly changeCount: number;
  readonly #effects: Effects;
  readonly #groups = new Map<string, Group>();

  constructor(template: Template) {
    const { lexed, context } = template;
    this.template = template;
    this.#effects = effectsOf(lexed, context);
    const stated = coarsened(this.#effects.changes, () => LIMITS.rowsPerTable);
    const changes = withCascades(stated);
    this.changeCount = changes.length;
    if (changes.length === 0) return;

    // What is still changed once the triggers are taken away is not their doing.
    const own = effectsOf(lexed, { ...context, catalog: withoutTriggers(context.catalog) }).changes;
    const marksOf = (change: Change): string[] =>
      [...(change.changed ?? [''])].map((column) => `${change.table.id} ${kindOf(change)} ${column}`);
    const ownMarks = new Set(own.flatMap(marksOf));
    const named = names(lexed.tokens);
    const callsRoutine =
      lexed.tokens[0]?.key === 'CALL' ||
      calls(lexed.tokens).some((path) => context.catalog.routine('function', path, context.schema));
    for (const [at, change] of changes.entries()) {
      const indirect = named.has(change.table.name.toLowerCase()) ? undefined : callsRoutine ? 'routine' : 'view';
      const viaOf = (mark = ''): Write['via'] =>
        at >= stated.length ? 'cascade' : ownMarks.has(mark) ? indirect : 'trigger';
      const marks = marksOf(change);
      for (const via of new Set(marks.map(viaOf))) {
        const columns = [...(change.changed ?? [])].filter((_, column) => viaOf(marks[column]) === via);
        this.#group(change, { change: kindOf(change), table: labelOf(change.table, context), columns, via });
      }
    }
  }

  /** Whether it counts as an update at all. */
  get writes(): boolean {
    return this.changeCount > 0 || this.isSweeping || WRITES.has(this.template.lexed.tokens[0]?.key ?? '');
  }

  /** Whether it can affect queries that read none of `tables`. */
  get isSweeping(): boolean {
    return this.#effects.unbounded || this.#effects.altered !== undefined;
  }

  get tables(): string[] {
    return [...new Set([...this.#groups.values()].map(({ table }) => table.id))];
  }

  /** None if the two are independent. */
  overlapsWith(query: Query): Overlap[] {
    const { unbounded, altered } = this.#effects;
    if (!query.isCached) return [];
    if (unbounded) return [{ change: 'unbounded' }];
    if (altered && query.restsOn(altered)) return [{ change: 'schema' }];
    return [...this.#groups.values()].flatMap(({ table, write, changes }): Overlap[] => {
      for (const change of changes) {
        const reached = query.columnsReachedBy(change);
        const columns = write.columns.filter((column) => reached?.includes(column));
        if (reached && (columns.length > 0 || !change.changed))
          return [{ ...write, columns, readVia: query.routeTo(table) }];
      }
      return [];
    });
  }

  describe(): MappedUpdate {
    const writes = [...this.#groups.values()].map(({ write }) => write);
    const whole = new Set(writes.filter(({ change }) => change === 'any').map(({ table }) => table));
    if (this.#effects.unbounded)
      return { writes, coarse: 'what it changes cannot be followed, so it counts as anything' };
    return { writes, coarse: whole.size > 0 ? `it counts as any change to ${[...whole].join(', ')}` : undefined };
  }

  #group(change: Change, write: Write): void {
    const id = JSON.stringify(write);
    if (!this.#groups.get(id)?.changes.push(change))
      this.#groups.set(id, { table: change.table, write, changes: [change] });
  }
}
