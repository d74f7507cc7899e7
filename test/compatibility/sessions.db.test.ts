import { describe, expect, test } from 'vitest';
import { countAtDatabase } from '../support/fleet.ts';
import { useBench } from './support/bench.ts';
import { CAN, errnoOf, shown } from './support/raw-client.ts';

const bench = useBench({
  fleet: { home: { maxConnections: 2 } },
  setUp: [
    'CREATE TABLE plain (a INT) ENGINE = MyISAM',
    'CREATE SEQUENCE numbers',
    'CREATE VIEW clocked AS SELECT id, NOW(6) AS at FROM items',
    'CREATE VIEW nested AS SELECT * FROM clocked',
    'CREATE VIEW chancy AS SELECT id FROM items WHERE RAND() < 2',
    'CREATE FUNCTION fresh() RETURNS TEXT DETERMINISTIC RETURN UUID()',
    "CREATE PROCEDURE go_east() SET time_zone = '+09:00'",
  ],
});

const READ = 'SELECT name, added, price / 3, "name" FROM items WHERE id <= 2';
const before = ['TRUNCATE notes'];
const insert = (body) => `INSERT INTO notes (body) VALUES ('${body}')`;
const outcome = async (client, sql) => {
  expect(errnoOf(await client.query(sql))).toBeUndefined();
  return (await client.cells('SHOW NEARSIDE STATUS'))[0][0];
};

/** Has other sessions take every free connection, and leave things of their own on it. */
async function lender() {
  const others = [await bench.raw(), await bench.raw()];
  return () =>
    Promise.all(
      others.map((other) => other.query("SELECT SQL_CALC_FOUND_ROWS LAST_INSERT_ID(77), 'z' + 0 FROM items LIMIT 1")),
    );
}

