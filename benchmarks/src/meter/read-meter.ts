import { hash, randomUUID } from 'node:crypto';
import type { Application, QueryEvent } from '@nearside/proxy-node';
import type { FastifyPluginAsync } from 'fastify';
import { createLRU } from 'lru.min';
import { EVIDENCE_PATH } from './evidence.ts';
import { DATABASE_NAME_SQL, HISTORY_PATH, IDENTITY_PATH } from './host-routes.ts';
import { PageMeter } from './page-meter.ts';
import { addReads, noReads, READS_PATH, type ReadCounts, type ReadSnapshot } from './read-counts.ts';
import { Witness } from './witness.ts';

/** About 40 MB of hashes. A read that was forgotten is judged as if it were new, which lowers the ideal. */
const MAX_REMEMBERED_READS = 200_000;
/** Reached only by an application that splices values into its SQL. */
const MAX_TEMPLATES = 1000;
const SAME_MOMENT_MS = 20;
const OTHER_TEMPLATES = '(other templates)';

interface Fetched {
  readonly event: QueryEvent;
  readonly fetchedAtMs: number;
}

/**
 * Counts one process's reads, and how many an ideal cache would have answered: those outside a
 * transaction whose rows equal the rows of the previous such read with the same SQL and parameters.
 */
export class ReadMeter {
  readonly witness = new Witness();
  readonly #id = randomUUID();
  readonly #templates = new Map<string, ReadCounts>();
  readonly #lastRows: ReturnType<typeof createLRU<string, { digest: string; fetchedAtMs: number; shared: boolean }>>;

  constructor(maxRememberedReads = MAX_REMEMBERED_READS) {
    this.#lastRows = createLRU({ max: maxRememberedReads });
  }

  /** Returns when its rows were fetched. */
  record(event: QueryEvent, isCounted = true): number {
    const { sql, parameters, rows, outcome, inTransaction } = event;
    const key = digest([sql, parameters]);
    const rowsDigest = digest(rows);
    const last = this.#lastRows.get(key);
    // A read that shared a fetch can be reported before the miss that made it.
    const unchanged =
      last?.digest === rowsDigest &&
      !(last.shared && outcome === 'miss' && performance.now() - last.fetchedAtMs < SAME_MOMENT_MS);
    const isCached = outcome === 'hit' || outcome === 'stale';
    const fetchedAtMs = isCached && unchanged ? last.fetchedAtMs : performance.now();
    if (isCached) this.witness.hit(event, fetchedAtMs, false);
    // No cache may keep what a transaction saw.
    const shared = isCached && (!unchanged || last.shared);
    if (!inTransaction) this.#lastRows.set(key, { digest: rowsDigest, fetchedAtMs, shared });

    const counts = isCounted ? this.#countsOf(sql) : noReads();
    counts.reads++;
    if (outcome === 'hit') counts.hits++;
    else if (outcome === 'miss') counts.misses++;
    else counts.passes++;
    // A hit that shared a concurrent fetch may have no earlier read to match.
    const ideal = outcome === 'hit' || (unchanged && !inTransaction);
    if (ideal) counts.idealHits++;
    if (ideal && outcome === 'miss') counts.needlessMisses++;
    return fetchedAtMs;
  }

  /** A stored page has stood in for these reads. */
  recordPage(reads: readonly Fetched[]): void {
    for (const { event, fetchedAtMs } of reads) {
      this.witness.hit(event, fetchedAtMs, true);
      const counts = this.#countsOf(event.sql);
      counts.reads++;
      counts.hits++;
      counts.idealHits++;
    }
  }

  /** The counts stay. */
  forget(): void {
    this.#lastRows.clear();
    this.witness.take();
  }

  snapshot(): ReadSnapshot {
    return {
      meterId: this.#id,
      overall: [...this.#templates.values()].reduce((total, counts) => addReads(total, counts), noReads()),
      templates: structuredClone(Object.fromEntries(this.#templates)),
    };
  }

  #countsOf(sql: string): ReadCounts {
    const template = this.#templates.has(sql) || this.#templates.size < MAX_TEMPLATES ? sql : OTHER_TEMPLATES;
    const counts = this.#templates.get(template) ?? noReads();
    this.#templates.set(template, counts);
    return counts;
  }
}

function digest(value: unknown): string {
  const json = JSON.stringify(value, (_, cell: unknown) => (typeof cell === 'bigint' ? { bigint: `${cell}` } : cell));
  return hash('sha1', json, 'base64');
}

/** With `pageCache`, all its pages opt in to the page cache. */
export type MeteredApplication = FastifyPluginAsync<Parameters<Application>[1] & { pageCache?: boolean }>;

/** The same application, with its reads counted at GET /_bench/reads and sampled at GET /_bench/evidence. */
export function withReadMeter(application: Application, workload: string): MeteredApplication {
  return async (app, { db, files, pageCache }) => {
    const meter = new ReadMeter();
    const pages = pageCache ? new PageMeter<Fetched>(app, (reads) => meter.recordPage(reads)) : undefined;
    const stop = db.observe((event) => {
      const fetchedAtMs = meter.record(event, !pages?.isRebuild);
      // The application may go on to change its rows.
      pages?.note({ event: { ...event, rows: event.rows.map((row) => ({ ...row })) }, fetchedAtMs });
    });
    app.addHook('onClose', async () => stop());
    app.get(`/${READS_PATH}`, (_, reply) => reply.header('cache-control', 'no-store').send(meter.snapshot()));
    app.get(`/${EVIDENCE_PATH}`, (_, reply) => reply.header('cache-control', 'no-store').send(meter.witness.take()));
    app.get(`/${IDENTITY_PATH}`, async (_, reply) => {
      const [row] = await db.query(DATABASE_NAME_SQL).catch(() => []);
      return reply.header('cache-control', 'no-store').send({ workload, database: row?.name ?? null });
    });
    app.delete(`/${HISTORY_PATH}`, (_, reply) => reply.code(204).send(meter.forget()));
    await app.register(application, { db: meter.witness.watch(db), files });
  };
}
