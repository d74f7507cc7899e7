import { encodeFields } from '../browsers/connection.ts';
import type { Fields } from '../browsers/session.ts';

/** `path` with `fields` as its query string. */
export function link(path: string, fields: Fields): string {
  return `${path}?${encodeFields(fields)}`;
}