describe('session state', () => {
  test.each([
    ['SET NAMES latin1'],
    ["SET NAMES 'utf8mb4' COLLATE 'utf8mb4_bin'", 'SET character_set_results = NULL'],
    ["SET time_zone = '+02:00'", "SET @@session.time_zone := '-03:00'", "set LOCAL TIME_ZONE='+02:00'"],
    ["/*!40101 SET sql_mode = 'ANSI_QUOTES' */", "SET sql_mode = CONCAT(@@sql_mode, ',NO_BACKSLASH_ESCAPES')"],
    ['SET sql_select_limit = 1, div_precision_increment = 9', 'SET sql_select_limit = DEFAULT'],
    ['SET autocommit = 0', 'SET autocommit=ON', 'SET @@autocommit = 1', 'SET SESSION autocommit = true'],
    ['SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED', 'SET SESSION TRANSACTION READ ONLY'],
    ["SET time_zone = 'nowhere'", 'SET no_such_variable = 1', 'SELEC 1', "SET sql_mode = 'nonsense'"],
  ])('settings shape the answer, and it is still cached: %s', async (...settings) => {
    const warm = await bench.same([READ, ...settings.flatMap((sql) => [sql, READ]), READ], { between: await lender() });
    expect(warm.hits).toBeGreaterThanOrEqual(settings.length + 1);
  });

  test.each(
    [
      ['SET @a = 1', 'SELECT @a := @a + 1', 'SELECT id INTO @b FROM items WHERE id = 5', 'SELECT @a, @b, @unset'],
      ["SET @zone = '+04:00'", 'SET time_zone = @zone'],
      ['SET CHARACTER SET latin1'],
      ['CALL go_east()'],
      ['SET STATEMENT sql_select_limit = 1 FOR SELECT id FROM items'],
      ['SET timestamp = 1000', 'SELECT NOW()'],
      ["PREPARE s FROM 'SET time_zone = ?'", "EXECUTE s USING '+06:00'", 'DEALLOCATE PREPARE s'],
      ['CREATE TEMPORARY TABLE items AS SELECT 1 id, 2 name, 3 added, 4 price', READ, 'DROP TEMPORARY TABLE items'],
      ['LOCK TABLES notes WRITE', READ, 'UNLOCK TABLES'],
      ["SELECT GET_LOCK('a', 30)", "SELECT IS_USED_LOCK('a') = CONNECTION_ID()", "SELECT RELEASE_LOCK('a')"],
      ['SET autocommit = 0', insert('a'), 'SELECT * FROM notes', 'ROLLBACK', 'SELECT * FROM notes', 'COMMIT'],
      [
        'SET autocommit = 0',
        'SAVEPOINT a',
        insert('a'),
        'ROLLBACK TO a',
        insert('b'),
        'SET autocommit = 1',
        'ROLLBACK',
      ],
      ['BEGIN', insert('a'), 'SAVEPOINT s', insert('a'), insert('b'), 'ROLLBACK TO s', 'COMMIT AND CHAIN', 'COMMIT'],
      ['SELECT * FROM notes', 'BEGIN', insert('a'), 'DROP TABLE IF EXISTS absent', 'ROLLBACK'],
      ['SET TRANSACTION READ ONLY', 'BEGIN', insert('a'), 'COMMIT', insert('b')],
      ['BEGIN', "SET time_zone = '+07:00'", 'ROLLBACK'],
      ["XA START 'x'", insert('a'), "XA END 'x'", "XA COMMIT 'x' ONE PHASE"],
    ].map((script) => [script.join('; '), script]),
  )('%s', async (_, script) => {
    await bench.same([READ, ...script, READ, 'SELECT * FROM notes'], { before, between: await lender() });
  });

  test('a session outlives its schema', async () => {
    await bench.same([
      'CREATE DATABASE brief',
      'USE brief',
      'DROP DATABASE brief',
      'SELECT DATABASE()',
      'CREATE DATABASE brief',
      'SHOW TABLES',
      'USE brief',
      'SHOW TABLES',
      'DROP DATABASE brief',
    ]);
    await bench.change('CREATE DATABASE brief');
    const client = await bench.raw('proxy', { account: { pathname: '/brief' } });
    await bench.change('DROP DATABASE brief');
    expect(await client.cells('SELECT COUNT(*) FROM nearside.kinds')).toEqual([['2']]);
    await bench.change('CREATE DATABASE brief', 'CREATE TABLE brief.again AS SELECT 7');
    expect(await client.cells('SELECT * FROM again')).toEqual([['7']]);
  });

  test('nothing passes from a client to the next', async () => {
    const probe = [
      'SELECT ROW_COUNT(), FOUND_ROWS() < 99 AS unset, LAST_INSERT_ID(), @@warning_count',
      'SHOW WARNINGS',
      'SELECT @@time_zone, @@autocommit, @@in_transaction, @@tx_isolation, @@timestamp > 1000, DATABASE(), RAND() < 2',
      'SELECT SQL_NO_CACHE COUNT(*) FROM notes',
      "SELECT @a, IS_FREE_LOCK('a')",
      'EXECUTE s',
    ];
    const transcript = async (via) => {
      const client = await bench.raw(via);
      const replies = [];
      await client.query('DO 1');
      for (const sql of probe) replies.push(shown(await client.query(sql)));
      client.socket.destroy();
      return replies;
    };
    await bench.change(...before);
    const direct = await transcript('direct');
    for (const script of [
      ["SET time_zone = '+02:00'", 'USE mysql', "SELECT LAST_INSERT_ID(9), 'a' + 0 FROM user"],
      ['SELECT SQL_CALC_FOUND_ROWS RAND() FROM items LIMIT 1'],
      ['SET @a = 1', "DO GET_LOCK('a', 0)", "PREPARE s FROM 'DO 1'", 'SET timestamp = 1'],
      ['CREATE TEMPORARY TABLE notes AS SELECT 1'],
      ['SET TRANSACTION ISOLATION LEVEL SERIALIZABLE'],
      ['SET autocommit = 0', insert('a')],
    ]) {
      const client = await bench.raw();
      for (const sql of script) await client.query(sql);
      client.socket.destroy();
      await expect.poll(() => bench.fleet.home.stats().sessions).toBe(0);
      await bench.admin.query("DO GET_LOCK('a', 30), RELEASE_LOCK('a')");
      expect(await transcript('proxy'), script[0]).toEqual(direct);
    }
  });

  test('a client that vanishes is rolled back, and its locks are released', async () => {
    await bench.change(...before);
    for (const script of [
      ['BEGIN', insert('a')],
      ['SET autocommit = 0', 'SELECT * FROM plain'],
    ]) {
      const client = await bench.raw();
      for (const sql of script) await client.query(sql);
      client.socket.resetAndDestroy();
      await bench.change('SET lock_wait_timeout = 20', 'ALTER TABLE plain FORCE', 'ALTER TABLE notes FORCE');
      expect((await bench.admin.query('SELECT * FROM notes'))[0]).toEqual([]);
    }
  });

  test('twenty clients on two connections each keep their own id, count and warnings', async () => {
    await bench.change(...before);
    const work = async (_, at) => {
      const client = await bench.raw();
      await client.query(`SET sql_mode = '', time_zone = '+0${at % 3}:00'`);
      for (let round = 0; round < 5; round++) {
        const body = `${at}.${round}`.padEnd(8, '.');
        const [ok] = await client.query(insert(`${body}${at % 2 ? 'too long' : ''}`));
        expect(await client.cells('SELECT ROW_COUNT(), LAST_INSERT_ID(), @@warning_count, @@time_zone')).toEqual([
          ['1', `${ok[2]}`, `${at % 2}`, `+0${at % 3}:00`],
        ]);
        expect(await client.cells('SHOW WARNINGS')).toHaveLength(at % 2);
        expect(await client.cells('SELECT body FROM notes WHERE id = LAST_INSERT_ID()')).toEqual([[body]]);
      }
    };
    await Promise.all(Array.from({ length: 20 }, work));
  });
});

