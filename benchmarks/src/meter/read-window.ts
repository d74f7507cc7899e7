import { getJson } from '../browsers/connection.ts';
import { addReads, noReads, READS_PATH, type ReadCounts, type ReadSnapshot, readSnapshot } from './read-counts.ts';

export interface ReadFigures extends Readonly<ReadCounts> {
  /** From 0 to 1, over all reads, those in transactions too. */
  readonly hitRate: number;
  readonly idealHitRate: number;
}

export interface TemplateFigures extends ReadFigures {
  readonly sql: string;
}

export interface WindowFigures {
  readonly overall: ReadFigures;
  readonly templates: TemplateFigures[];
  readonly warnings: string[];
}

/** The reads that a fleet's meters count between two moments. */
export class ReadWindow {
  readonly #urls: readonly URL[];
  #before: readonly (ReadSnapshot | undefined)[];

  private constructor(urls: readonly URL[], before: readonly ReadSnapshot[]) {
    this.#urls = urls;
    this.#before = before;
  }

  /** Rejects unless every meter answers. One that is lost later costs a warning, not the run. */
  static async open(urls: readonly URL[]): Promise<ReadWindow> {
    return new ReadWindow(urls, await Promise.all(urls.map(snapshotAt)));
  }

  /** Discards the reads so far. */
  async restart(): Promise<void> {
    this.#before = await this.#snapshots();
  }

  async close(): Promise<WindowFigures> {
    const totals = new Map<string, ReadCounts>();
    const counted = new Set<string>();
    const warnings: string[] = [];
    for (const [index, after] of (await this.#snapshots()).entries()) {
      const before = this.#before[index];
      if (!after || after.meterId !== before?.meterId) {
        warnings.push(`the reads at ${this.#urls[index]?.origin} are left out: it restarted or did not answer`);
      } else if (!counted.has(after.meterId)) {
        counted.add(after.meterId);
        for (const [sql, counts] of Object.entries(after.templates)) {
          const total = addReads(totals.get(sql) ?? noReads(), counts);
          totals.set(sql, addReads(total, before.templates[sql] ?? noReads(), -1));
        }
      }
    }
    return {
      overall: withRates([...totals.values()].reduce((total, counts) => addReads(total, counts), noReads())),
      templates: Array.from(totals, ([sql, counts]) => ({ sql, ...withRates(counts) }))
        .filter(({ reads }) => reads > 0)
        .sort((a, b) => b.reads - a.reads),
      warnings,
    };
  }

  #snapshots(): Promise<(ReadSnapshot | undefined)[]> {
    return Promise.all(this.#urls.map((url) => snapshotAt(url).catch(() => undefined)));
  }
}

function snapshotAt(url: URL): Promise<ReadSnapshot> {
  return getJson(url, READS_PATH, readSnapshot);
}

function withRates(counts: ReadCounts): ReadFigures {
  const reads = counts.reads || 1;
  return { ...counts, hitRate: counts.hits / reads, idealHitRate: counts.idealHits / reads };
}
