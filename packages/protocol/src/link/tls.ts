// The link is TLS 1.3 with a key derived from the application's secret: encrypted, and authenticated both ways.
import { constants, createHmac, scryptSync } from 'node:crypto';
import * as tls from 'node:tls';
import { type Address, formatAddress } from '../address.ts';
import { messageOf, SetupError } from '../setup-error.ts';

/** Read at every handshake, so that secrets can change while a node runs. A proxy tries them in order. */
export type Secrets = () => readonly string[];

export const MIN_SECRET_LENGTH = 16;
export const TLS_HANDSHAKE_BYTE = 0x16;
const HANDSHAKE_TIMEOUT_MS = 3000;
const OPTIONS = { minVersion: 'TLSv1.3', ciphers: 'TLS_AES_128_GCM_SHA256' } as const;

const keys = new Map<string, { psk: Buffer; identity: string }>();

function keyOf(secret: string): { psk: Buffer; identity: string } {
  let key = keys.get(secret);
  if (!key) {
    // A recorded handshake lets guesses be tested offline, so each guess is made costly.
    const psk = scryptSync(secret, 'nearside link', 32);
    key = { psk, identity: createHmac('sha256', psk).update('identity').digest('hex').slice(0, 16) };
    keys.set(secret, key);
  }
  return key;
}

/** Shows that this end has the secret. It is of use on this one connection only. */
export function proofOf(socket: tls.TLSSocket, secret: string): string {
  const binding = socket.exportKeyingMaterial(32, 'EXPORTER-nearside-secret', Buffer.alloc(0));
  return createHmac('sha256', keyOf(secret).psk).update(binding).digest('base64url');
}

/**
 * It has no certificate, so a handshake can only succeed with a key. Hand it sockets by emitting `connection`.
 * `onLink` is told which secret the proxy used.
 */
export function createLinkServer(
  secrets: Secrets,
  onLink: (socket: tls.TLSSocket, secret: string) => void,
): tls.Server {
  const used = new WeakMap<tls.TLSSocket, string>();
  const pskCallback = (socket: tls.TLSSocket, identity: string): Buffer | null => {
    const secret = secrets().find((candidate) => keyOf(candidate).identity === identity);
    if (secret === undefined) return null;
    used.set(socket, secret);
    return keyOf(secret).psk;
  };
  const options = {
    ...OPTIONS,
    pskCallback,
    handshakeTimeout: HANDSHAKE_TIMEOUT_MS,
    secureOptions: constants.SSL_OP_NO_TICKET,
  };
  secrets().forEach(keyOf);
  const server = tls.createServer(options, (socket) => {
    const secret = used.get(socket);
    if (secret === undefined) socket.destroy();
    else onLink(socket, secret);
  });
  return server.on('tlsClientError', (_, socket) => socket.destroy());
}

function handshake(address: Address, secret: string): Promise<tls.TLSSocket> {
  return new Promise((resolve, reject) => {
    const key = keyOf(secret);
    const socket = tls.connect({
      ...OPTIONS,
      ...address,
      pskCallback: () => key,
      ca: [],
      checkServerIdentity: () => undefined,
    });
    const timer = setTimeout(() => socket.destroy(new Error('no answer')), HANDSHAKE_TIMEOUT_MS);
    socket.setNoDelay(true);
    socket.once('error', reject).once('close', () => clearTimeout(timer));
    socket.once('secureConnect', () => {
      clearTimeout(timer);
      // A handshake by pre-shared key counts as a resumed session; one by certificate does not.
      if (socket.isSessionReused()) resolve(socket);
      else socket.destroy(new Error('it answered with a certificate'));
    });
  });
}

export async function connectLink(address: Address, secrets: Secrets): Promise<tls.TLSSocket> {
  const where = formatAddress(address);
  for (const secret of secrets()) {
    try {
      return await handshake(address, secret);
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (code.includes('ALERT')) continue;
      const cause = code.startsWith('ERR_SSL') ? 'what answers there is not a home' : messageOf(error);
      throw new SetupError(
        `cannot reach the home at ${where}: ${cause}`,
        'check that it is running, and that this is its --listen address',
      );
    }
  }
  throw new SetupError(`the home at ${where} refused the secret`, 'give the proxy the same secret as the home');
}