describe.each(['its connection is left alone', 'its connection is lent each time'])('leftovers when %s', (mode) => {
  const WARNS = 'SELECT name + 0 FROM items WHERE id <= 2';
  const COUNTS = 'SELECT SQL_CALC_FOUND_ROWS id FROM items WHERE id < 50 LIMIT 2';
  const CAUSES = [
    [READ],
    [WARNS],
    [COUNTS],
    [insert('a'), READ],
    [WARNS, READ],
    [WARNS, 'SELECT 1'],
    [READ, 'USE mysql', 'DO 1', 'USE nearside'],
    [WARNS, "SET time_zone = '+02:00'"],
    [COUNTS, insert('a')],
    ["INSERT IGNORE INTO notes (body) VALUES ('far too long'), ('b')"],
    ["INSERT IGNORE INTO notes (body) VALUES ('far too long')", READ, 'SELECT RAND() < 2'],
    ["INSERT INTO notes (body) VALUES ('a') RETURNING id"],
    [insert('a'), "INSERT INTO notes (body) VALUES ('b'), ('a')"],
    ['SELECT SQL_CALC_FOUND_ROWS id FROM items WHERE RAND() < 2 LIMIT 2'],
    ['SELECT absent FROM items', 'DO 1'],
    ['DO LAST_INSERT_ID(41)', 'CALL two_results(3)'],
  ];
  const QUESTIONS = [
    ['SELECT FOUND_ROWS()', 'SELECT FOUND_ROWS() AS n', 'SELECT ROW_COUNT()'],
    ['SELECT ROW_COUNT()', 'SELECT LAST_INSERT_ID()', 'SHOW WARNINGS'],
    ['SELECT ROW_COUNT(), FOUND_ROWS() + 1 AS n, @@warning_count', 'SHOW COUNT(*) WARNINGS', 'SHOW ERRORS'],
    ['SHOW WARNINGS', 'SHOW WARNINGS LIMIT 1, 1', 'SELECT FOUND_ROWS()'],
  ];
  const options = async () => ({
    before: ['DELETE FROM notes', 'SET sql_log_bin = 0', 'ALTER TABLE notes AUTO_INCREMENT = 1', 'SET sql_log_bin = 1'],
    between: mode.includes('lent') ? await lender() : undefined,
    capabilities: mode.includes('lent') ? CAN.DEPRECATE_EOF : 0,
  });

  test.each(CAUSES.map((cause) => [cause.join('; '), cause]))('after %s', async (_, cause) => {
    const reset = (client) => client.command([0x1f]);
    await bench.same(
      async (client, say) => {
        for (const questions of QUESTIONS) {
          await client.query('DELETE FROM notes');
          await client.query('SELECT SQL_NO_CACHE 1');
          for (const sql of [...cause, ...questions]) await say(client.query(sql), sql);
          await reset(client);
        }
      },
      await options(),
    );
  });

  test('asked by prepared statements', async () => {
    await bench.same(
      async (client, say) => {
        const statements = [];
        for (const sql of [
          COUNTS,
          'SELECT FOUND_ROWS()',
          "INSERT IGNORE INTO notes (body) VALUES ('far too long')",
          'SELECT ROW_COUNT(), 1',
          'SHOW WARNINGS',
        ])
          statements.push(await client.prepare(sql));
        for (const statement of statements) await say(client.execute(statement));
      },
      await options(),
    );
  });
});

test('SHOW WARNINGS after a hit without warnings does not run its query again', async () => {
  const client = await bench.raw();
  const sql = 'SELECT id AS only_once FROM items LIMIT 1';
  await client.query(sql);
  const script = async () => {
    await client.query(sql);
    expect(await client.cells('SHOW WARNINGS')).toEqual([]);
  };
  expect(await countAtDatabase(bench.admin, 'only_once', script)).toBe(0);
});

test('FOUND_ROWS() is cached with its query, and follows writes', async () => {
  const script = ['SELECT SQL_CALC_FOUND_ROWS body FROM notes ORDER BY body LIMIT 1', 'SELECT FOUND_ROWS()'];
  await bench.change(...before, insert('a'), insert('b'));
  expect(await bench.same(script)).toMatchObject({ hits: 1, roundTrips: 0 });
  await bench.change(insert('c'));
  await bench.same(script);
});

