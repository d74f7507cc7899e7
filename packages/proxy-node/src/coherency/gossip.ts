import {
  type Address,
  type Gossip,
  type Message,
  Opener,
  type Overlay,
  peerAddress,
  WATERMARK_TOPIC,
  type Welcome,
} from '@nearside/protocol';
import type { Subscriber } from './subscriptions.ts';

/** After this many checks that each find new changes but no new watermark, the connections are made anew. */
const SILENT_CHECKS = 4;

/** The proxy's place in the overlay: it keeps connected, and passes on what is genuine. */
export class GossipReceiver implements Subscriber {
  readonly stats = { gossipReceived: 0, gossipRelayedToHere: 0, gossipRejected: 0, overlayRestarts: 0 };
  readonly #overlay: Overlay;
  readonly #home: Address;
  readonly #deliver: (topic: string, gossip: Gossip) => void;
  readonly #dialling = new Set<string>();
  #welcome: Welcome | undefined;
  #opener: Opener | undefined;
  #publicKey = '';
  #checkedVersion = 0;
  #silentChecks = 0;

  constructor(overlay: Overlay, home: Address, deliver: (topic: string, gossip: Gossip) => void) {
    this.#overlay = overlay;
    this.#home = home;
    this.#deliver = deliver;
    this.subscribe(WATERMARK_TOPIC);
  }

  welcomed(welcome: Welcome): void {
    this.#welcome = welcome;
    this.#opener = undefined;
    this.#checkedVersion = welcome.version;
    this.#silentChecks = 0;
  }

  /** Call this regularly, with what the home says of the overlay and the version that the proxy has reached. */
  maintain({ addresses, keys }: Message<'peers'>, applied: number): void {
    if (!this.#opener || keys.publicKey !== this.#publicKey) this.#opener = new Opener(keys);
    this.#publicKey = keys.publicKey;
    if (applied > this.#checkedVersion) this.#silentChecks++;
    this.#checkedVersion = applied;
    if (this.#silentChecks >= SILENT_CHECKS) {
      this.#overlay.disconnect();
      this.#silentChecks = 0;
      this.stats.overlayRestarts++;
    }
    for (const address of [peerAddress(this.#home, this.#welcome?.peerId), ...addresses]) {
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
        if (from !== this.#welcome?.peerId) this.stats.gossipRelayedToHere++;
      } else if (gossip.to >= this.#checkedVersion) this.#silentChecks = 0;
      this.#deliver(topic, gossip);
      return true;
    });
  }

  unsubscribe(topic: string): void {
    this.#overlay.unsubscribe(topic);
  }
}
