import { dialectOf } from '@nearside/analyzer';
import { type Facts, MAX_BODY_BYTES, SERVER_STATUS, SESSION_STATUS_MASK } from '@nearside/protocol';
import { type Connection, textRows } from './connection.ts';
import type { Server } from './server.ts';

/** Asks a connection about its own session. */
export async function readFacts(connection: Connection, server: Server): Promise<Facts> {
  const variables = [
    'sql_mode',
    'time_zone',
    'system_time_zone',
    server.dialect.mariadb ? 'tx_isolation' : 'transaction_isolation',
    'sql_auto_is_null',
    'max_allowed_packet',
    'character_set_client',
    'character_set_connection',
    'character_set_results',
  ];
  // As binary, the answers come the same in any character set.
  const list = ['DATABASE()', ...variables.map((name) => `@@${name}`)].map((value) => `CAST(${value} AS BINARY)`);
  const { summary, rows } = await connection.query(`SELECT ${list.join(', ')} LIMIT 1`);
  const [[schema, sqlMode = '', zone, systemZone, isolation, autoIsNull, maxPacket, ...charsets] = []] = textRows(rows);
  const utc = /^(UTC|[+-]00:00)$/.test((zone === 'SYSTEM' ? systemZone : zone) ?? '');
  const dialect = dialectOf({
    version: server.version,
    sqlMode,
    charsets: charsets.map((name) => name ?? 'binary'),
    utc,
  });
  const status =
    (summary.status ?? 0) & SESSION_STATUS_MASK & ~(SERVER_STATUS.IN_TRANS | SERVER_STATUS.IN_TRANS_READONLY);
  const obstacles = [
    isolation === 'READ-UNCOMMITTED' && 'the isolation level READ UNCOMMITTED',
    (autoIsNull === '1' || autoIsNull === 'ON') && 'sql_auto_is_null on',
    dialect.exotic && 'an sql_mode or character set that is not modelled',
  ];
  const maxPacketBytes = Math.min(Number(maxPacket), MAX_BODY_BYTES);
  return { dialect, schema, status, maxPacketBytes, uncacheable: obstacles.find((obstacle) => obstacle !== false) };
}