describe('never cached', () => {
  test.each([
    ...['NOW()', 'CURRENT_TIMESTAMP', 'UNIX_TIMESTAMP()', 'SYSDATE()', 'CURDATE()', 'RAND()', 'UUID()', 'SLEEP(0)']
      .concat(['USER()', 'CURRENT_USER', 'LAST_INSERT_ID()', 'NEXTVAL(numbers)', '@a', '@@timestamp', 'fresh()'])
      .map((value) => `SELECT ${value} FROM items WHERE id = 1`),
    ...['clocked', 'nested', 'chancy'].map((view) => `SELECT * FROM ${view} WHERE id = 1`),
    ...['FOR UPDATE', 'LOCK IN SHARE MODE', '/*!50000 FOR UPDATE */'].map((lock) => `${READ} ${lock}`),
    ...['information_schema.processlist', 'mysql.user', 'performance_schema.threads'].map((t) => `SELECT 1 FROM ${t}`),
    'SELECT SQL_NO_CACHE * FROM items WHERE id = 1',
    'SELECT /*!40001 SQL_NO_CACHE */ * FROM items WHERE id = 1',
    'SHOW TABLES',
  ])('%s', async (sql) => {
    const client = await bench.raw();
    expect([await outcome(client, sql), await outcome(client, sql)]).toEqual(['pass', 'pass']);
    expect((await client.cells('SHOW NEARSIDE STATUS'))[0][1]).toMatch(/\w/);
  });
});

describe('control from SQL', () => {
  test('the switch is for one session, until it is reset', async () => {
    const [client, other] = [await bench.raw(), await bench.raw()];
    await client.query(READ);
    await client.query('SET nearside_cache = OFF');
    expect([await outcome(client, READ), await outcome(other, READ)]).toEqual(['pass', 'hit']);
    await client.query("SET @@session.nearside_cache = 'on'");
    expect(await outcome(client, READ)).toBe('hit');
    await client.query('SET SESSION nearside_cache = 0');
    await client.command([0x1f]);
    expect(await outcome(client, READ)).toBe('hit');
    expect(await client.cells('SET nearside_cache = maybe')).toBe(1231);
  });

  test('a hint lets a result be stale, for those who ask and for as long as they say', async () => {
    await bench.change(...before);
    const client = await bench.raw();
    const hinted = (age) => `/* nearside: stale=${age} */ SELECT COUNT(*), NOW(6) FROM notes`;
    const first = await client.cells(hinted('1h'));
    await client.query(insert('a'));
    expect(await client.cells(hinted('1h'))).toEqual(first);
    expect(await client.cells('SELECT COUNT(*) FROM notes')).toEqual([['1']]);
    const brief = await client.cells(hinted('50ms'));
    await expect.poll(() => client.cells(hinted('50ms'))).not.toEqual(brief);
    expect(await client.cells(hinted('soon'))).toBe(1231);
  });

  test('the status gives the outcome, the reason and the template', async () => {
    const client = await bench.raw();
    const status = async (sql) => {
      await client.query(sql);
      return (await client.cells('SHOW NEARSIDE STATUS'))[0].slice(0, 3);
    };
    const template = 'SELECT price FROM items WHERE id = ?';
    expect(await status(template.replace('?', 7))).toEqual(['miss', 'it was not in the cache', template]);
    expect(await status(template.replace('?', 7))).toEqual(['hit', null, template]);
    await client.query('BEGIN');
    expect(await status(template.replace('?', 7))).toEqual(['pass', expect.stringContaining('transaction'), template]);
    expect(errnoOf((await client.prepare('SHOW NEARSIDE STATUS')).reply)).toBe(1295);
  });

  test('tracing comments split neither results nor prepared statements', async () => {
    let trace = 0;
    const warm = await bench.same(async (client, say) => {
      const traced = () =>
        `/* trace=${trace++} */ SELECT id FROM items WHERE id = 9 /* app='nearside:web',span=${trace} */`;
      await say(client.query(traced()));
      await say(client.execute(await client.prepare(traced())));
      for (const name of ['a', 'b']) await say(client.query(`SELECT 1 /* ${name} */ + 1`));
    });
    expect(warm).toMatchObject({ hits: 4, roundTrips: 0 });
  });
});

test('a miss and an autocommit write cost one round trip each, and a new connection none', async () => {
  await bench.change(...before);
  await (await bench.raw()).prepare('SELECT name FROM items WHERE id = ?');
  const { value: client, roundTrips } = await bench.cost(() => bench.raw());
  const trips = async (work) => (await bench.cost(work)).roundTrips;
  expect(roundTrips).toBe(0);
  expect(await trips(() => client.prepare('SELECT name FROM items WHERE id = ?'))).toBe(0);
  expect(await trips(() => client.query('SELECT body AS unseen FROM notes'))).toBe(1);
  expect(await trips(() => client.query('SELECT body AS unseen FROM notes'))).toBe(0);
  expect(await trips(() => client.query(insert('a')))).toBe(1);
  expect(await trips(() => client.query('SELECT body AS unseen FROM notes'))).toBe(1);
});
