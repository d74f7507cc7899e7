import type { FastifyReply, FastifyRequest } from 'fastify';
import { rowId } from '../../web/input.ts';
import { COOKIES } from '../site.ts';

type Cookie = keyof typeof COOKIES;

/** A cookie that holds no id counts as absent. */
export function recall(request: FastifyRequest, cookie: Cookie): number | undefined {
  const prefix = `${COOKIES[cookie]}=`;
  const pair = request.headers.cookie?.split(/;\s*/).find((candidate) => candidate.startsWith(prefix));
  return pair === undefined ? undefined : rowId.safeParse(pair.slice(prefix.length)).data;
}

export function remember(reply: FastifyReply, cookie: Cookie, id: number): void {
  reply.header('set-cookie', `${COOKIES[cookie]}=${id}; HttpOnly; SameSite=Lax`);
}
