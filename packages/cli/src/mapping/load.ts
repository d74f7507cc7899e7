import {
  DEFAULT_DIALECT,
  lex,
  MAPPING_FORMAT_VERSION,
  STRATEGIES,
  type Strategy,
  templateKey,
  toBytes,
} from '@nearside/analyzer';
import { messageOf, SetupError } from '@nearside/protocol';
import { z } from 'zod';
import { readTextFile } from '../text-file.ts';

export interface LoadedMapping {
  /** The `templateKey` of every statement. */
  readonly templates: ReadonlySet<string>;
  /** By `templateKey`, for the queries that name a strategy of their own. */
  readonly strategies: ReadonlyMap<string, Strategy | 'none'>;
}

const WRITE_AGAIN = 'write it again with `nearside analyze --output`';

const statement = z.object({
  sql: z.string(),
  key: z.string().optional(),
  strategy: z.enum([...STRATEGIES, 'none']).optional(),
});
const versioned = z.object({ formatVersion: z.number() });
/** The edges are not read: the home derives its own from the live schema, so an old mapping cannot serve stale rows. */
const mapping = z.object({
  formatVersion: z.literal(MAPPING_FORMAT_VERSION),
  queries: z.array(statement),
  updates: z.array(statement),
  others: z.array(statement).default([]),
});

function readJson(path: string): unknown {
  const text = readTextFile(path, 'the mapping');
  try {
    return JSON.parse(text);
  } catch (error) {
    const [, position] = /at position (\d+)/.exec(messageOf(error)) ?? [];
    const line = position ? `:${text.slice(0, Number(position)).split(/\r\n?|\n/).length}` : '';
    throw new SetupError(`${path}${line}: the mapping is not JSON: ${messageOf(error)}`, WRITE_AGAIN);
  }
}

export function loadMapping(path: string): LoadedMapping {
  const json = readJson(path);
  const version = versioned.safeParse(json).data?.formatVersion ?? 0;
  if (version > MAPPING_FORMAT_VERSION) {
    const cause = `${path}: the mapping has format ${version}, and this Nearside reads only format ${MAPPING_FORMAT_VERSION}`;
    throw new SetupError(cause, `upgrade Nearside, or ${WRITE_AGAIN}`);
  }
  const { data, error } = mapping.safeParse(json);
  if (!data) {
    const [issue] = error.issues;
    throw new SetupError(
      `${path}: ${z.core.toDotPath(issue?.path ?? []) || 'the mapping'}: ${issue?.message}`,
      WRITE_AGAIN,
    );
  }

  const templates = new Set<string>();
  const strategies = new Map<string, Strategy | 'none'>();
  for (const list of ['queries', 'updates', 'others'] as const) {
    for (const [at, { sql, key: given, strategy }] of data[list].entries()) {
      const lexed = given ? undefined : lex(toBytes(sql), DEFAULT_DIALECT);
      const key = given ?? (lexed && templateKey(lexed.tokens));
      if (!key) throw new SetupError(`${path}: ${list}[${at}].sql is not a whole statement`, WRITE_AGAIN);
      templates.add(key);
      if (strategy) strategies.set(key, strategy);
    }
  }
  return { templates, strategies };
}
