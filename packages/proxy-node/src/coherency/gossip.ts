import {
  type Address,
  type Gossip,
  Opener,
  type Overlay,
  peerAddress,
  WATERMARK_TOPIC,
  type Welcome,
} from '@nearside/protocol';
import type { Subscriber } from './subscriptions.ts';

/** If changes keep coming by repair alone for this long, the overlay's connections are made anew. */
const SILENCE_MS = 5000;

/** The proxy's place in the overlay: it keeps connected, and passes on what is genuine. */
export class GossipReceiver implements Subscriber {
  readonly stats = { gossipReceived: 0, gossipRelayedToHere: 0, gossipRejected: 0, overlayRestarts: 0 };
  readonly #overlay: Overlay;
  readonly #home: Address;
  readonly #deliver: (topic: string, gossip: Gossip) => void;
  readonly #dialling = new Set<string>();
  #welcome: Welcome | undefined;
  #opener: Opener | undefined;
  #heardVersion = 0;
  #behindSinceMs: number | undefined;

  constructor(overlay: Overlay, home: Address, deliver: (topic: string, gossip: Gossip) => void) {
    this.#overlay = overlay;
    this.#home = home;
    this.#deliver = deliver;
    this.subscribe(WATERMARK_TOPIC);
  }

  welcomed(welcome: Welcome): void {
    this.#welcome = welcome;
    this.#opener = new Opener(welcome.overlay);
    this.#heardVersion = welcome.version;
    this.#behindSinceMs = undefined;
  }

  /** Call this regularly, with the peers that the home names and the version that the proxy has reached. */
  maintain(peers: readonly string[], applied: number): void {
    if (applied <= this.#heardVersion) this.#behindSinceMs = undefined;
    else this.#behindSinceMs ??= performance.now();
    if (performance.now() - (this.#behindSinceMs ?? Infinity) > SILENCE_MS) {
      this.#overlay.disconnect();
      this.#heardVersion = applied;
      this.stats.overlayRestarts++;
    }
    for (const address of [peerAddress(this.#home, this.#welcome?.overlay.peerId), ...peers]) {
      if (this.#dialling.has(address)) continue;
      this.#dialling.add(address);
      this.#overlay.connect(address).then(() => this.#dialling.delete(address));
    }
  }

  subscribe(topic: string): void {
    this.#overlay.subscribe(topic, (_, data, from) => {
      const gossip = this.#opener?.open(topic, data);
      if (!gossip) {
        this.stats.gossipRejected++;
        return false;
      }
      if (gossip.type === 'invalidations') {
        this.stats.gossipReceived++;
        if (from !== this.#welcome?.overlay.peerId) this.stats.gossipRelayedToHere++;
      } else if (gossip.to > this.#heardVersion) {
        this.#heardVersion = gossip.to;
        this.#behindSinceMs = undefined;
      }
      this.#deliver(topic, gossip);
      return true;
    });
  }

  unsubscribe(topic: string): void {
    this.#overlay.unsubscribe(topic);
  }
}
