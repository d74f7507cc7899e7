import type { Strategy } from '@nearside/analyzer';

export interface LoadedMapping {
  /** The `templateKey` of every query and update. */
  readonly templates: ReadonlySet<string>;
  /** By `templateKey`, for the queries that name a strategy of their own. */
  readonly strategies: ReadonlyMap<string, Strategy | 'none'>;
}

export function loadMapping(_path: string): LoadedMapping {
  throw new Error('unwritten');
}
