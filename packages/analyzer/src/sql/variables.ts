import { wordSet } from './keywords.ts';

/** Session variables that hold a plain setting: to set them again on another connection gives the same session. */
export const REPLAYABLE = wordSet(`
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

/** Variables that change only by a SET that the session's profile or the home's watch on the server would show. */
export const STABLE_VARIABLES = wordSet(`${[...REPLAYABLE].join(' ')}
  auto_increment_increment auto_increment_offset init_connect license lower_case_table_names max_allowed_packet
  max_sort_length default_regex_flags net_buffer_length performance_schema query_cache_size read_only system_time_zone
  version version_comment version_compile_machine version_compile_os`);

/** The name of a system variable, from a token such as `@@session.sql_mode`. */
export function systemVariable(text: string): string | undefined {
  return /^@@(?:(?:session|local|global)\.)?(\w+)$/i.exec(text)?.[1]?.toLowerCase();
}
