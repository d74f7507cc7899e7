import { readFileSync } from 'node:fs';
import { formatAddress, messageOf, SetupError } from '@nearside/protocol';
import type { ConnectionOptions } from 'mysql2';

export interface Account {
  readonly user: string;
  readonly password: string;
}

export interface DatabaseAddress extends Account {
  readonly schema: string | undefined;
  /** For messages: it has no password. */
  readonly where: string;
  readonly transport: Pick<ConnectionOptions, 'host' | 'port' | 'socketPath' | 'ssl'>;
}

const FORM =
  'write it as mysql://USER:PASSWORD@HOST:PORT/SCHEMA, with characters such as @ / # ? % in the password percent-encoded';
const SSL_MODES = ['disabled', 'required', 'verify-ca', 'verify-identity'];
const PARAMETERS = ['socket', 'ssl-mode', 'ssl-ca'];

function sslOf(parameters: URLSearchParams): ConnectionOptions['ssl'] {
  const file = parameters.get('ssl-ca');
  const mode =
    parameters.get('ssl-mode')?.toLowerCase().replaceAll('_', '-') ?? (file ? 'verify-identity' : 'disabled');
  if (!SSL_MODES.includes(mode))
    throw new SetupError(`the database URL has the unknown ssl-mode "${mode}"`, `use one of ${SSL_MODES.join(', ')}`);
  if (mode === 'disabled') return undefined;
  try {
    return {
      ca: file ? readFileSync(file) : undefined,
      rejectUnauthorized: mode !== 'required',
      verifyIdentity: mode === 'verify-identity',
    };
  } catch (error) {
    throw new SetupError(`cannot read the ssl-ca file: ${messageOf(error)}`, 'give the path of a PEM file');
  }
}

export function parseDatabaseUrl(text: string): DatabaseAddress {
  let url: URL;
  let parts: string[];
  try {
    url = new URL(text);
    parts = [url.username, url.password, url.pathname.slice(1)].map(decodeURIComponent);
  } catch {
    throw new SetupError('the database URL is malformed', FORM);
  }
  const [user = '', password = '', schema] = parts;
  if (url.protocol !== 'mysql:' && url.protocol !== 'mariadb:')
    throw new SetupError('the database URL does not begin with mysql://', FORM);
  if (!user || !url.hostname || url.hash)
    throw new SetupError(`the database URL has ${url.hash ? 'a #' : user ? 'no host' : 'no user'}`, FORM);
  for (const name of url.searchParams.keys()) {
    if (!PARAMETERS.includes(name))
      throw new SetupError(`the database URL has the unknown parameter "${name}"`, `use only ${PARAMETERS.join(', ')}`);
  }
  const address = { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 3306) };
  const socketPath = url.searchParams.get('socket') ?? undefined;
  return {
    user,
    password,
    schema: schema || undefined,
    where: socketPath ?? formatAddress(address),
    transport: { ...address, socketPath, ssl: sslOf(url.searchParams) },
  };
}
