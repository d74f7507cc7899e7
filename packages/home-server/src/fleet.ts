import type { TLSSocket } from 'node:tls';
import { type LinkServices, ProxyLink } from './proxy-link.ts';

const TICK_MS = 1000;
/** Each proxy is told of this many others, and as many are told of it. That is ample for gossipsub's mesh. */
const PEERS = 5;

/** The proxies that are linked to the home. */
export class Fleet {
  /** With each, whether the secret that it came with is still one of the home's. */
  readonly #links = new Map<ProxyLink, () => boolean>();
  readonly #timer = setInterval(() => this.#tick(), TICK_MS);

  get stats(): { proxies: number; sessions: number; hits: number; misses: number } {
    const links = this.#joined();
    const sum = (count: (link: ProxyLink) => number): number => links.reduce((total, link) => total + count(link), 0);
    return {
      proxies: links.length,
      sessions: sum((link) => link.sessionCount),
      hits: sum((link) => link.reported.hits),
      misses: sum((link) => link.reported.misses),
    };
  }

  add(socket: TLSSocket, isCurrent: () => boolean, services: LinkServices): void {
    const link: ProxyLink = new ProxyLink(socket, services, {
      joined: () => this.#introduce(),
      closed: () => this.#links.delete(link),
    });
    this.#links.set(link, isCurrent);
  }

  has(peerId: string): boolean {
    return this.#joined().some(({ peer }) => peer?.id === peerId);
  }

  stop(): void {
    clearInterval(this.#timer);
    for (const link of this.#links.keys()) link.close('the home is stopping');
  }

  #joined(): ProxyLink[] {
    return [...this.#links.keys()].filter(({ peer }) => peer);
  }

  #tick(): void {
    for (const [link, isCurrent] of this.#links) if (!isCurrent()) link.close('its secret has been withdrawn');
    this.#introduce();
  }

  /** Each proxy dials those that joined at growing distances before it, which keeps every path short. */
  #introduce(): void {
    const links = this.#joined();
    const stride = Math.max(1, links.length ** (1 / PEERS));
    for (const [at, link] of links.entries()) {
      const distances = Array.from({ length: PEERS }, (_, step) => Math.max(step + 1, Math.round(stride ** step)));
      const others = distances
        .flatMap((distance) => links[at - distance] ?? [])
        .filter((other) => link.canReach(other));
      link.send({ type: 'peers', addresses: others.flatMap(({ peer }) => peer?.address ?? []) });
    }
  }
}
