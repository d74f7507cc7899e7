import { statSync } from 'node:fs';
import { fileSignature, isWithinTick } from '@nearside/protocol';
import type { Dependency, Source } from './observation.ts';

/** Half the least staleness bound. */
const CHECK_MS = 50;

/** Taken before `fs` is wrapped, so that these looks are not observed themselves. */
const stat = statSync;

function stateOf(path: string): { readonly signature: string; readonly isSettled: boolean } {
  try {
    const stats = stat(path, { bigint: true });
    return { signature: fileSignature(stats), isSettled: !isWithinTick(stats) };
  } catch (error) {
    return { signature: String((error as NodeJS.ErrnoException).code), isSettled: true };
  }
}

/** A file or directory on the proxy's own disk, or the lack of one. Make it before the file is read. */
export class LocalFile implements Dependency {
  readonly #path: string;
  readonly #signature: string;
  #isFresh: boolean;
  #checkedAtMs = performance.now();

  constructor(path: string) {
    this.#path = path;
    ({ signature: this.#signature, isSettled: this.#isFresh } = stateOf(path));
  }

  source(): Source {
    return { kind: 'file', path: this.#path };
  }

  isFresh(): boolean {
    const now = performance.now();
    if (this.#isFresh && now - this.#checkedAtMs > CHECK_MS) {
      this.#checkedAtMs = now;
      this.#isFresh = stateOf(this.#path).signature === this.#signature;
    }
    return this.#isFresh;
  }
}
