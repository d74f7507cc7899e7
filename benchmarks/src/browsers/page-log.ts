import { type Breakdown, emptyBreakdown, PARTS } from './breakdown.ts';

export interface PageRecord {
  readonly interaction: string;
  readonly dueMs: number;
  /** How late the generator sent the request. It is part of the latency. */
  readonly lagMs: number;
  readonly latencyMs: number;
  readonly breakdownMs: Breakdown;
  readonly error: string | undefined;
}

/** Failed pages count in every figure: leaving out a timeout would flatter the latency. */
export interface PageFigures {
  readonly pages: number;
  readonly errors: number;
  /** The first error's message. */
  readonly sampleError: string | null;
  readonly latencyMs: { readonly mean: number; readonly p50: number; readonly p90: number; readonly p99: number };
  /** Means, which add up to the mean latency. */
  readonly breakdownMs: Breakdown;
}

/** Adds up a set of pages, keeping one number for each so that percentiles are exact. */
export class PageLog {
  readonly #latenciesMs: number[] = [];
  readonly #totalsMs = emptyBreakdown();
  #errors = 0;
  #sampleError: string | null = null;

  get pages(): number {
    return this.#latenciesMs.length;
  }

  get errors(): number {
    return this.#errors;
  }

  add({ interaction, latencyMs, breakdownMs, error }: PageRecord): void {
    this.#latenciesMs.push(latencyMs);
    for (const part of PARTS) this.#totalsMs[part] += breakdownMs[part];
    if (error === undefined) return;
    this.#errors++;
    this.#sampleError ??= `${interaction}: ${error}`;
  }

  figures(): PageFigures {
    const sorted = Float64Array.from(this.#latenciesMs).sort();
    const percentile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1] ?? 0;
    const breakdownMs = emptyBreakdown();
    for (const part of PARTS) breakdownMs[part] = this.#totalsMs[part] / (this.pages || 1);
    const mean = PARTS.reduce((sum, part) => sum + breakdownMs[part], 0);
    return {
      pages: this.pages,
      errors: this.#errors,
      sampleError: this.#sampleError,
      latencyMs: { mean, p50: percentile(0.5), p90: percentile(0.9), p99: percentile(0.99) },
      breakdownMs,
    };
  }
}
