import { connect, type Socket } from 'node:net';
import {
  MARIADB_CLIENT_EXTENDED_METADATA,
  type Profile,
  SESSION_CAPABILITY_MASK,
  ServerError,
} from '@nearside/protocol';
import mysql from 'mysql2';
import type { Account, DatabaseAddress } from './url.ts';

export interface Greeting {
  readonly serverVersion: string;
  readonly connectionId: number;
  readonly capabilityFlags: number;
  readonly mariadbExtendedCapabilityFlags?: number;
  readonly characterSet: number;
}

export type Login = Account & Pick<Profile, 'schema' | 'capabilities' | 'extendedMetadata' | 'collation'>;

const CONNECT_TIMEOUT_MS = 5000;
/** From the end of the greeting's version string to MariaDB's extended capabilities. */
const EXTENDED_CAPABILITIES_OFFSET = 28;

/** mysql2 asks for extended metadata whenever it is offered, so for a client that lacks it the offer is hidden. */
function hideExtendedMetadata(socket: Socket): void {
  let seen = Buffer.alloc(0);
  socket.on('data', function edit(chunk: Buffer) {
    seen = Buffer.concat([seen, chunk]);
    const end = seen.indexOf(0, 5);
    const at = end + EXTENDED_CAPABILITIES_OFFSET - (seen.length - chunk.length);
    if (end < 0 || at >= chunk.length) return;
    if (seen[4] === 10) chunk[at] = (chunk[at] as number) & ~MARIADB_CLIENT_EXTENDED_METADATA;
    socket.off('data', edit);
  });
}

/**
 * Has mysql2 connect, secure the connection and authenticate, and then takes its socket: from there on packets are
 * relayed, never decoded. Rejects with a ServerError if it was the database that refused.
 */
export function logIn({ transport }: DatabaseAddress, login: Login): Promise<{ socket: Socket; greeting: Greeting }> {
  return new Promise((resolve, reject) => {
    const stream = ({ config }: { config: { clientFlags: number } }): Socket => {
      // Set by number, since mysql2 has no name for DEPRECATE_EOF.
      config.clientFlags = (config.clientFlags & ~SESSION_CAPABILITY_MASK) | login.capabilities;
      const { socketPath, host, port = 3306 } = transport;
      const socket = socketPath ? connect(socketPath) : connect({ host, port, noDelay: true, keepAlive: true });
      if (!login.extendedMetadata) hideExtendedMetadata(socket);
      // Where the host is an IP address, TLS would otherwise check the certificate against "localhost".
      return Object.assign(socket, { _host: host });
    };
    const connection = mysql.createConnection({
      ...transport,
      stream,
      user: login.user,
      password: login.password,
      database: login.schema,
      charsetNumber: login.collation,
      flags: ['-LOCAL_FILES', '-CLIENT_QUERY_ATTRIBUTES'],
      connectTimeout: CONNECT_TIMEOUT_MS,
    });
    const internals = connection as unknown as { stream: Socket; _clientCharsetUnknown: boolean };
    connection.on('error', (error: Error & { errno?: number; sqlState?: string }) => {
      internals.stream.destroy();
      const { errno = 0, sqlState, message } = error;
      reject(errno > 0 ? new ServerError({ errno, sqlState: sqlState || 'HY000', message }) : error);
    });
    connection.on('connect', (greeting: Greeting) => {
      // It would otherwise send a query of its own next.
      internals._clientCharsetUnknown = false;
      resolve({ socket: internals.stream.removeAllListeners('data'), greeting });
    });
  });
}
