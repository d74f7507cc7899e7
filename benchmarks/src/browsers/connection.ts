import http, { type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import https from 'node:https';
import { messageOf, SetupError } from '@nearside/protocol';
import type { ZodType } from 'zod';
import type { PageRequest } from './session.ts';

export interface Response {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: string;
}

/** A page that takes longer has failed. This also bounds how long a run outlasts its end. */
const TIMEOUT_MS = 30_000;

/** One browser's own keep-alive connection, so that no request waits in a pool for another browser's. */
export class Connection {
  readonly #base: URL;
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(base: URL) {
    this.#base = base;
    this.#transport = base.protocol === 'https:' ? https : http;
    this.#agent = new this.#transport.Agent({ keepAlive: true, maxSockets: 1 });
  }

  /** Sends the request once, and rejects if no whole response comes. */
  async send(
    { path, form }: PageRequest,
    cookies?: ReadonlyMap<string, string>,
    signal?: AbortSignal,
  ): Promise<Response> {
    const request = this.#transport.request(new URL(path, this.#base), {
      agent: this.#agent,
      method: form ? 'POST' : 'GET',
      signal,
    });
    if (cookies?.size) request.setHeader('cookie', Array.from(cookies, (pair) => pair.join('=')).join('; '));
    if (form) request.setHeader('content-type', 'application/x-www-form-urlencoded');
    const timer = setTimeout(() => request.destroy(new Error(`no response in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    try {
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        request
          .on('response', resolve)
          .on('error', reject)
          .end(form && encodeFields(form));
      });
      let body = '';
      for await (const chunk of response.setEncoding('utf8')) body += chunk;
      return { status: response.statusCode ?? 0, headers: response.headers, body };
    } finally {
      clearTimeout(timer);
    }
  }

  close(): void {
    this.#agent.destroy();
  }
}

export function encodeFields(fields: Readonly<Record<string, string | number>>): string {
  return new URLSearchParams(
    Object.entries(fields).map(([name, value]): [string, string] => [name, String(value)]),
  ).toString();
}

/** Reads one of the routes that an application keeps for the runner. */
export async function getJson<T>(base: URL, path: string, schema: ZodType<T>): Promise<T> {
  const connection = new Connection(base);
  try {
    const { status, body } = await connection.send({ path });
    if (status !== 200) throw new Error(`HTTP ${status}`);
    const parsed = schema.safeParse(JSON.parse(body));
    if (!parsed.success) throw new Error('unexpected reply');
    return parsed.data;
  } catch (error) {
    throw new SetupError(
      `cannot read ${base.origin}${base.pathname}${path} (${messageOf(error)})`,
      'check that this benchmark is hosted there and its data is loaded',
    );
  } finally {
    connection.close();
  }
}
