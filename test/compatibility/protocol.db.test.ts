import { describe, expect, test } from 'vitest';
import { useBench } from './support/bench.ts';
import { bytes, CAN, errnoOf, MAX_PAYLOAD, sized, uint } from './support/raw-client.ts';

const MAX_PACKET = 20 * 1024 * 1024;
const bench = useBench({ serverArguments: [`--max-allowed-packet=${MAX_PACKET}`] });

const int = (value) => [3, uint(value, 4)];
const text = (value) => [253, sized(value)];
const LONG_DATA = [252];
const sendLongData = (client, { id }, index, data) => client.post([0x18], id, uint(index, 2), data);
const pinned = () => bench.fleet.home.stats().connections - bench.fleet.home.stats().idleConnections;

describe.each([
  ['with EOF packets', 0],
  ['with DEPRECATE_EOF', CAN.DEPRECATE_EOF],
  ['with DEPRECATE_EOF and SESSION_TRACK', CAN.DEPRECATE_EOF | CAN.SESSION_TRACK],
])('%s', (_, capabilities) => {
  const same = (script, options = {}) => bench.same(script, { capabilities, ...options });

  test('results of every type, empty ones, and sequence numbers that wrap', async () => {
    const reads = [0, 250, 251, 252, 253, 600].map((count) => `SELECT * FROM items ORDER BY id LIMIT ${count}`);
    expect(await same([...reads, 'SELECT * FROM kinds', "SELECT '', NULL"])).toMatchObject({ hits: 8, roundTrips: 0 });
  });

  test('errors, OK packets and tracked state', async () => {
    await same(
      [
        ...['SELEC 1', 'SELECT * FROM absent', 'SELECT absent FROM items', '', ';', '/* only */', "SELECT 'open"],
        ...["INSERT INTO notes (body) VALUES ('a'), ('b')", "INSERT INTO notes (body) VALUES ('a')"],
        ...["UPDATE notes SET body = 'a' WHERE id = 1", 'SET NAMES latin1', 'USE mysql', 'USE absent', 'USE nearside'],
        'SELECT id, (SELECT id FROM items WHERE id <= one.id DIV 200) FROM items AS one ORDER BY id',
        'SELECT 1; SELECT 2',
      ],
      { before: ['TRUNCATE notes'] },
    );
  });

  test('parameters of every type, with and without their types sent again', async () => {
    const double = Buffer.alloc(8);
    double.writeDoubleLE(1);
    const parameters = [
      ...[[1, [0xff]], [0x8001, [0xff]], [2, uint(-2, 2)], int(1), [8, uint(-1, 8)], [0x8008, uint(-1, 8)]],
      ...[[4, [0, 0, 0xc0, 0x3f]], [5, double], [246, sized('1.50')], [6, null], [3, null], text('é'), text('')],
      ...[
        [252, sized([0, 0xff])],
        [10, sized([0xe8, 7, 2, 29])],
        [12, sized([])],
      ],
      ...[
        [7, sized([0xe8, 7, 2, 29, 1, 2, 3, 4, 0, 0, 0])],
        [11, sized([1, 1, 0, 0, 0, 2, 3, 4])],
      ],
    ];
    const warm = await same(async (client, say) => {
      const statement = await client.prepare('SELECT ?, kinds.* FROM kinds WHERE id = ? OR id = 2');
      await say(statement.reply);
      for (const parameter of parameters) {
        await say(client.execute(statement, [parameter, parameter]), `type ${parameter[0]}`);
        await say(client.execute(statement, [parameter, parameter], { sendTypes: false }));
      }
    });
    expect(warm).toMatchObject({ hits: 2 * parameters.length, roundTrips: 0 });
  });

  test('prepared writes, calls, SET, SHOW and failures', async () => {
    await same(
      async (client, say) => {
        for (const [sql, ...parameters] of [
          ['INSERT INTO notes (body) VALUES (?)', text('a')],
          ['INSERT INTO notes (body) VALUES (?)', text('a')],
          ['CALL two_results(?)', int(2)],
          ['SET time_zone = ?', text('+05:00')],
          ['SELECT added FROM items WHERE id = ?', int(1)],
          ['SHOW COLUMNS FROM notes'],
          ['SELECT absent FROM items'],
        ]) {
          const statement = await client.prepare(sql);
          await say(statement.reply, sql);
          if (statement.id) await say(client.execute(statement, parameters));
        }
        await say(client.execute({ id: uint(999_999, 4) }), 'an unknown statement');
      },
      { before: ['TRUNCATE notes'] },
    );
  });

  test("a statement's metadata follows an ALTER, and it stays in the schema it was prepared in", async () => {
    await same(
      async (client, say) => {
        const statement = await client.prepare('SELECT * FROM shifting');
        await say(client.execute(statement));
        await say(client.execute(statement));
        await bench.change("ALTER TABLE shifting MODIFY a TEXT, ADD b DATE DEFAULT '2020-01-01'");
        await say(client.execute(statement), 'altered');
        await say((await client.prepare('SELECT * FROM shifting')).reply);
        await say(client.query('USE mysql'));
        await say(client.execute(statement), 'elsewhere');
      },
      { before: ['CREATE OR REPLACE TABLE shifting AS SELECT 1 AS a'] },
    );
  });

  test('long data', async () => {
    await same(async (client, say) => {
      const statement = await client.prepare('SELECT ?, HEX(?)');
      sendLongData(client, statement, 1, 'one ');
      sendLongData(client, statement, 1, 'two');
      await say(client.execute(statement, [int(1), LONG_DATA]), 'in parts');
      await say(client.execute(statement, [int(1), text('inline')]), 'used up');
      sendLongData(client, statement, 1, 'dropped');
      await say(client.command([0x1a], statement.id), 'reset');
      sendLongData(client, statement, 1, '');
      await say(client.execute(statement, [int(1), LONG_DATA]), 'empty');
      sendLongData(client, statement, 7, 'no such parameter');
      await say(client.execute(statement, [int(1), int(2)]), 'out of range');
    });
  });

  test('cursors, which are cached', async () => {
    const warm = await same(async (client, say) => {
      const items = await client.prepare('SELECT *, id + 1 FROM items WHERE id <= ? ORDER BY id');
      const kinds = await client.prepare('SELECT * FROM kinds');
      const fetchClosed = async (statement) => expect(errnoOf(await client.fetch(statement, 1))).toBe(1421);
      await fetchClosed(items);
      await say(client.execute(items, [int(300)], { cursor: true }), 'open');
      await say(client.execute(kinds, [], { cursor: true }), 'open another');
      for (const count of [1, 0, 290, 9, 1]) {
        await say(client.fetch(items, count), `fetch ${count}`);
        await say(client.query('SELECT COUNT(*) FROM items'));
      }
      await fetchClosed(items);
      await say(client.fetch(kinds, 100));
      await say(client.execute(items, [int(0)], { cursor: true }), 'empty');
      await say(client.fetch(items, 5));
      await say(client.execute(items, [int(3)], { cursor: true }));
      await say(client.execute(items, [int(3)]), 'without a cursor');
      await fetchClosed(items);
      await say(client.execute(items, [int(3)], { cursor: true }));
      await say(client.command([0x1a], items.id), 'reset');
      await fetchClosed(items);
    });
    expect(warm.roundTrips).toBe(0);
  });

  test('a cursor asked of statements that are not cached, or cannot have one', async () => {
    await same(async (client, say) => {
      for (const sql of [
        'SELECT id, RAND(1) FROM items LIMIT 3',
        'DO 1',
        'SHOW CREATE TABLE kinds',
        'SELECT EXP(1000)',
      ]) {
        const statement = await client.prepare(sql);
        await say(client.execute(statement, [], { cursor: true }), sql);
        const rows = await client.fetch(statement, 9);
        await say(errnoOf(rows) ? [bytes(`${errnoOf(rows)}`)] : rows);
      }
    });
  });

  test('a long cursor keeps its snapshot, and holds a connection only while it is open', async () => {
    await same(
      async (client, say) => {
        const statement = await client.prepare("SELECT id, REPEAT('x', 6000), (SELECT COUNT(*) FROM notes) FROM items");
        await say(client.execute(statement, [], { cursor: true }));
        await say(client.fetch(statement, 100));
        await say(client.query("INSERT INTO notes (body) VALUES ('a')"));
        await say(client.fetch(statement, 499));
        await say(client.fetch(statement, 9));
        expect(pinned()).toBe(0);
        await say(client.execute(statement, [], { cursor: true }));
        await say(client.execute(statement, [], { cursor: true }));
        await say(client.fetch(statement, 2));
        client.post([0x19], statement.id);
        await say(client.command([0x0e]));
        expect(pinned()).toBe(0);
      },
      { before: ['TRUNCATE notes'] },
    );
  });

  test('several statements in one, several results, and the switch for them', async () => {
    await same(
      async (client, say) => {
        for (const sql of [
          'SELECT COUNT(*) FROM notes',
          "SELECT 1; INSERT INTO notes (body) VALUES ('a'); SELECT ROW_COUNT(), LAST_INSERT_ID(); SELECT absent; SELECT 2",
          'SELECT COUNT(*) FROM notes',
          'CALL two_results(3)',
        ])
          await say(client.query(sql), sql);
        await say(client.command([0x1b], uint(1, 2)), 'off');
        await say(client.query('SELECT 1; SELECT 2'));
        await say(client.command([0x1b], uint(0, 2)), 'on');
        await say(client.query("SET time_zone = '+01:00'; SELECT added FROM items WHERE id = 1"));
        await say(client.query('SELECT added FROM items WHERE id = 1'));
      },
      { capabilities: capabilities | CAN.MULTI_STATEMENTS, before: ['TRUNCATE notes'] },
    );
  });

  test('ping, init-db, field-list and an unknown command', async () => {
    await same(async (client, say) => {
      await say(client.command([0x0e]));
      client.post([0x04], 'items\0');
      await say(client.rows());
      for (const schema of ['mysql', 'absent', '']) await say(client.command([0x02], schema), schema);
      await say(client.query('SELECT DATABASE()'));
      await say(client.command([0x70]));
    });
  });
});

