import type { ServerResponse } from 'node:http';
import { members } from '@nearside/protocol';
import type { Observation } from './observation.ts';

/** RFC 9110's heuristically cacheable statuses, but for those that concern the method or part of the content. */
const STATUSES: ReadonlySet<number> = new Set([200, 203, 204, 300, 301, 308, 404, 410]);

/** Adds what a response's head says to the observation. Returns for how many milliseconds it may be served. */
export function observeHead(response: ServerResponse, observation: Observation): number {
  const list = (name: string): string[] => members({ [name]: response.getHeader(name)?.toString() }, name);
  const directives = list('cache-control');
  const forbidding = directives.find((directive) => /^(private|no-store)\b/.test(directive));
  if (response.hasHeader('set-cookie')) observation.refuse('it set a cookie');
  if (!STATUSES.has(response.statusCode)) observation.refuse(`its status was ${response.statusCode}`);
  if (forbidding) observation.refuse('its Cache-Control forbids it');
  if (response.hasHeader('trailer')) observation.refuse('it has trailers');
  for (const name of list('vary')) {
    if (name === '*') observation.refuse('it varies on everything');
    else observation.readField(`header ${name}`);
  }
  const seconds = (name: string): string | undefined =>
    directives.find((directive) => directive.startsWith(`${name}=`))?.replace(/^.*=|"/g, '');
  const lifeMs = Number(seconds('s-maxage') ?? seconds('max-age') ?? Infinity) * 1000;
  if (!(lifeMs > 0)) observation.refuse('its Cache-Control gives it no lifetime');
  return lifeMs;
}
