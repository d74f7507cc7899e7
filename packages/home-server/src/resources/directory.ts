import { randomUUID } from 'node:crypto';
import { opendirSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FILE_TICK_MS, isWithinTick, messageOf, plainResponse, SetupError, select } from '@nearside/protocol';
import { contentType } from 'mime-types';
import {
  contentOf,
  DIRECTORY,
  digestOf,
  nameOf,
  type OpenFile,
  openWithin,
  partsOf,
  signatureAt,
  signatureOf,
} from './files.ts';
import type { Answer, Asked, Source } from './source.ts';
import { type Sighting, Sweeper, type SweeperOptions } from './sweeper.ts';

/** A file up to this size is read whole, and its ETag is a digest of its content. A larger one's is of its signature. */
const MAX_DIGESTED_BYTES = 2 * 1024 * 1024;
/** A file that changes under this many reads in a row is sent as last read, and not stored. */
const ATTEMPTS = 3;
/** Browsers and caches further on get no invalidations, so they must ask each time. */
const ASK_AGAIN = { 'cache-control': 'no-cache' };

/** `sighting` is absent if a sweep could not tell that the answer no longer holds. */
type Reading = Answer & { readonly sighting?: Sighting | undefined };

/** Serves the files of a directory. */
export class Directory implements Source {
  readonly #root: string;
  readonly #sweeper: Sweeper;

  constructor(options: SweeperOptions) {
    try {
      opendirSync(options.root).closeSync();
    } catch (error) {
      throw new SetupError(
        `cannot serve the directory "${options.root}": ${messageOf(error)}`,
        'give --static a directory that can be read',
      );
    }
    // Links are left in it, so that a swapped one is followed to its new place.
    this.#root = resolve(options.root);
    this.#sweeper = new Sweeper({ ...options, root: this.#root });
  }

  get stats(): Record<string, number> {
    return this.#sweeper.stats;
  }

  get lagMs(): number {
    return this.#sweeper.lagMs;
  }

  async answer(asked: Asked): Promise<Answer> {
    const { method, path } = asked;
    if (method !== 'GET' && method !== 'HEAD') return plainResponse(405, undefined, { allow: 'GET, HEAD' });
    try {
      for (let attempt = 1; ; attempt++) {
        const { sighting, ...answer } = await this.#read(asked);
        if (!sighting) return answer;
        this.#sweeper.track(path, sighting);
        const stamp = asked.stamp();
        // The file is read; it changes; a sweep passes; the path is tracked. Only this second look can tell.
        if ((await signatureAt(join(this.#root, nameOf(path)))) === sighting.signature) return { ...answer, stamp };
        if (attempt === ATTEMPTS) return answer;
      }
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EACCES' || code === 'EPERM') return plainResponse(403);
      return plainResponse(500, `the home could not read the file (${code})`);
    }
  }

  stop(): void {
    this.#sweeper.stop();
  }

  async #read(asked: Asked): Promise<Reading> {
    const { path, signal } = asked;
    const file = await openWithin(this.#root, nameOf(path));
    if (file === 'refused') return plainResponse(404, undefined, ASK_AGAIN);
    if (typeof file === 'string') {
      const isMoved = file === DIRECTORY && !path.endsWith('/');
      const headers = isMoved ? { ...ASK_AGAIN, location: `${path}/` } : ASK_AGAIN;
      return { ...plainResponse(isMoved ? 301 : 404, undefined, headers), sighting: { signature: file } };
    }
    const close = (): unknown => file.handle.close().catch(() => undefined);
    if (signal.aborted) close();
    else signal.addEventListener('abort', close);
    return this.#represent(asked, file);
  }

  async #represent({ method, path, headers: request }: Asked, file: OpenFile): Promise<Reading> {
    const { stats } = file;
    const signature = signatureOf(stats);
    let content: Buffer | undefined;
    let sighting: Sighting | undefined;
    if (stats.size <= MAX_DIGESTED_BYTES) {
      const isRecent = Math.abs(Date.now() - Number(stats.ctimeMs)) < FILE_TICK_MS.coarse;
      const doubtedUntilMs = isRecent ? Number(stats.ctimeMs) + FILE_TICK_MS.coarse : undefined;
      content = await contentOf(file);
      sighting = { signature, digest: await digestOf(content), doubtedUntilMs };
    } else {
      if (isWithinTick(stats)) await sleep(FILE_TICK_MS.fine + 2);
      sighting = isWithinTick(stats) ? undefined : { signature };
    }
    const size = content?.length ?? Number(stats.size);
    const modifiedAtMs = Math.min(Number(stats.mtimeMs), Date.now());
    const whole = {
      ...ASK_AGAIN,
      'content-type': contentType(extname(nameOf(path))) || 'application/octet-stream',
      'content-length': `${size}`,
      etag: `"${sighting?.digest ?? (await digestOf(sighting ? signature : randomUUID()))}"`,
      'last-modified': new Date(modifiedAtMs).toUTCString(),
      'accept-ranges': 'bytes',
      'x-content-type-options': 'nosniff',
    };
    const { status, headers, start, end } = select(method, request, whole, size);
    return {
      status,
      headers,
      body: content?.subarray(start, end) ?? partsOf(file, start, end),
      modifiedAtMs,
      sighting,
    };
  }
}
