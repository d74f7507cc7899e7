// Commit-to-invalidation lag, and what `strong` costs, with three proxies 100 ms from the home.
import { setTimeout as sleep } from 'node:timers/promises';
import { percentile, round, timeMs, withFleet } from './support.ts';

const RTT_MS = 100;
const LANES = 6;
const SAMPLES = 100;
const read = (connection, id) => connection.query(`SELECT n FROM tally WHERE id = ${id}`);
const write = (connection, id) => connection.query(`UPDATE tally SET n = n + 1 WHERE id = ${id}`);
const spread = (values, digits = 1) => ({
  samples: values.length,
  p50: round(percentile(values, 0.5), digits),
  p99: round(percentile(values, 0.99), digits),
});

/** From a commit's reply until the sending of the first read that no longer gets the old value. Reads go every millisecond. */
async function lagMs(writer, reader, id) {
  const [[{ n }]] = await read(reader, id);
  await sleep(Math.random() * 20);
  await write(writer, id);
  for (const committedMs = performance.now(); ; await sleep(1)) {
    const sentMs = performance.now();
    if ((await read(reader, id))[0][0].n !== n) return sentMs - committedMs;
  }
}

async function measure({ db, proxies }, connect) {
  await (await connect(db)).query(
    'CREATE TABLE tally (id INT PRIMARY KEY, n INT); INSERT INTO tally SELECT seq, 0 FROM seq_0_to_99',
  );
  await sleep(500);
  const lanes = await Promise.all(
    Array.from({ length: LANES }, async (_, id) => ({
      id,
      writer: await connect(db),
      reader: await connect(proxies[id % proxies.length].mysql),
    })),
  );
  await Promise.all(lanes.map(({ reader, id }) => read(reader, id)));
  // Lets the subscriptions spread.
  await sleep(2500);
  const [lags, writes, hits] = [[], [], []];
  await Promise.all(
    lanes.map(async ({ writer, reader, id }) => {
      for (let sample = 0; sample < SAMPLES; sample++) lags.push(await lagMs(writer, reader, id));
    }),
  );
  const [near, far] = lanes.map(({ reader }) => reader);
  for (let sample = 0; sample < SAMPLES / 2; sample++) {
    await read(far, 50);
    for (let hit = 0; hit < 100; hit++) hits.push(await timeMs(() => read(far, 50)));
    writes.push(await timeMs(() => write(near, 50)));
  }
  return { 'lag, ms': spread(lags), 'write, ms': spread(writes), 'hit, ms': spread(hits, 3) };
}

const figures = {};
for (const level of ['bounded', 'strong']) {
  const measured = await withFleet(['--wan-ms', RTT_MS, '--consistency', level], measure);
  for (const [name, row] of Object.entries(measured)) figures[`${level}: ${name}`] = row;
}
console.table(figures);
