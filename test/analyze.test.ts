import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { DEFAULT_CHANNELS, DEFAULT_DIALECT, lex, SchemaReader, templateKey } from '@nearside/analyzer';
import { afterAll, describe, expect, test } from 'vitest';
import { analyze } from '../packages/cli/src/mapping/inputs.ts';
import { loadMapping } from '../packages/cli/src/mapping/load.ts';
import { pageOf } from '../packages/cli/src/mapping/page.ts';
import { formatReport } from '../packages/cli/src/mapping/terminal.ts';
import { reportOf } from '../packages/cli/src/mapping/wording.ts';

const fixture = (name) => readFileSync(new URL(`fixtures/analyze/${name}`, import.meta.url), 'utf8');
const INVENTORY = fixture('inventory-schema.sql');
const SHOP = fixture('shop-dump.sql');

const directory = mkdtempSync(join(tmpdir(), 'nearside-analyze-'));
afterAll(() => rmSync(directory, { recursive: true }));

function saved(name, content) {
  writeFileSync(join(directory, name), content);
  return join(directory, name);
}

async function mapping(schema, templates, { channels = DEFAULT_CHANNELS, database = undefined } = {}) {
  const warnings = [];
  const inputs = { schema: saved('schema.sql', schema), templates: saved('templates.sql', templates), database };
  const result = await analyze(inputs, channels, (line) => warnings.push(line.replace(join(directory, '/'), '')));
  return { ...result, warnings };
}

/** For each update, the queries that it can affect. */
const affected = ({ updates, edges }) =>
  updates.map((_, at) => edges.filter(({ update }) => update === at).map(({ query }) => query));
const sqlOf = (statements) => statements.map(({ sql }) => sql);

function definitionOf(ddl) {
  const reader = new SchemaReader(() => undefined);
  for (const [at, text] of ddl.split('\n').entries()) reader.push(text, at + 1);
  return reader.end();
}

