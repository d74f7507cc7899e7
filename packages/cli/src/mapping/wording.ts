// A mapping in words, for the terminal and the HTML page alike. Both count from 1, as Q1 and U1.
import type { Mapping, Overlap, Write } from '@nearside/analyzer';

export interface Entry {
  readonly label: string;
  readonly sql: string;
  readonly notes: readonly string[];
}

export interface Report {
  readonly summary: string;
  readonly queries: readonly (Entry & { readonly isCached: boolean })[];
  readonly updates: readonly Entry[];
  readonly others: readonly string[];
  readonly edges: readonly { readonly update: number; readonly query: number; readonly reason: string }[];
}

const SHOWN_LENGTH = 2000;
const VERBS = { insert: 'inserts into', delete: 'deletes from', any: 'may change any of' } as const;

function counted(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

function describeWrite({ change, table, columns, via }: Write): string {
  const what = change === 'update' ? `sets ${table}.${columns.join(`, ${table}.`)}` : `${VERBS[change]} ${table}`;
  return via ? `${what} via a ${via}` : what;
}

function describeOverlap(overlap: Overlap): string {
  if (!('table' in overlap)) return overlap.change === 'schema' ? 'changes the schema' : 'may change anything';
  return describeWrite(overlap) + (overlap.readVia ? `, read via ${overlap.readVia}` : '');
}

function describeTopics(general: number, keys: readonly string[], { by, buckets }: Mapping['channels']): string {
  if (general === 0) return 'none, since it reads no table';
  const plan = by === 'query' ? 'its own' : `${general}, for inserts, deletes and updates of what it reads`;
  if (keys.length === 0) return plan;
  return `${plan}, and ${counted(buckets, 'bucket')}${by === 'query' ? '' : ' beside each'} by ${keys.join(', ')}`;
}

function shortened(sql: string): string {
  return sql.length > SHOWN_LENGTH ? `${sql.slice(0, SHOWN_LENGTH)} ...` : sql;
}

export function reportOf({ channels, queries, updates, others, edges, reasons }: Mapping): Report {
  const notes = (...all: (string | false | undefined)[]): string[] => all.filter((note): note is string => !!note);
  const seen = (runs: number | undefined): string | false => runs !== undefined && `runs: ${runs}`;
  const uncached = queries.filter((query) => query.uncached).length;
  return {
    summary: [
      counted(queries.length, 'query', 'queries') + (uncached > 0 ? ` (${uncached} not cached)` : ''),
      counted(updates.length, 'update'),
      `${counted(edges.length, 'edge')} in ${counted(queries.length * updates.length, 'pair')}`,
      `channel-by-${channels.by}`,
    ].join(', '),
    queries: queries.map(({ sql, runs, strategy, reads, topics, uncached, coarse }, at) => ({
      label: `Q${at + 1}`,
      sql: shortened(sql),
      isCached: topics !== undefined,
      notes: notes(
        uncached && `not cached${topics ? ' without a stale= hint' : ''}: ${uncached.explanation}`,
        coarse && `whole tables: the analysis stops at ${coarse}`,
        reads.length > 0 && `reads: ${reads.map(({ table, columns }) => `${table}(${columns.join(', ')})`).join(', ')}`,
        topics && `topics: ${describeTopics(topics.general, topics.keys, channels)}`,
        strategy && `strategy: ${strategy}`,
        seen(runs),
      ),
    })),
    updates: updates.map(({ sql, runs, writes, coarse }, at) => ({
      label: `U${at + 1}`,
      sql: shortened(sql),
      notes: notes(
        coarse && `whole tables: ${coarse}`,
        writes.length > 0 && `changes: ${writes.map(describeWrite).join('; ')}`,
        seen(runs),
      ),
    })),
    others: others.map(({ sql }) => shortened(sql)),
    edges: edges.map((edge, at) => ({ ...edge, reason: (reasons[at] ?? []).map(describeOverlap).join('; ') })),
  };
}
