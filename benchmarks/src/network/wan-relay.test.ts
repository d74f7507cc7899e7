import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { startWanRelay, type WanRelayOptions } from './wan-relay.ts';

const host = '127.0.0.1';
const MIB = 1024 * 1024;

/** One end of a connection, and all that has happened to it. */
class End {
  readonly socket: Socket;
  readonly #chunks: Buffer[] = [];
  ending: string | undefined;

  constructor(socket: Socket) {
    this.socket = socket;
    socket.on('data', (chunk) => this.#chunks.push(chunk));
    socket.on('end', () => {
      this.ending ??= 'FIN';
    });
    socket.on('error', (error: NodeJS.ErrnoException) => {
      this.ending ??= error.code;
    });
  }

  get received(): Buffer {
    return Buffer.concat(this.#chunks);
  }
}

async function setUp(options: Omit<WanRelayOptions, 'target'>) {
  const ends: End[] = [];
  const accepted: End[] = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => accepted.push(new End(socket)));
  await once(server.listen(0, host), 'listening');
  const relay = await startWanRelay({ ...options, target: { host, port: (server.address() as AddressInfo).port } });
  onTestFinished(async () => {
    await relay.close();
    for (const end of [...ends, ...accepted]) end.socket.destroy();
    server.close();
  });
  const dial = (): End => {
    const end = new End(connect({ host, port: relay.port, allowHalfOpen: true }));
    ends.push(end);
    return end;
  };
  const pair = async (): Promise<[client: End, target: End]> => {
    const client = dial();
    await once(server, 'connection');
    return [client, accepted.at(-1) as End];
  };
  return { relay, server, accepted, dial, pair };
}

test('each direction takes half the round trip', async () => {
  const { pair } = await setUp({ rttMs: 80 });
  const [client, target] = await pair();
  for (const [from, to] of [
    [client, target],
    [target, client],
  ] as const) {
    const startMs = performance.now();
    from.socket.write('x');
    await once(to.socket, 'data');
    expect(performance.now() - startMs).toBeGreaterThanOrEqual(40);
  }
});

test.each([0, 20])('bytes arrive in order before the FIN, and the other half stays open (%i ms)', async (rttMs) => {
  const { relay, pair } = await setUp({ rttMs });
  const [client, target] = await pair();
  const request = randomBytes(20 * MIB);
  client.socket.end(request);
  await once(target.socket, 'end');
  expect(target.received.equals(request)).toBe(true);
  target.socket.end('reply');
  await once(client.socket, 'end');
  expect(String(client.received)).toBe('reply');
  expect(relay.bytes).toEqual({ up: request.length, down: 5 });
});

test('a reset follows the bytes before it', async () => {
  const { relay, pair } = await setUp({ rttMs: 20 });
  const [client, target] = await pair();
  relay.setCut(true);
  target.socket.write('last words');
  await sleep(50);
  target.socket.resetAndDestroy();
  await sleep(50);
  expect(client.ending).toBeUndefined();
  relay.setCut(false);
  await expect.poll(() => client.ending).toBeDefined();
  expect(String(client.received)).toBe('last words');
  // Node reports a reset that it finds together with data as an end; a write tells the two apart.
  await expect.poll(() => client.socket.write('x') && !client.socket.destroyed).toBe(false);
});

test('a reset is passed on as a reset', async () => {
  const { pair } = await setUp({ rttMs: 20 });
  const [client, target] = await pair();
  client.socket.write('x');
  await once(target.socket, 'data');
  client.socket.resetAndDestroy();
  await expect.poll(() => target.ending).toBe('ECONNRESET');
});

test('a target that refuses resets the client', async () => {
  const { server, dial } = await setUp({ rttMs: 10 });
  server.close();
  const client = dial();
  await expect.poll(() => client.ending).toBe('ECONNRESET');
});

test('connections share the bandwidth', async () => {
  const { pair } = await setUp({ rttMs: 0, bitsPerSecond: 8_000_000 });
  const pairs = [await pair(), await pair()];
  const data = randomBytes(100_000);
  const startMs = performance.now();
  for (const [client] of pairs) client.socket.end(data);
  await Promise.all(pairs.map(([, target]) => once(target.socket, 'end')));
  expect(performance.now() - startMs).toBeGreaterThanOrEqual(200);
  expect(pairs.map(([, target]) => target.received.equals(data))).toEqual([true, true]);
});

test('a cut silently holds bytes, closes and new connections', async () => {
  const { relay, accepted, dial, pair } = await setUp({ rttMs: 0 });
  const [client, target] = await pair();
  relay.setCut(true);
  client.socket.end('up');
  target.socket.write('down');
  const late = dial();
  late.socket.write('late');
  await sleep(100);
  expect([relay.bytes, accepted.length]).toEqual([{ up: 0, down: 0 }, 1]);
  expect([client.ending, target.ending, late.ending]).toEqual([undefined, undefined, undefined]);

  relay.setCut(false);
  await expect.poll(() => [client, ...accepted].map((end) => String(end.received))).toEqual(['down', 'up', 'late']);
  await expect.poll(() => target.ending).toBe('FIN');
});

test('a reader that stalls holds the writer back, and loses nothing', async () => {
  const { relay, pair } = await setUp({ rttMs: 0 });
  const [client, target] = await pair();
  target.socket.pause();
  // Far more than the relay's window and four kernel buffers.
  const totalBytes = 128 * MIB;
  client.socket.end(Buffer.alloc(totalBytes));
  await expect.poll(() => relay.bytes.up).toBeGreaterThanOrEqual(8 * MIB);
  await sleep(300);
  expect(relay.bytes.up).toBeLessThan(totalBytes);
  expect(client.socket.writableFinished).toBe(false);
  await once(target.socket.resume(), 'end');
  expect(target.socket.bytesRead).toBe(totalBytes);
});

test('resetConnections resets both ends, even in a cut, and later connections work', async () => {
  const { relay, pair } = await setUp({ rttMs: 10 });
  const [client, target] = await pair();
  target.socket.write('x');
  await once(client.socket, 'data');
  relay.setCut(true);
  relay.resetConnections();
  await expect.poll(() => [client.ending, target.ending]).toEqual(['ECONNRESET', 'ECONNRESET']);
  relay.setCut(false);
  const [nextClient, nextTarget] = await pair();
  nextClient.socket.write('again');
  await expect.poll(() => String(nextTarget.received)).toBe('again');
});

test('close ends held connections and can be called twice', async () => {
  const { relay, dial } = await setUp({ rttMs: 10 });
  relay.setCut(true);
  const client = dial();
  await once(client.socket, 'connect');
  await relay.close();
  await relay.close();
  await expect.poll(() => client.ending).toBe('ECONNRESET');
});

test.each([
  [{ rttMs: -1 }, 'rttMs'],
  [{ rttMs: Number.NaN }, 'rttMs'],
  [{ bitsPerSecond: 0 }, 'bitsPerSecond'],
  [{ target: { host, port: 70_000 } }, 'target.port'],
])('refuses %o', async (bad, field) => {
  await expect(startWanRelay({ target: { host, port: 1 }, rttMs: 0, ...bad })).rejects.toThrow(field);
});
