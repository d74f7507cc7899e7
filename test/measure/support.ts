import mysql from 'mysql2/promise';
import { nearside } from '../support/command.ts';

export function percentile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(sorted.length * share))];
}

export const round = (value, digits = 1) => Number(value.toFixed(digits));

export async function timeMs(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

/** Runs `work` with a fleet of `nearside up`, and a function that opens connections for as long as the fleet lasts. */
export async function withFleet(args, work) {
  const up = nearside(['up', '--json', ...args.map(String)]);
  const connections = [];
  const connect = async (uri) => {
    const connection = await mysql.createConnection({ uri, multipleStatements: true });
    connections.push(connection.on('error', () => undefined));
    return connection;
  };
  try {
    return await work(await up.ready(), connect);
  } finally {
    for (const connection of connections) connection.destroy();
    await up.stop();
  }
}
