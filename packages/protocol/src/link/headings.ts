// A result's column definitions are often longer than its rows, and the same every time. Each link sends them once.
import { ProtocolError } from '../bytes.ts';

/** `defines` is set the first time, to the heading's length in the body. After that the body leaves the heading out. */
export interface HeadingRef {
  readonly id: number;
  readonly defines?: number | undefined;
}

export const MAX_HEADINGS = 1024;
const MAX_HEADING_BYTES = 16 * 1024;

/** The length of the column count and definitions with which a reply begins, or 0. */
function headingLength(reply: Buffer): number {
  const columns = reply.length > 5 && reply.readUIntLE(0, 3) === 1 ? (reply[4] as number) : 0;
  let end = 5;
  for (let column = 0; column < columns && end + 4 <= reply.length; column++) end += 4 + reply.readUIntLE(end, 3);
  return columns > 0 && end <= Math.min(reply.length, MAX_HEADING_BYTES) ? end : 0;
}

export class HeadingSender {
  readonly #ids = new Map<string, number>();

  shorten(reply: Buffer): { heading: HeadingRef | undefined; body: Buffer } {
    const length = headingLength(reply);
    if (length === 0) return { heading: undefined, body: reply };
    const key = reply.toString('latin1', 0, length);
    const id = this.#ids.get(key);
    if (id !== undefined) return { heading: { id }, body: reply.subarray(length) };
    if (this.#ids.size === MAX_HEADINGS) this.#ids.clear();
    this.#ids.set(key, this.#ids.size);
    return { heading: { id: this.#ids.size - 1, defines: length }, body: reply };
  }
}

/** It must be given every shortened reply of its link, in order. */
export class HeadingReceiver {
  readonly #headings: Buffer[] = [];

  restore(heading: HeadingRef | undefined, body: Buffer): Buffer {
    if (!heading) return body;
    if (heading.defines !== undefined) {
      this.#headings[heading.id] = Buffer.from(body.subarray(0, Math.min(heading.defines, MAX_HEADING_BYTES)));
      return body;
    }
    const known = this.#headings[heading.id];
    if (!known) throw new ProtocolError('a reply names a heading that was never sent');
    return Buffer.concat([known, body]);
  }
}
