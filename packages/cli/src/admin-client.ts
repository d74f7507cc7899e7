import { type Address, formatAddress, isWildcard, messageOf, SetupError } from '@nearside/protocol';
import { printable } from './printable.ts';

const TIMEOUT_MS = 30_000;

export interface AdminRequest {
  readonly url: string;
  readonly token: string | undefined;
  /** What should be there, such as `home`. */
  readonly node: string;
  /** The route's name under `/api/`. */
  readonly route: string;
  /** If given, it is POSTed. */
  readonly body?: object | undefined;
  /** Tells the route's answer from another server's. */
  readonly accepts: (answer: Record<string, unknown>) => boolean;
}

/** Where this machine reaches an admin listener that is bound to the address. */
export function localUrlOf(admin: Address): string {
  return `http://${formatAddress(isWildcard(admin.host) ? { ...admin, host: '127.0.0.1' } : admin)}`;
}

/** JSON escapes most control characters by itself, but not these, on which some terminals act. */
export function printJson(answer: object): void {
  console.log(JSON.stringify(answer).replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`));
}

/** Asks a node's admin listener. Rejects with a SetupError. */
export async function askNode<T>({ url, token, node, route, body, accepts }: AdminRequest): Promise<T> {
  if (!URL.canParse(url)) throw new SetupError(`the ${node}'s URL is malformed`, 'write it as http://HOST:PORT');
  const { origin, pathname } = new URL(url);
  const remedy = `give the http URL that the ${node} printed as it started, or that \`nearside up\` printed for it`;
  const response = await fetch(`${origin}${pathname.replace(/(\/api\/\w+)?\/*$/, '')}/api/${route}`, {
    method: body ? 'POST' : 'GET',
    headers: {
      ...(token && { authorization: `Bearer ${token}` }),
      ...(body && { 'content-type': 'application/json' }),
    },
    body: body ? JSON.stringify(body) : null,
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error) => {
    throw new SetupError(`cannot reach the ${node} at ${origin}: ${messageOf(error.cause ?? error)}`, remedy);
  });
  if (response.status === 401) {
    const cause = `the ${node} at ${origin} ${token ? 'refused the' : 'needs an'} admin token`;
    throw new SetupError(cause, `set NEARSIDE_ADMIN_TOKEN or --admin-token-file to the ${node}'s`);
  }
  const answer: Record<string, unknown> = Object(await response.json().catch(() => undefined));
  if (response.ok && accepts(answer)) return answer as T;
  if (response.status === 400)
    throw new SetupError(`the ${node} refused this: ${printable(String(answer.error))}`, 'mend it and ask again');
  throw new SetupError(`${origin} did not answer with a ${node}'s ${route} (HTTP ${response.status})`, remedy);
}