describe('large packets', () => {
  test('rows just under, at and over the largest packet', async () => {
    await bench.same([5, 4, -9].map((less) => `SELECT REPEAT('x', ${MAX_PAYLOAD - less}) AS big`));
  });

  test('commands just under, at and over it, with short and streamed replies', async () => {
    const padded = (sql, length) => `${sql} /*${'x'.repeat(length - sql.length - 6)}*/`;
    await bench.same(async (client, say) => {
      await say(client.query(padded('SELECT 1 AS one', MAX_PAYLOAD - 1)));
      await say(client.query(padded("SELECT REPEAT('x', 500) AS wide FROM items", MAX_PAYLOAD)));
      await say((await client.prepare(padded('SELECT ? AS one', MAX_PAYLOAD + 1))).reply);
    });
  });

  test('long data that is more than one packet may hold', async () => {
    await bench.same(async (client, say) => {
      const statement = await client.prepare("SELECT LENGTH(?) + LENGTH(?), REPEAT('x', 500) FROM items");
      for (const megabytes of [9, 11]) {
        for (const index of [0, 1]) sendLongData(client, statement, index, Buffer.alloc(megabytes << 20, index));
        await say(client.execute(statement, [LONG_DATA, LONG_DATA]), `${megabytes} MB twice`);
      }
    });
  });

  test.each(['direct', 'proxy'])('a command past max_allowed_packet ends the connection (%s)', async (via) => {
    const client = await bench.raw(via);
    const query = (length) => client.query(`DO 1 #${'x'.repeat(length - 7)}`).then(errnoOf, () => 'hung up');
    expect(await query(MAX_PACKET - 1)).toBeUndefined();
    expect([1153, 'hung up']).toContain(await query(MAX_PACKET));
    await expect(client.query('DO 1')).rejects.toThrow('hung up');
  });

  test('a client that does not read holds up the database, and nobody else', async () => {
    const [slow, other] = [await bench.raw(), await bench.raw()];
    const sql = "SELECT REPEAT('x', 100000) AS unread FROM items";
    slow.post([0x03], sql);
    const state = () => other.cells(`SELECT state FROM information_schema.processlist WHERE info = "${sql}"`);
    await expect.poll(state).toEqual([['Writing to net']]);
    // Each of these crosses the link, behind whatever the home has sent of the 60 MB.
    for (let trips = 0; trips < 200; trips++) await other.query('DO 1');
    expect(await state()).toHaveLength(1);
    expect(await slow.results()).toHaveLength(604);
    expect((await slow.cells('SHOW NEARSIDE STATUS'))[0].slice(0, 2)).toEqual([
      'miss',
      'its result is too large to cache',
    ]);
  });

  test('a client that leaves in the middle of a result frees its connection', async () => {
    const client = await bench.raw();
    client.post([0x03], "SELECT REPEAT('x', 1000000) FROM items");
    await client.read();
    client.socket.destroy();
    await expect.poll(pinned).toBe(0);
  });
});
