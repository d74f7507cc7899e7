// Concurrent readers and writers, and the judge of what they saw. Each account has one writer, which books rising
// numbers to it; a read asks for the highest. All times are this process's.
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';

const ACCOUNTS = 8;
const OUTSIDE = -1;
const READS = [
  'SELECT COALESCE(MAX(number), 0) AS highest FROM booking WHERE account = ?',
  `SELECT b.number AS highest FROM owner o JOIN booking b ON b.account = o.account WHERE o.id = ? ORDER BY b.number DESC LIMIT 1`,
];

export const SCHEMA = `CREATE TABLE booking (id INT PRIMARY KEY AUTO_INCREMENT, account INT, number INT, KEY (account, number));
  CREATE TABLE owner (id INT PRIMARY KEY, account INT); INSERT INTO owner SELECT seq, seq FROM seq_0_to_${ACCOUNTS};
  CREATE TABLE bulk (id INT PRIMARY KEY)`;

/** A connection that is made again after it fails. */
export function client(uri) {
  let connecting;
  return async (sql, parameters?) => {
    connecting ??= mysql
      .createConnection({ uri, multipleStatements: true, connectTimeout: 30_000 })
      .then((connection) => connection.on('error', () => undefined));
    const current = connecting;
    try {
      return (await (await current).query(sql, parameters))[0];
    } catch (error) {
      if (connecting === current) connecting = undefined;
      current.then(
        (connection) => connection.destroy(),
        () => undefined,
      );
      throw error;
    }
  };
}

export function startLoad({ database, proxies }, { strong, boundMs }) {
  const writes = Array.from({ length: ACCOUNTS }, () => []);
  const tally = { reads: 0, failedReads: 0, acknowledged: 0, refused: 0, inDoubt: 0 };
  const violations = [];
  let running = true;

  const write = async (account, send, via) => {
    const booking = { number: writes[account].length + 1, via, fate: 'inDoubt', atMs: Infinity };
    writes[account].push(booking);
    const insert = () => send('INSERT INTO booking (account, number) VALUES (?, ?)', [account, booking.number]);
    try {
      if (booking.number % 4 === 0)
        await send('BEGIN')
          .then(insert)
          .then(() => send('COMMIT'));
      else await insert();
      Object.assign(booking, { fate: 'acknowledged', atMs: performance.now() });
    } catch (error) {
      // These two states are Nearside's word that nothing was committed.
      if (/^Nearside/.test(error.message) && ['08004', '08S01'].includes(error.sqlState)) booking.fate = 'refused';
    }
    tally[booking.fate]++;
  };

  const read = async (account, send, at) => {
    const beganMs = performance.now();
    const isOwed = ({ atMs, via }) => atMs < beganMs - (via === at || (strong && via !== OUTSIDE) ? 0 : boundMs);
    const rows = await send(READS[Math.floor(Math.random() * READS.length)], [account]).catch(() => undefined);
    tally[rows ? 'reads' : 'failedReads']++;
    const got = rows?.[0]?.highest ?? 0;
    const owed = writes[account].findLast(isOwed);
    if (rows && owed && got < owed.number) {
      violations.push(
        `proxy ${at} read ${got} for account ${account}, ${Math.round(beganMs - owed.atMs)} ms after ${owed.number} returned at ${owed.via}`,
      );
    }
  };

  const repeat = async (pauseMs, step) => {
    for (; running; await sleep(pauseMs * (0.5 + Math.random()))) await step();
  };
  const anyAccount = () => Math.floor(Math.random() * ACCOUNTS);
  const loops = writes.map((_, account) => {
    const via = (account % (proxies.length + 1)) - 1;
    const send = client(via === OUTSIDE ? database.url : proxies[via].url);
    const readers = proxies.map(({ url }) => client(url));
    // Reading at once after the write is what would catch a late invalidation.
    const check = (reader, at) => Promise.race([read(account, reader, at), sleep(50)]);
    return repeat(80, () => write(account, send, via).then(() => Promise.all(readers.map(check))));
  });
  for (const [at, { url }] of proxies.entries()) {
    for (const send of [client(url), client(url)]) loops.push(repeat(10, () => read(anyAccount(), send, at)));
  }
  const spares = proxies.map(({ url }) => writes.map(() => client(url)));

  return {
    tally,
    violations,
    /** Reads every account at one proxy, on connections that are otherwise idle. */
    readAll: (at) => Promise.all(spares[at].map((send, account) => read(account, send, at))),
    /** Resolves to the writes that the database holds a wrong number of times. */
    async stop() {
      running = false;
      await Promise.all(loops);
      const rows = await client(database.url)('SELECT account, number, COUNT(*) AS copies FROM booking GROUP BY 1, 2');
      const copies = new Map(rows.map(({ account, number, copies }) => [`${account} ${number}`, copies]));
      const allowed = { acknowledged: [1], refused: [0], inDoubt: [0, 1] };
      return writes.flatMap((bookings, account) =>
        bookings.filter(({ number, fate }) => !allowed[fate].includes(copies.get(`${account} ${number}`) ?? 0)),
      );
    },
  };
}
