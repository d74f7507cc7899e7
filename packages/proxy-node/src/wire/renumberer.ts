/**
 * Makes a reply's sequence numbers follow on from the client's command, which may have taken more or fewer packets
 * than the one that the home made of it. The reply may be cut anywhere.
 */
export class Renumberer {
  #next: number;
  #isNeeded: boolean | undefined;
  #headerBytes = 0;
  #length = 0;
  #toSkip = 0;

  constructor(next: number) {
    this.#next = next & 0xff;
  }

  apply<T extends Buffer | string>(chunk: T): T | Buffer {
    this.#isNeeded ??= (typeof chunk === 'string' ? chunk.charCodeAt(3) : chunk[3]) !== this.#next;
    if (!this.#isNeeded) return chunk;
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk, 'latin1') : Buffer.from(chunk as Buffer);
    let at = this.#toSkip;
    for (; at < bytes.length; at++) {
      if (this.#headerBytes < 3) this.#length |= (bytes[at] as number) << (8 * this.#headerBytes++);
      else {
        bytes[at] = this.#next++ & 0xff;
        at += this.#length;
        this.#headerBytes = this.#length = 0;
      }
    }
    this.#toSkip = at - bytes.length;
    return bytes;
  }
}
