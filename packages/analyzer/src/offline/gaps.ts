import { type Catalog, type Program, programTokens } from '../schema/catalog.ts';
import { CLOCK_FUNCTIONS, CLOCK_WORDS, LEFTOVER_FUNCTIONS, STATEFUL_FUNCTIONS, wordSet } from '../sql/keywords.ts';
import type { Token } from '../sql/lexer.ts';
import { calls, isDeterministic } from '../sql/scan.ts';
import type { Problem } from './problem.ts';
import type { TemplateSet } from './template-set.ts';

/** Built-in functions that are not deterministic, and words that come before a parenthesis without being calls. */
const BUILT_IN = new Set([
  ...[...CLOCK_FUNCTIONS, ...CLOCK_WORDS, ...LEFTOVER_FUNCTIONS, ...STATEFUL_FUNCTIONS],
  ...wordSet(`RAND RANDOM_BYTES UUID UUID_SHORT SYS_GUID UUID_TO_BIN BIN_TO_UUID USER CURRENT_USER SESSION_USER SYSTEM_USER
    CURRENT_ROLE SLEEP BENCHMARK RELEASE_LOCK IS_FREE_LOCK IS_USED_LOCK PASSWORD ENCRYPT AES_ENCRYPT AES_DECRYPT LOAD_FILE
    MATCH ANY_VALUE JSON_TABLE COLUMNS LATERAL`),
]);

/** The names that are called, but are neither built in nor in the schema. */
function missingRoutines(tokens: readonly Token[], catalog: Catalog, schema: string | undefined): string[] {
  const targets = new Set(tokens.filter((_, at) => tokens[at - 1]?.key === 'INTO').map(({ text }) => text));
  return calls(tokens)
    .filter((path) => !isDeterministic(path) && !BUILT_IN.has(path.join('.').toUpperCase()))
    .filter((path) => !catalog.relation(path, schema) && !targets.has(path[0] as string))
    .filter((path) => !catalog.routine('function', path, schema) && !catalog.routine('procedure', path, schema))
    .map((path) => path.join('.'));
}

/** What a schema file may have left unsaid, where that would lose edges. */
export function gapsOf({ catalog, templates }: TemplateSet): Problem[] {
  const { tables, views, routines } = catalog.definition;
  const programs: (Program & { schema: string })[] = [
    ...[...views, ...routines],
    ...tables.flatMap(({ schema, triggers }) => triggers.map((trigger) => ({ ...trigger, schema }))),
  ];
  const missing = new Set([
    ...programs.flatMap((program) => missingRoutines(programTokens(program)?.tokens ?? [], catalog, program.schema)),
    ...templates
      .filter(({ lexed }) => !/^(CREATE|ALTER)$/.test(lexed.tokens[0]?.key ?? ''))
      .flatMap(({ lexed, context }) => missingRoutines(lexed.tokens, catalog, context.schema)),
  ]);
  return [...missing].map((name) => ({
    cause: `${name}() is called, but is not defined here`,
    remedy: 'if it is a stored routine, dump with --routines so that its reads and writes are seen',
  }));
}
