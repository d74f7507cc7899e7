import { STRATEGIES } from '@nearside/analyzer';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startEmbeddedDatabase, startFleet, status } from '../support/fleet.ts';
import { cases, library } from './cases.ts';

const configurations = [
  { changes: 'binlog', strategy: 'full-access', method: 'execute' },
  { changes: 'binlog', strategy: 'black-box', method: 'query', channels: { by: 'update', buckets: 4 } },
  { changes: 'statements', strategy: 'view-inspection', method: 'query' },
];

describe.each(configurations)('$changes, $strategy, by $method', ({ method, ...home }) => {
  let database;
  let fleet;
  let admin;
  beforeAll(async () => {
    database = await startEmbeddedDatabase();
    fleet = await startFleet(database.url, { home: { ...home, maxAgeMs: 600_000 } });
    admin = await fleet.connect(0, { multipleStatements: true });
  });
  afterAll(async () => {
    await fleet?.stop();
    await database?.stop();
  });

  const send = async (connection, statement) => {
    const [sql, ...bindings] = [statement].flat();
    return (await connection[bindings.length > 0 ? method : 'query']({ sql, rowsAsArray: true }, bindings))[0];
  };
  const read = async (connection, statement) => (await send(connection, statement)).map(String).sort();
  const applicable = Object.entries(cases).filter(([, { outside }]) => !outside || home.changes === 'binlog');

  test.each(applicable)('%s', async (_, { setup = [], read: query, write, keeps, outside, passes }) => {
    const direct = await fleet.direct();
    await admin.query('DROP TABLE IF EXISTS review, old, blank, note, book, author; DROP VIEW IF EXISTS shelf, due');
    await admin.query('DROP PROCEDURE IF EXISTS sell; DROP FUNCTION IF EXISTS sell; DROP FUNCTION IF EXISTS best');
    for (const sql of [...library, ...setup]) await admin.query(sql);
    const [near, far, writer] = await Promise.all([
      fleet.connect(0),
      fleet.connect(1),
      outside ? fleet.direct() : fleet.connect(0),
    ]);
    await fleet.settle();

    const before = await read(direct, query);
    for (const proxy of [near, far]) {
      await read(proxy, query);
      expect(await read(proxy, query)).toEqual(before);
      expect((await status(proxy)).outcome).toBe(passes ? 'pass' : 'hit');
    }
    for (const statement of write) await send(writer, statement);
    const own = await read(near, query);
    const after = await read(direct, query);
    expect(String(after) === String(before), 'whether the result stayed the same').toBe(keeps !== undefined);
    if (!outside) expect(own).toEqual(after);
    await fleet.settle();
    expect(await read(far, query)).toEqual(after);
    if (keeps && STRATEGIES.indexOf(keeps) <= STRATEGIES.indexOf(home.strategy))
      expect((await status(far)).outcome).toBe('hit');
    for (const connection of [direct, near, far, writer]) connection.destroy();
  });
});
