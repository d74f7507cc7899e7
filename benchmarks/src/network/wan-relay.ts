import { once } from 'node:events';
import { type AddressInfo, createServer, Socket } from 'node:net';
import { type Segment, WanPath } from './wan-path.ts';

export interface WanRelay {
  /** On 127.0.0.1. */
  readonly port: number;
  /** A silent partition: bytes, closes and new connections are held, not reset, and flow again when healed. */
  setCut(cut: boolean): void;
  /** Resets both ends of every connection at once, cut or not. Bytes on the way are lost. */
  resetConnections(): void;
  /** A snapshot of the bytes delivered so far; `up` is towards the target. */
  readonly bytes: { up: number; down: number };
  /** Stops listening and resets the connections. */
  close(): Promise<void>;
}

export interface WanRelayOptions {
  readonly target: { readonly host: string; readonly port: number };
  /** Half is added to each direction. */
  readonly rttMs: number;
  /** For each direction, shared by all connections. Counts payload only. Unlimited if absent. */
  readonly bitsPerSecond?: number | undefined;
  /** Gives each connection a link of its own, with the whole bandwidth. */
  readonly linkPerConnection?: boolean | undefined;
}

interface Direction {
  readonly path: WanPath;
  readonly segmentBytes: number;
  /** How much one connection may have inside the relay before its sender is paused. */
  readonly windowBytes: number;
  readonly onDelivered: (bytes: number) => void;
}

interface Link {
  readonly up: Direction;
  readonly down: Direction;
}

/** Carries 1.3 Gbit/s over a 100 ms round trip. */
const UNLIMITED_WINDOW_BYTES = 8 * 1024 * 1024;
const MIN_WINDOW_BYTES = 256 * 1024;
const ETHERNET_SEGMENT_BYTES = 1460;

/**
 * Starts a loopback TCP relay that behaves like a distant link. Delays are never shorter than asked, and longer by
 * the timers' granularity of about a millisecond. TCP's handshake, slow start and loss are not emulated: connecting
 * succeeds at once, and the target is dialled half a round trip later. Node reads a reset that comes right behind
 * data as a FIN, so that is how the relay passes it on; the reset follows when the other end next writes.
 */
export async function startWanRelay(options: WanRelayOptions): Promise<WanRelay> {
  const { target, rttMs, bitsPerSecond = Number.POSITIVE_INFINITY } = options;
  if (!Number.isFinite(rttMs) || rttMs < 0) throw new RangeError(`rttMs must be 0 or more, not ${rttMs}`);
  if (!(bitsPerSecond > 0)) throw new RangeError(`bitsPerSecond must be above 0, not ${bitsPerSecond}`);
  if (!Number.isInteger(target.port) || target.port < 1 || target.port > 65_535) {
    throw new RangeError(`target.port must be from 1 to 65535, not ${target.port}`);
  }

  const delivered = { up: 0, down: 0 };
  let isCut = false;
  const createLink = (): Link => {
    const [up, down] = (['up', 'down'] as const).map((name) =>
      createDirection(rttMs, bitsPerSecond, (bytes) => {
        delivered[name] += bytes;
      }),
    ) as [Direction, Direction];
    for (const { path } of [up, down]) path.setCut(isCut);
    return { up, down };
  };
  const shared = options.linkPerConnection ? undefined : createLink();
  const sockets = new Map<Socket, Link>();
  const paths = (): WanPath[] =>
    (shared ? [shared] : [...new Set(sockets.values())]).flatMap(({ up, down }) => [up.path, down.path]);

  const server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => {
    const far = new Socket({ allowHalfOpen: true }).setNoDelay(true);
    const link = shared ?? createLink();
    const { up, down } = link;
    for (const socket of [near, far]) {
      sockets.set(socket, link);
      socket.on('close', () => sockets.delete(socket));
    }
    forward(near, far, up);
    forward(far, near, down);
    up.path.send(near, [{ sizeBytes: 0, arrive: () => far.connect(target.port, target.host) }]);
  });
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: 4096 }), 'listening');

  const resetConnections = (): void => {
    for (const path of paths()) path.clear();
    for (const socket of sockets.keys()) reset(socket);
  };
  return {
    port: (server.address() as AddressInfo).port,
    setCut(cut: boolean): void {
      isCut = cut;
      for (const path of paths()) path.setCut(cut);
    },
    resetConnections,
    get bytes(): { up: number; down: number } {
      return { ...delivered };
    },
    close(): Promise<void> {
      return new Promise((resolve) => {
        server.close(() => resolve());
        resetConnections();
      });
    },
  };
}

function createDirection(rttMs: number, bitsPerSecond: number, onDelivered: Direction['onDelivered']): Direction {
  const bytesPerMs = bitsPerSecond / 8000;
  return {
    path: new WanPath(rttMs / 2, bitsPerSecond),
    // Pieces finer than a timer tick would cost CPU and change nothing.
    segmentBytes: Math.max(ETHERNET_SEGMENT_BYTES, Math.floor(bytesPerMs)),
    windowBytes: Number.isFinite(bytesPerMs) ? MIN_WINDOW_BYTES + bytesPerMs * rttMs : UNLIMITED_WINDOW_BYTES,
    onDelivered,
  };
}

/** Carries one direction of a connection: its bytes, then its FIN or reset. */
function forward(source: Socket, sink: Socket, direction: Direction): void {
  const { path, segmentBytes, windowBytes } = direction;
  /** Read from the source and not yet taken by the sink's kernel buffer. */
  let heldBytes = 0;
  let resetArrived = false;

  const release = (sizeBytes: number): void => {
    heldBytes -= sizeBytes;
    if (heldBytes < windowBytes) source.resume();
    if (resetArrived && heldBytes === 0) reset(sink);
  };
  const segmentOf = (data: Buffer): Segment => ({
    sizeBytes: data.length,
    arrive(): void {
      if (sink.destroyed) {
        release(data.length);
        return;
      }
      direction.onDelivered(data.length);
      sink.write(data, () => release(data.length));
    },
  });
  const sendEvent = (arrive: () => void): void => path.send(source, [{ sizeBytes: 0, arrive }]);

  source.on('data', (chunk: Buffer) => {
    if (source.destroyed) return;
    heldBytes += chunk.length;
    if (heldBytes >= windowBytes) source.pause();
    const segments: Segment[] = [];
    for (let offset = 0; offset < chunk.length; offset += segmentBytes) {
      segments.push(segmentOf(chunk.subarray(offset, offset + segmentBytes)));
    }
    path.send(source, segments);
  });
  source.on('end', () => sendEvent(() => sink.end()));
  // A refused dial lands here too, and reaches the client as a reset.
  source.on('error', () => {
    if (sink.destroyed) return;
    sendEvent(() => {
      resetArrived = true;
      release(0);
    });
  });
}

function reset(socket: Socket): void {
  if (socket.destroyed) return;
  // libuv refuses to reset a socket in the middle of its shutdown, and Node then leaks the descriptor.
  const shuttingDown = socket.writableEnded && !socket.writableFinished;
  if (socket.pending || shuttingDown) socket.destroy();
  else socket.resetAndDestroy();
}
