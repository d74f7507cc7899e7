import { type Clock, type Gossip, type Invalidation, WATERMARK_TOPIC } from '@nearside/protocol';
import type { ChangeLog, LogEntry } from './change-log.ts';

/** Every message costs each relay a signature check, so under load a round waits this long for more changes. */
const ROUND_MS = 8;
/** Each message of a round adds this to the wait before the next, which bounds the rate of messages. */
const MESSAGE_MS = 1;
const MAX_WAIT_MS = 40;
const MAX_LISTED_TOPICS = 4000;

/** Publishes the log in rounds: a message for each topic that changed, then a watermark that names them. */
export class Publisher {
  readonly #clock: Clock;
  readonly #publish: (topic: string, gossip: Gossip) => boolean;
  #entries: LogEntry[] = [];
  #notBeforeMs = -Infinity;

  /** `publish` returns whether it sent anything. It may drop what it likes: the watermark tells proxies what they lack. */
  constructor(log: ChangeLog, clock: Clock, publish: (topic: string, gossip: Gossip) => boolean) {
    this.#clock = clock;
    this.#publish = publish;
    log.onAppend((entry) => {
      if (this.#entries.push(entry) > 1) return;
      const waitMs = this.#notBeforeMs - clock.now();
      if (waitMs > 0) clock.after(waitMs, () => this.#round());
      else this.#round();
    });
  }

  #round(): void {
    const entries = this.#entries.splice(0);
    const from = (entries[0] as LogEntry).version - 1;
    const to = from + entries.length;
    const byTopic = new Map<string, Invalidation[]>();
    for (const { invalidation, topics } of entries.flatMap(({ items }) => items)) {
      for (const topic of topics) if (!byTopic.get(topic)?.push(invalidation)) byTopic.set(topic, [invalidation]);
    }
    let sent = 0;
    const listed = byTopic.size <= MAX_LISTED_TOPICS;
    for (const [topic, invalidations] of listed ? byTopic : [])
      sent += Number(this.#publish(topic, { type: 'invalidations', to, invalidations }));
    const resets = entries.flatMap(({ reset }) => reset ?? []);
    this.#publish(WATERMARK_TOPIC, {
      type: 'watermark',
      from,
      to,
      resets,
      topics: listed ? [...byTopic.keys()] : undefined,
    });
    this.#notBeforeMs = this.#clock.now() + Math.min(MAX_WAIT_MS, ROUND_MS + sent * MESSAGE_MS);
  }
}
