// The connection phase's packets.
import { randomBytes } from 'node:crypto';
import {
  ByteReader,
  CLIENT,
  MARIADB_CLIENT_EXTENDED_METADATA,
  type Plugin,
  ProtocolError,
  SERVER_STATUS,
  SESSION_CAPABILITY_MASK,
  uint,
  type Welcome,
} from '@nearside/protocol';

/** What the proxy itself implements. Compression, LOCAL INFILE and query attributes are not among them. */
const OWN_CAPABILITIES =
  CLIENT.LONG_FLAG |
  CLIENT.CONNECT_WITH_DB |
  CLIENT.PROTOCOL_41 |
  CLIENT.TRANSACTIONS |
  CLIENT.SECURE_CONNECTION |
  CLIENT.PLUGIN_AUTH |
  CLIENT.CONNECT_ATTRS |
  CLIENT.PLUGIN_AUTH_LENENC_CLIENT_DATA;

export const SSL_REQUEST_BYTES = 32;

export interface Credentials {
  readonly user: string;
  readonly answer: Buffer;
  readonly schema: string | undefined;
  readonly plugin: string | undefined;
  readonly collation: number | undefined;
}

/** What the client and the proxy have agreed on. */
export interface Terms {
  readonly capabilities: number;
  readonly extendedMetadata: boolean;
}

/** Printable, since some clients take a zero byte for its end. */
export function createNonce(): Buffer {
  return Buffer.from(randomBytes(15).toString('base64'));
}

export function offeredCapabilities({ capabilities }: Welcome['server'], tls: boolean): number {
  return OWN_CAPABILITIES | (capabilities & (SESSION_CAPABILITY_MASK | CLIENT.LONG_PASSWORD)) | (tls ? CLIENT.SSL : 0);
}

const terminated = (text: string): Buffer => Buffer.from(`${text}\0`);

export function encodeGreeting(
  server: Welcome['server'],
  capabilities: number,
  id: number,
  nonce: Buffer,
  plugin: Plugin,
): Buffer {
  return Buffer.concat([
    uint(10, 1),
    terminated(server.version),
    uint(id, 4),
    nonce.subarray(0, 8),
    uint(0, 1),
    uint(capabilities & 0xffff, 2),
    uint(server.collation, 1),
    uint(SERVER_STATUS.AUTOCOMMIT, 2),
    uint(capabilities >>> 16, 2),
    uint(nonce.length + 1, 1),
    uint(0, 6),
    uint(server.extendedMetadata ? MARIADB_CLIENT_EXTENDED_METADATA : 0, 4),
    nonce.subarray(8),
    uint(0, 1),
    terminated(plugin),
  ]);
}

export function encodeAuthSwitch(plugin: Plugin, nonce: Buffer): Buffer {
  return Buffer.concat([uint(0xfe, 1), terminated(plugin), nonce, uint(0, 1)]);
}

export function decodeHandshakeResponse(
  payload: Buffer,
  offered: number,
  server: Welcome['server'],
): Credentials & Terms {
  const reader = new ByteReader(payload);
  const asked = reader.uint(4);
  const capabilities = asked & offered;
  if (!(capabilities & CLIENT.PROTOCOL_41)) throw new ProtocolError('the client does not speak protocol 4.1');
  reader.skip(4);
  const collation = reader.uint(1);
  reader.skip(19);
  const extended = reader.uint(4) & (asked & CLIENT.LONG_PASSWORD ? 0 : MARIADB_CLIENT_EXTENDED_METADATA);
  const user = reader.terminated().toString();
  const answer = capabilities & CLIENT.PLUGIN_AUTH_LENENC_CLIENT_DATA ? reader.sized() : reader.bytes(reader.uint(1));
  const schema = capabilities & CLIENT.CONNECT_WITH_DB ? reader.terminated().toString() : '';
  const plugin = capabilities & CLIENT.PLUGIN_AUTH ? reader.terminated().toString() : undefined;
  return {
    capabilities,
    extendedMetadata: server.extendedMetadata && extended !== 0,
    collation,
    user,
    answer,
    schema: schema || undefined,
    plugin,
  };
}

export function decodeChangeUser(payload: Buffer, { capabilities }: Terms): Credentials {
  const reader = new ByteReader(payload, 1);
  const user = reader.terminated().toString();
  const answer = reader.bytes(reader.uint(1));
  const schema = reader.terminated().toString() || undefined;
  const collation = reader.left >= 2 ? reader.uint(2) : undefined;
  return {
    user,
    answer,
    schema,
    collation,
    plugin: capabilities & CLIENT.PLUGIN_AUTH ? reader.terminated().toString() : undefined,
  };
}
