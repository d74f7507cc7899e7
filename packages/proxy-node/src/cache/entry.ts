import type { Dialect, Indexed, Instance } from '@nearside/analyzer';
import type { ReplyFormat } from '@nearside/protocol';
import type { Stored } from './store.ts';
import type { Template } from './template.ts';

/** How a session's replies are to be read. Sessions share these objects. */
export interface Format extends ReplyFormat {
  readonly dialect: Dialect;
}

/** A whole reply, with what it leaves behind in a session. */
export interface Answer {
  /** The database's own packets, as a byte string: V8 holds those more compactly than small Buffers. */
  readonly reply: string;
  readonly warnings: number;
  readonly foundRows: number | undefined;
  readonly template: Template;
}

export interface Entry extends Answer, Stored, Indexed {
  readonly format: Format;
  /** Changes up to this version are in the result already. */
  readonly stamp: number;
  readonly storedAtMs: number;
  /** From when it may not be served as a hit; absent if only an invalidation can end it. */
  expiresAtMs: number | undefined;
}

/** The objects, map places and index places of an entry, measured on V8 with 64-bit pointers. */
const ENTRY_BYTES = 480;
const OPERAND_BYTES = 64;
const VALUE_BYTES = 56;

export function bytesOf(key: string, reply: string, { values }: Instance): number {
  let bytes = ENTRY_BYTES + key.length + reply.length;
  for (const list of values) {
    bytes += OPERAND_BYTES;
    for (const value of list ?? []) bytes += VALUE_BYTES + (typeof value === 'string' ? value.length : 0);
  }
  return bytes;
}
