import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const TLS_HANDSHAKE = 0x16;
const BINLOG_DUMP = 0x12;

/**
 * A loopback relay that can go silent for some kinds of connection and leave the others alone.
 * Towards a home the kinds are `link` and `other`, the overlay; towards a database `binlog` and `other`.
 */
export async function startFaultyRelay(targetPort = 0) {
  const pairs = new Set();
  let silent = [];
  const apply = ({ kind, sockets }) => {
    for (const socket of sockets) socket[silent.includes(kind) ? 'pause' : 'resume']();
  };
  const server = createServer({ noDelay: true }, (client) => {
    const target = connect({ host: '127.0.0.1', port: relay.targetPort, noDelay: true });
    const pair = { kind: undefined, sockets: [client, target] };
    pairs.add(pair);
    client.on('data', (chunk) => {
      const before = pair.kind;
      pair.kind ??= chunk[0] === TLS_HANDSHAKE && chunk[1] === 3 ? 'link' : 'other';
      if (pair.kind === 'other' && chunk[3] === 0 && chunk[4] === BINLOG_DUMP && chunk.includes('bin'))
        pair.kind = 'binlog';
      if (pair.kind !== before) apply(pair);
      target.write(chunk);
    });
    target.on('data', (chunk) => client.write(chunk));
    for (const [socket, other] of [pair.sockets, pair.sockets.toReversed()]) {
      socket.on('error', () => undefined);
      socket.on('close', () => {
        pairs.delete(pair);
        other.resume().end();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const relay = {
    targetPort,
    port: server.address().port,
    /** With no kinds, everything flows again. */
    silence(...kinds) {
      silent = kinds;
      for (const pair of pairs) apply(pair);
    },
    reset() {
      for (const { sockets } of pairs) for (const socket of sockets) socket.destroy();
    },
    close() {
      server.close();
      relay.reset();
    },
  };
  return relay;
}

/** A port that was free a moment ago, below the range from which the system hands out others. */
export async function freePort() {
  for (;;) {
    const port = 20_000 + Math.floor(Math.random() * 10_000);
    const server = createServer().listen(port, '127.0.0.1');
    const isFree = await once(server, 'listening').then(
      () => true,
      () => false,
    );
    await new Promise((resolve) => server.close(resolve));
    if (isFree) return port;
  }
}