describe("the paper's inventory", () => {
  const templates = fixture('inventory-templates.sql');

  test('has every edge but update 2 with query 2', async () => {
    expect((await mapping(INVENTORY, templates)).edges).toEqual([
      { update: 0, query: 0 },
      { update: 0, query: 1 },
      { update: 0, query: 2 },
      { update: 1, query: 0 },
      { update: 1, query: 2 },
    ]);
  });

  test("has the same with the paper's own spelling of the insert", async () => {
    const spelt = templates.replace(/\(name.*/, 'VALUES (name = ?, id = ?, qty = ?, entry_date = NOW());');
    expect(affected(await mapping(INVENTORY, spelt))).toEqual([
      [0, 1, 2],
      [0, 2],
    ]);
  });

  test.each([
    ['query', 16, { general: 1, keys: ['inv.name'] }],
    ['query', 0, { general: 1, keys: [] }],
    ['update', 4, { general: 4, keys: ['inv.name'] }],
  ])('plans topics by %s with %i buckets', async (by, buckets, topics) => {
    const { queries } = await mapping(INVENTORY, templates, { channels: { by, buckets } });
    expect(queries[0].topics).toEqual(topics);
    expect(queries[2].topics.keys).toEqual([]);
  });

  test('prints as a matrix with reasons', async () => {
    const text = formatReport(reportOf(await mapping(INVENTORY, templates)), 80);
    expect(text).toContain('   Q1 Q2 Q3\nU1  X  X  X\nU2  X  .  X\n');
    expect(text).toContain('affects Q1 Q3: sets inv.qty');
    expect(text).toContain('topics: its own, and 16 buckets by inv.name');
  });
});

describe('the shop', () => {
  const templates = fixture('shop-templates.sql');
  const EXPECTED = [[0, 1], [0, 1, 2, 3, 7], [3, 4, 5, 6], [3], [2, 3], [5]];

  test('says by which route each edge comes', async () => {
    const { edges, reasons } = await mapping(SHOP, templates);
    const reasonOf = (update, query) =>
      reasons[edges.findIndex((edge) => edge.update === update && edge.query === query)];
    expect(reasonOf(0, 1)).toEqual([{ change: 'update', table: 'customer', columns: ['seen'] }]);
    expect(reasonOf(1, 2)).toEqual([
      { change: 'delete', table: 'orders', columns: [], via: 'cascade', readVia: 'view a_debt' },
    ]);
    expect(reasonOf(2, 4)).toEqual([{ change: 'update', table: 'item', columns: ['slug'], via: 'trigger' }]);
    expect(reasonOf(5, 5)).toEqual([{ change: 'insert', table: 'audit', columns: [], via: 'routine' }]);
  });

  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const SAVED = {
    'as it is': (text) => text,
    'with a byte-order mark': (text) => `\ufeff${text}`,
    'as UTF-16LE': (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    'as UTF-16BE': (text) => utf16(`\ufeff${text}`).swap16(),
    'as UTF-16LE with no mark': utf16,
    'as UTF-16BE with no mark': (text) => utf16(text).swap16(),
    'as Latin-1': (text) => Buffer.from(text, 'latin1'),
    'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
    'with CR': (text) => text.replaceAll('\n', '\r'),
    'in upper case': (text) => text.toUpperCase(),
    'in lower case': (text) => text.toLowerCase(),
    'with no final semicolon': (text) => text.replace(/;\s*$/, ''),
    gzipped: (text) => gzipSync(text),
  };

  test.each(Object.entries(SAVED))('has the same edges with any one file %s', async (_, save) => {
    expect(affected(await mapping(save(SHOP), templates))).toEqual(EXPECTED);
    expect(affected(await mapping(save(fixture('shop-schema.sql')), templates))).toEqual(EXPECTED);
    const result = await mapping(SHOP, save(templates));
    expect(affected(result)).toEqual(EXPECTED);
    expect(result.queries[4]).toMatchObject({ line: 10, strategy: 'black-box' });
    for (const log of ['general-log.txt', 'slow-log.txt'])
      expect(affected(await mapping(SHOP, save(fixture(log))))).toEqual([[0], [1]]);
  });

  test('a dump in ANSI mode has the same edges', async () => {
    const ansi = SHOP.replace("'NO_AUTO_VALUE_ON_ZERO'", "'ANSI'")
      .replace(/^(CREATE TABLE| {2}|DROP).*|^.*50001.*/gm, (line) => line.replaceAll('`', '"'))
      .replaceAll('CREATE ALGORITHM=UNDEFINED', 'CREATE');
    expect(affected(await mapping(ansi, templates))).toEqual(EXPECTED);
  });

  test('a dump without its routines gives more edges, and a warning', async () => {
    const result = await mapping(SHOP.replace(/^CREATE \S+ PROCEDURE `record`.*?;;/ms, ''), templates);
    expect(affected(result)[5]).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(result.warnings).toEqual([expect.stringMatching(/^schema.sql: record\(\) is called.*--routines/)]);
  });

  test.each(['general-log.txt', 'slow-log.txt'])('%s gives each template once, without literals', async (name) => {
    const result = await mapping(SHOP, fixture(name));
    expect(result.queries).toMatchObject([
      { sql: 'SELECT name FROM customer WHERE email = ?', runs: 2 },
      { sql: 'SELECT slug FROM item WHERE id IN (?)', runs: 2 },
    ]);
    expect(result.updates).toMatchObject([
      { sql: 'INSERT INTO customer (email, name) VALUES (?, ?)', runs: 2 },
      { sql: 'UPDATE item SET title = ? WHERE id = ?', runs: 1 },
    ]);
    expect(sqlOf(result.others)).toEqual(['BEGIN', 'COMMIT']);
    expect(JSON.stringify(result)).not.toMatch(/example|Secret|700\d/);
  });
});

describe("MySQL 8's formats", () => {
  const dump = fixture('mysql8-dump.sql');

  test('a dump of two databases', async () => {
    const result = await mapping(
      dump,
      `SELECT title FROM live; SELECT lang FROM post; SELECT n FROM stats.tally;
       INSERT INTO post (title) VALUES (?); UPDATE post SET meta = ?; UPDATE post SET draft = ?;
       USE stats; DELETE FROM tally`,
      { database: 'blog' },
    );
    // A new post is a draft, which the view leaves out.
    expect(affected(result)).toEqual([[1, 2], [1], [0], [2]]);
    expect(definitionOf(dump).tables[0]).toMatchObject({
      columns: { 0: { invisible: true }, 1: { default: undefined }, 2: { collation: 'utf8mb4_0900_ai_ci' } },
      indexes: { 1: { columns: [], partial: true, unique: true } },
    });
  });

  test("a general log follows each connection's schema and mode", async () => {
    const log = [
      '8 Connect\tapp@localhost on blog using SSL/TLS',
      '9 Connect\tapp@localhost on  using Socket',
      '9 Init DB\tstats',
      "8 Query\tSET sql_mode = 'ANSI_QUOTES'",
      '8 Query\tSELECT "title" FROM "live"',
      '9 Query\tSELECT n FROM tally WHERE day = "41"',
      '9 Query\tUPDATE tally SET n = NULL',
      "9 Query\tCREATE USER x IDENTIFIED WITH 'p' AS 'hash'",
      '9 Query\tSELECT nothing FROM tally',
      "9 Query\tSELECT 'cut",
    ].map((entry) => `2026-01-02T03:04:05.000006Z\t    ${entry}`);
    const result = await mapping(dump, log.join('\n'), { database: 'blog' });
    expect(sqlOf(result.queries).slice(0, 2)).toEqual([
      'SELECT `title` FROM `live`',
      'SELECT n FROM tally WHERE day = ?',
    ]);
    expect(sqlOf(result.updates)).toEqual(['UPDATE tally SET n = ?']);
    expect(affected(result)).toEqual([[1, 2]]);
    expect(result.warnings).toEqual([
      expect.stringMatching(/^templates.sql:9: the schema has no column nothing/),
      expect.stringMatching(/^templates.sql:10: left out this entry/),
    ]);
  });
});

describe('templates', () => {
  test('literals are known constants', async () => {
    const result = await mapping(
      INVENTORY,
      `SELECT qty FROM inv WHERE name = 'fork'; SELECT qty FROM inv WHERE name = 'SPOON'; SELECT qty FROM inv WHERE name = ?;
       DELETE FROM inv WHERE name = 'spoon'`,
    );
    expect(affected(result)).toEqual([[1, 2]]);
  });

  test('a DELIMITER block, a repeat and statements of other kinds keep their order', async () => {
    const result = await mapping(
      INVENTORY,
      'BEGIN;\ndelimiter //\nSELECT id FROM inv//SELECT id FROM inv //\nTRUNCATE inv; COMMIT//\nDELIMITER ;\nALTER TABLE inv FORCE',
    );
    expect(sqlOf(result.others)).toEqual(['BEGIN', 'COMMIT']);
    expect(affected(result)).toEqual([
      [0, 1],
      [0, 1],
    ]);
  });

  test('tables that differ only in case stay apart', async () => {
    const result = await mapping(
      'CREATE TABLE t (a INT); DROP TABLE IF EXISTS T; CREATE TABLE T (a INT)',
      'SELECT a FROM t; SELECT a FROM T; DELETE FROM T',
    );
    expect(affected(result)).toEqual([[1]]);
  });

  test('say why they are not cached, and where whole tables stand in', async () => {
    const result = await mapping(
      `${INVENTORY} CREATE VIEW low AS SELECT * FROM inv WHERE qty < 5`,
      `SELECT qty FROM inv FOR UPDATE;
       SELECT id FROM inv WHERE entry_date > NOW();
       -- nearside: strategy=none
       SELECT name FROM inv;
       SELECT ${'('.repeat(5000)}qty${')'.repeat(5000)} FROM inv;
       UPDATE low SET qty = 0`,
    );
    const kinds = result.queries.map(({ uncached }) => uncached.kind);
    expect(kinds).toEqual(['locking-read', 'clock', 'configured', 'over-limit']);
    expect(affected(result)).toEqual([[1]]);
    expect(result.updates[0]).toMatchObject({
      writes: [{ change: 'any', via: 'view' }],
      coarse: 'it counts as any change to inv',
    });
  });

  test.each([
    'SELECT qty AS n, id k, name "label" FROM inv i USE INDEX (PRIMARY, other) ORDER BY n, k, label',
    'SELECT TIMESTAMPDIFF(DAY, entry_date, CURRENT_DATE), CONVERT(qty, SIGNED), EXTRACT(YEAR FROM entry_date) FROM inv',
    'SELECT SQL_CALC_FOUND_ROWS * FROM inv WHERE CAST(name AS CHAR CHARACTER SET latin1) = ? LIMIT 1',
    'WITH RECURSIVE a (n, m) AS (SELECT 1, 2 UNION ALL SELECT n + 1, m FROM a), b AS (SELECT 1 x) SELECT a.m, x FROM a, b',
    'SELECT i.total FROM (SELECT SUM(i.qty) total FROM inv i) i',
    'SELECT inv.total FROM (SELECT SUM(qty) total FROM inv) inv',
    'SELECT SUM(qty) OVER (w ROWS BETWEEN 1 PRECEDING AND CURRENT ROW), RANK() OVER (v) FROM inv WINDOW w AS (), v AS (w)',
    'SELECT qty FROM inv FOR UPDATE NOWAIT',
    'INSERT INTO inv (id) VALUES (1) ON DUPLICATE KEY UPDATE id = NEXTVAL(ticket)',
    'SELECT table_name FROM information_schema.tables',
    'INSERT INTO inv SELECT * FROM inv o ON DUPLICATE KEY UPDATE qty = o.qty, name = VALUES(name)',
    'INSERT INTO inv (id, qty) VALUES (?, ?) AS fresh ON DUPLICATE KEY UPDATE qty = fresh.qty',
    'DELETE FROM a USING inv a JOIN inv b USING (name) WHERE a.id > b.id',
    'DELETE a FROM inv a, inv b WHERE a.id > b.id',
    'DELETE FROM inv WHERE id = ? RETURNING id, qty',
    'CREATE TEMPORARY TABLE scratch (n INT); INSERT INTO scratch (n) SELECT id FROM inv',
  ])('no name is taken for a misspelling in %s', async (sql) => {
    const { queries, updates } = await mapping(`${INVENTORY} CREATE SEQUENCE ticket`, sql);
    expect(queries.length + updates.length).toBe(1);
  });
});

describe('an error names file, line and cause', () => {
  test.each([
    ["SELECT 1;\nSELECT 'a FROM inv;\nSELECT 'b';", '2: unterminated string'],
    ['SELECT 1;\n/* SELECT 2;', '2: unterminated comment'],
    ['SELECT qty\nFROM inventory', '2: the schema has no table inventory'],
    ['\nUPDATE inventory SET qty = 1', '2: the schema has no table inventory'],
    ['INSERT INTO inventory VALUES (1)', '1: the schema has no table inventory'],
    ['SELECT qty FROM inv\nWHERE nmae = ?', '2: the schema has no column nmae'],
    ['SELECT i.gty FROM inv i FOR UPDATE', '1: the schema has no column i.gty'],
    ['UPDATE inv SET gty = ?', '1: the schema has no column gty'],
    ['INSERT INTO inv (id, gty) VALUES (?, ?)', '1: the schema has no column gty'],
    ['SELECT qty FROM inv\nSELECT id FROM inv', '2: this SELECT is inside another statement'],
    ['SELECT qty FROM inv WHERE id = :id', '1: a parameter has a name'],
    ['SELEC qty FROM inv', '1: SELEC does not begin a statement'],
    ['SELECT MAX(qty FROM inv', '1: this parenthesis is not closed'],
    ['-- nearside: strategy=fast\nSELECT 1', '1: "strategy=fast" is not a setting'],
    ['-- nearside: strategy=none\nDELETE FROM inv', '1: this strategy is not before a query'],
    ['SELECT 1; -- nearside: strategy=none\nSELECT 2', '1: this strategy is not before a query'],
    ['# nearside: strategy=none\nSELECT 1;\n# nearside: strategy=black-box\nSELECT 2', '3: line 1 gives this template'],
    ['-- nothing', ' it has no statements'],
  ])('in templates: %j', async (templates, message) => {
    await expect(mapping(INVENTORY, templates)).rejects.toThrow(`templates.sql:${message}`);
  });

  test.each([
    ['CREATE TABLE t (\na INT\nb INT)', '3: the DDL is not understood at "b INT"'],
    ['CREATE TABLE t (a INT);\nCREATE TABLE u AS SELECT * FROM t', '2: the columns of u come from a query'],
    ['CREATE TABLE t (a INT);\nRENAME TABLE t TO u', '2: the DDL is not understood at "RENAME TABLE t"'],
    ['CREATE TABLE t (a INT);\nALTER TABLE t RENAME TO u', '2: the DDL is not understood at "RENAME TO u"'],
    ['CREATE TABLE t (a INT);\nALTER TABLE t CHANGE a b INT', '2: the renaming of t.a'],
    ['CREATE TABLE t (a INT, KEY (b))', '1: a key names the unknown column t.b'],
    ['CREATE TRIGGER g AFTER DELETE ON t FOR EACH ROW DO 1', '1: the table t has not been created'],
    ['CREATE PROCEDURE p() BEGIN\nDELETE FROM a;\nDELETE FROM b;\nEND', '4: END stands outside a trigger or routine'],
    ['INSERT INTO t VALUES (1)\nCREATE TABLE u (a INT)', '2: this CREATE is inside another statement'],
    ['SOURCE triggers.sql', '1: the DDL is not understood'],
    ['/*!50001 CREATE VIEW v AS SELECT 1 AS a */;', '1: the view v has only its stand-in'],
    ['', ' it creates no table'],
  ])('in a schema: %j', async (schema, message) => {
    await expect(mapping(schema, 'SELECT 1')).rejects.toThrow(`schema.sql:${message}`);
  });

  test('in a file that is not text', async () => {
    await expect(mapping(Buffer.alloc(100), 'SELECT 1')).rejects.toThrow('schema.sql is not text');
  });
});

describe('limits', () => {
  const huge = `INSERT INTO inv (name) VALUES ('${'x;'.repeat(3_000_000)}');\n`;

  test("a huge statement is refused as a template, and passed over as a dump's data", async () => {
    await expect(mapping(INVENTORY, `\n${huge}`)).rejects.toThrow('templates.sql:2: this statement is past the limit');
    const result = await mapping(`${huge}${INVENTORY}`, 'SELECT id FROM inv; DELETE FROM inv');
    expect(affected(result)).toEqual([[0]]);
  });

  test('too many templates are refused', async () => {
    await expect(mapping(INVENTORY, 'SELECT 1;\n'.repeat(20_001))).rejects.toThrow(
      'templates.sql:20001: the templates',
    );
  });

  test('a CRLF that falls across two reads is one line end', async () => {
    const { queries } = await mapping(INVENTORY, `${'-- '.padEnd(65_535, '-')}\r\nSELECT 1`);
    expect(queries[0].line).toBe(2);
  });
});

test('SQL can neither leave its place in the page nor steer the terminal', async () => {
  const report = reportOf(await mapping(INVENTORY, "SELECT '</script><b>\x1b[2J' FROM inv"));
  const [, data] = /id="report"[^>]*>(.*?)<\/script>/s.exec(pageOf(report));
  expect(JSON.parse(data).queries[0].sql).toBe("SELECT '</script><b>\x1b[2J' FROM inv");
  expect(data).not.toContain('<');
  expect(formatReport(report, 80)).not.toContain('\x1b');
});

describe('loadMapping', () => {
  const keyOf = (sql) => templateKey(lex(sql, DEFAULT_DIALECT).tokens);

  test.each([
    ['UTF-8', (text) => text],
    ['UTF-8 with a mark', (text) => `\ufeff${text}`],
    ['UTF-16 with a mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('gives keys and strategies from %s', async (_, save) => {
    const templates = `/* nearside: strategy=view-inspection */ SELECT qty FROM inv WHERE name = 'fork';
      LOCK TABLES inv READ; SET sql_mode = ANSI_QUOTES; DELETE FROM "inv"`;
    const loaded = loadMapping(saved('mapping.json', save(JSON.stringify(await mapping(INVENTORY, templates)))));
    const query = keyOf('select QTY from `inv` where name=?');
    expect([...loaded.strategies]).toEqual([[query, 'view-inspection']]);
    expect([...loaded.templates].slice(0, 3)).toEqual([query, keyOf('DELETE FROM inv'), keyOf('LOCK TABLES inv READ')]);
  });

  test.each([
    ['{"formatVersion": 2}', 'has format 2, and this Nearside reads only format 1; upgrade Nearside'],
    ['{"formatVersion": 1,\n"queries": [] "updates": []}', 'mapping.json:2: the mapping is not JSON'],
    ['{"formatVersion": 1, "queries": [{"sql": "x", "strategy": "y"}], "updates": []}', 'queries[0].strategy: Invalid'],
    ['{"formatVersion": 1, "queries": [], "updates": [{"sql": "\'"}]}', 'updates[0].sql is not a whole statement'],
    ['[]', 'mapping.json: the mapping: Invalid input'],
  ])('refuses %s', (text, message) => {
    expect(() => loadMapping(saved('mapping.json', text))).toThrow(message);
  });
});
