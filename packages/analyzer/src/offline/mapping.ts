import type { Strategy } from '../invalidation/affects.ts';
import type { Channels } from '../invalidation/topics.ts';
import { templateKey } from '../sql/template.ts';
import { OFFLINE_LIMITS } from './limits.ts';
import { InputError } from './problem.ts';
import { type MappedQuery, Query } from './query.ts';
import type { Template, TemplateSet } from './template-set.ts';
import { type MappedUpdate, type Overlap, Update } from './update.ts';

/** Raised only when a reader of the old format would go wrong: fields may be added without it. */
export const MAPPING_FORMAT_VERSION = 1;

export interface MappedStatement {
  readonly sql: string;
  readonly line?: number | undefined;
  readonly runs?: number | undefined;
  readonly strategy?: Strategy | 'none' | undefined;
  /** Its `templateKey`, if `sql` was written for NO_BACKSLASH_ESCAPES. */
  readonly key?: string | undefined;
}

export interface Edge {
  readonly update: number;
  readonly query: number;
}

/** The nonindependence mapping, as `nearside analyze --json` prints it. */
export interface Mapping {
  readonly formatVersion: typeof MAPPING_FORMAT_VERSION;
  readonly channels: Channels;
  readonly queries: readonly (MappedStatement & MappedQuery)[];
  readonly updates: readonly (MappedStatement & MappedUpdate)[];
  /** Statements that neither select nor change rows, such as SET and COMMIT. */
  readonly others: readonly MappedStatement[];
  /** By update, then by query. */
  readonly edges: readonly Edge[];
  /** For each edge, in the same order, where the two meet. */
  readonly reasons: readonly (readonly Overlap[])[];
}

function statementOf({ sql, line, runs, strategy, lexed, context }: Template): MappedStatement {
  return { sql, line, runs, strategy, key: context.dialect.backslashEscapes ? undefined : templateKey(lexed.tokens) };
}

function checkLimit(count: number, what: 'edges' | 'comparisons'): void {
  if (count <= OFFLINE_LIMITS[what]) return;
  const cause = `the mapping is past the limit of ${OFFLINE_LIMITS[what]} ${what}`;
  throw new InputError({ cause, remedy: 'analyze the templates in parts' });
}

/** Decides every pair as the home and the proxies would, with the parameters unknown. */
export function mappingOf({ templates }: TemplateSet, channels: Channels): Mapping {
  const queries: Query[] = [];
  const updates: Update[] = [];
  const others: Template[] = [];
  for (const template of templates) {
    const update = new Update(template);
    if (update.writes) updates.push(update);
    else if (Query.accepts(template)) queries.push(new Query(template));
    else others.push(template);
  }
  const byTable = new Map<string, number[]>();
  for (const [at, { tables }] of queries.entries()) {
    for (const table of tables) if (!byTable.get(table)?.push(at)) byTable.set(table, [at]);
  }

  const edges: Edge[] = [];
  const reasons: Overlap[][] = [];
  let comparisons = 0;
  for (const [row, update] of updates.entries()) {
    const candidates = update.isSweeping ? queries.keys() : update.tables.flatMap((table) => byTable.get(table) ?? []);
    for (const column of [...new Set(candidates)].sort((a, b) => a - b)) {
      comparisons += update.changeCount || 1;
      checkLimit(comparisons, 'comparisons');
      const overlaps = update.overlapsWith(queries[column] as Query);
      if (overlaps.length === 0) continue;
      checkLimit(edges.push({ update: row, query: column }), 'edges');
      reasons.push(overlaps);
    }
  }
  return {
    formatVersion: MAPPING_FORMAT_VERSION,
    channels,
    queries: queries.map((query) => ({ ...statementOf(query.template), ...query.describe(channels) })),
    updates: updates.map((update) => ({ ...statementOf(update.template), ...update.describe() })),
    others: others.map(statementOf),
    edges,
    reasons,
  };
}
