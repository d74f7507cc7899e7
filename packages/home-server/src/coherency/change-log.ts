import type { Invalidation, Repair, Reset } from '@nearside/protocol';

/** An invalidation, before the log has numbered it, with the topics that it goes out on. */
export interface Addressed {
  readonly invalidation: Omit<Invalidation, 'version'>;
  readonly topics: readonly string[];
}

export interface LogEntry {
  readonly version: number;
  readonly items: readonly { readonly invalidation: Invalidation; readonly topics: readonly string[] }[];
  readonly reset: Reset | undefined;
}

/** Past this many invalidations, a repair tells the proxy to drop their templates instead. */
const MAX_REPAIR = 5000;

/**
 * The recent history of what commits invalidate. It holds only commits that new reads can see, so its head is a safe
 * stamp for any query that starts now.
 */
export class ChangeLog {
  version = 0;
  readonly #capacity: number;
  readonly #entries = new Map<number, LogEntry>();
  readonly #listeners: ((entry: LogEntry) => void)[] = [];
  #size = 0;

  /** `capacity` counts invalidations. A proxy that is further behind drops everything. */
  constructor(capacity = 100_000) {
    this.#capacity = capacity;
  }

  onAppend(listener: (entry: LogEntry) => void): void {
    this.#listeners.push(listener);
  }

  append(addressed: readonly Addressed[], forgotten?: Reset['templates']): void {
    if (addressed.length === 0 && !forgotten) return;
    const version = ++this.version;
    const items = addressed.map(({ invalidation, topics }) => ({ invalidation: { ...invalidation, version }, topics }));
    const entry = { version, items, reset: forgotten && { version, templates: forgotten } };
    this.#entries.set(version, entry);
    this.#size += items.length + 1;
    while (this.#size > this.#capacity && this.#entries.size > 1) {
      const oldest = version - this.#entries.size + 1;
      this.#size -= (this.#entries.get(oldest) as LogEntry).items.length + 1;
      this.#entries.delete(oldest);
    }
    for (const listener of this.#listeners) listener(entry);
  }

  /** All that has happened since `from` to these templates. */
  since(from: number, templates: ReadonlySet<string>): Repair {
    const to = this.version;
    if (from < to - this.#entries.size)
      return { from, to, invalidations: [], resets: [{ version: to, templates: 'all' }] };
    const invalidations: Invalidation[] = [];
    const resets: Reset[] = [];
    for (let version = from + 1; version <= to; version++) {
      const { items, reset } = this.#entries.get(version) as LogEntry;
      if (reset) resets.push(reset);
      for (const { invalidation } of items) if (templates.has(invalidation.template)) invalidations.push(invalidation);
    }
    if (invalidations.length <= MAX_REPAIR) return { from, to, invalidations, resets };
    const affected = [...new Set(invalidations.map(({ template }) => template))];
    return { from, to, invalidations: [], resets: [...resets, { version: to, templates: affected }] };
  }
}
