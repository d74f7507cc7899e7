import { wordSet } from './keywords.ts';
import type { Literal, Token } from './lexer.ts';
import { isName, nest, split, Unsupported } from './nodes.ts';
import { calls, isDeterministic, volatility } from './scan.ts';
import { bind } from './template.ts';

/** Session variables that hold a plain setting: to set them again on another connection gives the same session. */
const REPLAYABLE = wordSet(`
  autocommit big_tables block_encryption_mode character_set_client character_set_connection character_set_results
  character_set_server collation_connection collation_server default_storage_engine default_week_format
  div_precision_increment explicit_defaults_for_timestamp foreign_key_checks group_concat_max_len
  information_schema_stats_expiry innodb_lock_wait_timeout innodb_strict_mode interactive_timeout join_buffer_size
  lc_messages lc_time_names lock_wait_timeout long_query_time max_execution_time max_heap_table_size max_join_size
  max_statement_time net_read_timeout net_write_timeout optimizer_search_depth optimizer_switch query_cache_type
  session_track_schema session_track_state_change session_track_system_variables sort_buffer_size sql_auto_is_null
  sql_big_selects sql_mode sql_notes sql_quote_show_create sql_safe_updates sql_select_limit sql_warnings
  storage_engine time_zone tmp_table_size transaction_isolation transaction_read_only tx_isolation tx_read_only
  unique_checks wait_timeout`);

/** Those, and the others that can change what a statement does. */
export const SESSION_VARIABLES = wordSet(`${[...REPLAYABLE].join(' ')}
  auto_increment_increment auto_increment_offset binlog_format character_set_database collation_database completion_type
  default_regex_flags insert_id max_recursive_iterations max_sort_length old_mode sql_log_bin system_versioning_asof`);

/** A statement that only changes settings that can be replayed. */
export interface Setting {
  /** What it sets. A later statement with the same targets undoes it wholly, unless some statement is `relative`. */
  readonly targets: string;
  /** It reads a setting, as in `SET sql_mode = CONCAT(@@sql_mode, ...)`. */
  readonly relative: boolean;
}

const SCOPE = /^@@(session\.|local\.)?/i;

export function settingOf(tokens: readonly Token[]): Setting | undefined {
  const [first, second, third] = tokens;
  if (first?.key !== 'SET' || tokens.some(({ key }) => key === ';' || key === 'SELECT' || key === 'FROM'))
    return undefined;
  if ((second?.key === 'SESSION' || second?.key === 'LOCAL') && third?.key === 'TRANSACTION') {
    return {
      targets: tokens
        .flatMap(({ key }) =>
          /^(ISOLATION|ONLY|WRITE)$/.test(key) ? [key === 'ISOLATION' ? 'isolation' : 'access'] : [],
        )
        .join(),
      relative: false,
    };
  }
  const isSetting = ({ text }: Token): boolean =>
    SCOPE.test(text) && REPLAYABLE.has(text.replace(/^@@(\w+\.)?/, '').toLowerCase());
  const others = tokens.filter((token) => token.kind !== 'variable' || !isSetting(token));
  if (
    volatility(others) ||
    !calls(others).every((path) => isDeterministic(path)) ||
    others.some(({ key }) => key === 'DATABASE' || key === 'SCHEMA')
  )
    return undefined;
  let parts: ReturnType<typeof nest>[];
  try {
    parts = split(nest(tokens.slice(1)), ',');
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
  const targets: string[] = [];
  let variablesRead = tokens.length - others.length;
  for (const part of parts) {
    const [target, operator] = /^(SESSION|LOCAL)$/.test(part[0]?.key ?? '') ? part.slice(1) : part;
    if (!target || target.kind === 'group') return undefined;
    const name = target.text.replace(SCOPE, '').toLowerCase();
    if (target.kind === 'variable') variablesRead--;
    // `SET @@tx_isolation` without a scope is for the next transaction only.
    const isOneShot = /^@@(tx|transaction)_/i.test(target.text);
    if (target.key === 'NAMES') targets.push('names');
    else if (
      REPLAYABLE.has(name) &&
      (isName(target) || target.kind === 'variable') &&
      /^:?=$/.test(operator?.key ?? '') &&
      !isOneShot
    )
      targets.push(name);
    else return undefined;
  }
  return { targets: targets.join(), relative: variablesRead > 0 };
}

/** The schema of a `USE` statement. */
export function schemaOf(tokens: readonly Token[]): string | undefined {
  const [first, name] = tokens;
  return tokens.length === 2 && first?.key === 'USE' && isName(name) ? name.text : undefined;
}

/** The statement with its parameters written in, if each is a number or plain text that needs no escaping. */
export function inlined(sql: string, tokens: readonly Token[], parameters: readonly Literal[]): string | undefined {
  let text = sql;
  for (const { literals, kind, start, end } of tokens.toReversed()) {
    if (!literals.some((literal) => literal.kind === 'marker')) continue;
    const literal = bind(literals[0] as Literal, parameters);
    if (kind !== 'literal') return undefined;
    let value: string;
    if (literal.kind === 'null') value = 'NULL';
    else if (literal.kind === 'number' && /^-?\d+$/.test(literal.text)) value = literal.text;
    else if (literal.kind === 'string' && /^[\w ,:+/=.-]*$/.test(literal.text)) value = `'${literal.text}'`;
    else return undefined;
    text = `${text.slice(0, start)} ${value} ${text.slice(end)}`;
  }
  return text;
}
