// The least that a Node server can do for a MySQL client: look the packet up, and write stored bytes.
// It is a plain relay to the database for what it has not seen, and never invalidates.
import { connect, createServer } from 'node:net';
import { COM, ReplyTracker } from '@nearside/protocol';

export function startReplayServer(databasePort) {
  const stored = new Map();
  return createServer({ noDelay: true }, (client) => {
    const database = connect({ host: '127.0.0.1', port: databasePort, noDelay: true });
    let learning;
    client.on('data', (packet) => {
      const isExecute = packet[4] === COM.STMT_EXECUTE;
      // A statement's id differs from one connection to the next.
      const key = packet.toString('latin1', isExecute ? 9 : 4);
      const reply = stored.get(key);
      if (reply) return client.write(reply);
      learning =
        isExecute || key.startsWith('\x03SELECT')
          ? { key, chunks: [], tracker: new ReplyTracker(packet[4], false) }
          : undefined;
      database.write(packet);
    });
    database.on('data', (chunk) => {
      client.write(chunk);
      learning?.chunks.push(chunk);
      if (learning?.tracker.push(chunk)) stored.set(learning.key, Buffer.concat(learning.chunks));
    });
    for (const [socket, other] of [
      [client, database],
      [database, client],
    ])
      socket.on('error', () => undefined).on('close', () => other.destroy());
  }).listen(0, '127.0.0.1');
}
