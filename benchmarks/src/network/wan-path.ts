/** Something that crosses the path: bytes, or a TCP event of size 0. */
export interface Segment {
  readonly sizeBytes: number;
  arrive(): void;
}

interface Timed {
  readonly segment: Segment;
  readonly atMs: number;
}

/**
 * One direction of an emulated link: a bottleneck, then a fixed delay. Flows take turns at the bottleneck, a segment
 * each, so a bulk transfer slows its neighbours without queueing them behind it. Each flow stays in order.
 */
export class WanPath {
  readonly #delayMs: number;
  readonly #msPerByte: number;
  /** Segments before the bottleneck, with the time they were sent. The map's order is the order of turns. */
  readonly #waiting = new Map<object, Queue<Timed>>();
  /** Segments past the bottleneck, with the time they are due. */
  readonly #inFlight = new Queue<Timed>();
  #bottleneckFreeAtMs = 0;
  #cutAtMs: number | undefined;
  #cutTotalMs = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(delayMs: number, bitsPerSecond: number) {
    this.#delayMs = delayMs;
    this.#msPerByte = 8000 / bitsPerSecond;
  }

  send(flow: object, segments: readonly Segment[]): void {
    const atMs = this.#nowMs();
    const queue = this.#waiting.get(flow) ?? new Queue<Timed>();
    for (const segment of segments) queue.push({ segment, atMs });
    this.#waiting.set(flow, queue);
    this.#advance();
  }

  setCut(cut: boolean): void {
    if (cut) {
      this.#cutAtMs ??= performance.now();
    } else if (this.#cutAtMs !== undefined) {
      this.#cutTotalMs += performance.now() - this.#cutAtMs;
      this.#cutAtMs = undefined;
    }
    this.#advance();
  }

  /** Loses everything on the path. */
  clear(): void {
    this.#waiting.clear();
    this.#inFlight.clear();
    clearTimeout(this.#timer);
  }

  /** The path's clock stands still during a cut, so healing releases no burst beyond the bandwidth. */
  #nowMs(): number {
    return (this.#cutAtMs ?? performance.now()) - this.#cutTotalMs;
  }

  #advance(): void {
    clearTimeout(this.#timer);
    if (this.#cutAtMs !== undefined) return;
    const nowMs = this.#nowMs();

    for (const [flow, queue] of this.#waiting) {
      if (this.#bottleneckFreeAtMs > nowMs) break;
      const next = queue.shift();
      this.#waiting.delete(flow);
      if (queue.first) this.#waiting.set(flow, queue);
      if (!next) continue;
      // Counted from when the segment could have left, so that late timers cost no throughput.
      const startMs = Math.max(this.#bottleneckFreeAtMs, next.atMs);
      this.#bottleneckFreeAtMs = startMs + next.segment.sizeBytes * this.#msPerByte;
      this.#inFlight.push({ segment: next.segment, atMs: this.#bottleneckFreeAtMs + this.#delayMs });
    }

    while (this.#inFlight.first && this.#inFlight.first.atMs <= nowMs) this.#inFlight.shift()?.segment.arrive();

    const nextArrivalMs = this.#inFlight.first?.atMs ?? Number.POSITIVE_INFINITY;
    const nextTurnMs = this.#waiting.size > 0 ? this.#bottleneckFreeAtMs : Number.POSITIVE_INFINITY;
    const wakeMs = Math.min(nextArrivalMs, nextTurnMs);
    if (Number.isFinite(wakeMs)) this.#timer = setTimeout(() => this.#advance(), Math.ceil(wakeMs - nowMs));
  }
}

interface QueueNode<T> {
  readonly value: T;
  next: QueueNode<T> | undefined;
}

/** `Array.shift` takes linear time on the long queues of a fat pipe. */
class Queue<T> {
  #head: QueueNode<T> | undefined;
  #tail: QueueNode<T> | undefined;

  get first(): T | undefined {
    return this.#head?.value;
  }

  push(value: T): void {
    const node: QueueNode<T> = { value, next: undefined };
    if (this.#tail) this.#tail.next = node;
    else this.#head = node;
    this.#tail = node;
  }

  shift(): T | undefined {
    const value = this.first;
    this.#head = this.#head?.next;
    if (!this.#head) this.#tail = undefined;
    return value;
  }

  clear(): void {
    this.#head = undefined;
    this.#tail = undefined;
  }
}
