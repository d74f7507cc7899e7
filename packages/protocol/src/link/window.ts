/** The receiver reports after this many bytes. The window is never smaller, so a sender cannot wait for ever. */
export const REPORT_BYTES = 8 * 1024;
const MIN_BYTES = 4 * REPORT_BYTES;
const FIRST_BYTES = 256 * 1024;
const MAX_BYTES = 64 * 1024 * 1024;
/** How long bytes may queue in the network, beyond the round trip of an idle link. */
const TARGET_QUEUE_MS = 120;
/** The idle round trip is the least seen in this time, so that it follows a change of route. */
const BASE_MS = 60_000;

/**
 * Keeps few enough bytes in the network that a message sent now is not long behind them. Otherwise a full link would
 * delay leases past their end, every hit would become a miss, and the link would stay full.
 */
export class Window {
  #sizeBytes = FIRST_BYTES;
  #sent = 0;
  #received = 0;
  /** Where each write ended, and when it was made. */
  readonly #writes: { readonly end: number; readonly atMs: number }[] = [];
  #base = { earlierMs: Infinity, latelyMs: Infinity, sinceMs: -Infinity };

  get isOpen(): boolean {
    return this.#sent - this.#received < this.#sizeBytes;
  }

  sent(bytes: number, nowMs: number): void {
    this.#sent += bytes;
    this.#writes.push({ end: this.#sent, atMs: nowMs });
  }

  /** `total` counts all the bytes that the other end has had. */
  reported(total: number, nowMs: number): void {
    const bytes = Math.min(total, this.#sent) - this.#received;
    if (!(bytes > 0)) return;
    const wasFull = !this.isOpen;
    this.#received += bytes;
    const last = this.#writes.findIndex(({ end }) => end >= this.#received);
    const tripMs = nowMs - (this.#writes[last]?.atMs ?? nowMs);
    this.#writes.splice(0, last);

    if (nowMs - this.#base.sinceMs > BASE_MS)
      this.#base = { earlierMs: this.#base.latelyMs, latelyMs: tripMs, sinceMs: nowMs };
    this.#base.latelyMs = Math.min(this.#base.latelyMs, tripMs);
    const queuedMs = tripMs - Math.min(this.#base.earlierMs, this.#base.latelyMs);
    if (queuedMs > TARGET_QUEUE_MS) this.#sizeBytes = Math.max(MIN_BYTES, this.#sizeBytes - bytes / 2);
    else if (wasFull) this.#sizeBytes = Math.min(MAX_BYTES, this.#sizeBytes + bytes);
  }
}
