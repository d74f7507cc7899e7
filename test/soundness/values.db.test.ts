// What the analyzer claims to know of values, against the server itself.
import { Catalog, fromBytes, NOT_NULL } from '@nearside/analyzer';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { collationOf, keyOf, orderKeys } from '../../packages/analyzer/src/values/collation.ts';
import { numberValue, timeValue } from '../../packages/analyzer/src/values/domain.ts';
import { positionOf } from '../../packages/home-server/src/changes/binlog/events.ts';
import { BinlogReader } from '../../packages/home-server/src/changes/binlog/reader.ts';
import { decodeRows } from '../../packages/home-server/src/changes/binlog/rows.ts';
import { readSchema } from '../../packages/home-server/src/database/read-schema.ts';
import { Judge } from './judge.ts';

let judge;
const sql = (text) => judge.admin.rows(text, 60_000);

beforeAll(async () => {
  judge = await Judge.start();
  await sql('USE nearside');
});
afterAll(() => judge?.stop());

test('keys agree with the equality and order of every collation that they are made for', async () => {
  const all = await sql(
    'SELECT full_collation_name, character_set_name FROM information_schema.collation_character_set_applicability',
  );
  const accepted = all.filter(([name]) => collationOf(name));
  const characters = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code));
  // Pairs would show a contraction, and what becomes of spaces.
  const pairs = [...' _09aAchlsSzéиЙ'].flatMap((a, _, all) => all.map((b) => a + b));
  const disagreements = [];
  for (const [name, charset] of accepted) {
    const collation = collationOf(name);
    const binary = charset === 'binary';
    const texts = ['', ...pairs, ...characters].filter(
      (text) => keyOf(collation, text) !== undefined && !(binary && /[\u0100-\uffff]/.test(text)),
    );
    const hex = (text) => Buffer.from(text, binary ? 'latin1' : 'utf8').toString('hex');
    await sql(
      `CREATE OR REPLACE TABLE texts (n INT, s VARCHAR(2) CHARACTER SET ${charset} COLLATE \`${name}\`) ENGINE=MEMORY`,
    );
    await sql(
      `INSERT INTO texts VALUES ${texts.map((text, at) => `(${at},${binary ? '' : '_utf8mb4 '}x'${hex(text)}')`)}`,
    );
    const sorted = (await sql('SELECT n, DENSE_RANK() OVER (ORDER BY s) FROM texts ORDER BY s')).map(([at, rank]) => ({
      text: texts[at],
      key: keyOf(collation, texts[at]),
      rank,
    }));

    const [rankOf, keyAt] = [new Map(), new Map()];
    for (const { text, key, rank } of sorted) {
      if ((rankOf.get(key) ?? rank) !== rank || (keyAt.get(rank) ?? key) !== key)
        disagreements.push(`${name}: equality of ${text}`);
      rankOf.set(key, rank);
      keyAt.set(rank, key);
    }
    // Every two of the short list, and neighbours among all.
    const keys = [...rankOf.keys()];
    const short = keys.filter((key) => key.length > 1 || key < '\u0460');
    const ordered = [
      ...short.flatMap((a, at) => short.slice(at + 1, at + 400).map((b) => [a, b])),
      ...keys.slice(1).map((b, at) => [keys[at], b]),
    ];
    for (const [a, b] of ordered)
      if (orderKeys(collation, a, b) === 1) disagreements.push(`${name}: order of ${a} and ${b}`);
  }
  expect(disagreements.slice(0, 30)).toEqual([]);
  expect(accepted.length).toBeGreaterThan(25);
});

describe('row images agree with SELECT', () => {
  const quoted = (...texts) => texts.map((text) => `'${text}'`);
  const limits = (bits) => [
    [`${-(2n ** (bits - 1n))}`, '-1', '0', `${2n ** (bits - 1n) - 1n}`],
    ['0', `${2n ** (bits - 1n)}`, `${2n ** bits - 1n}`],
  ];
  const integers = Object.entries({ TINYINT: 8n, SMALLINT: 16n, MEDIUMINT: 24n, INT: 32n, BIGINT: 64n });
  const times = quoted('1000-01-01 00:00:00', '9999-12-31 23:59:59.999999', '2024-02-29 12:30:45.1');
  const stamps = quoted('1970-01-01 00:00:01', '2038-01-19 03:14:07.999999', '2024-02-29 12:30:45.1');
  const labels = Array.from({ length: 300 }, (_, at) => `'l${at}'`);

  /** The type, values that must be known exactly, and values that need only be passed over correctly. */
  const TYPES = [
    ...integers.flatMap(([type, bits]) => [
      [type, limits(bits)[0]],
      [`${type} UNSIGNED`, limits(bits)[1]],
    ]),
    ['INT(5) ZEROFILL', ['7', '4294967295']],
    ['DECIMAL(1,0)', ['-9', '0', '9']],
    ['DECIMAL(5,5)', ['-0.99999', '0.00001']],
    ['DECIMAL(15,4)', ['-99999999999.9999', '1000000000.0001', '-0.0001']],
    ['DECIMAL(18,9)', ['-123456.000000789'], ['999999999.999999999']],
    ['DECIMAL(65,0)', ['9'.repeat(65), `-${'9'.repeat(65)}`]],
    ['DECIMAL(65,30)', ['-1.5', `0.${'0'.repeat(29)}1`], [`${'9'.repeat(35)}.${'9'.repeat(30)}`]],
    ['DOUBLE', ['0', '-0.1', '123456789.012345'], ['1.7976931348623157e308', '5e-324', '0.30000000000000004e0']],
    ['DATE', quoted('1000-01-01', '9999-12-31'), quoted('0000-00-00', '2020-00-10', '0001-01-01')],
    ...[0, 1, 2, 3, 4, 5, 6].flatMap((scale) => [
      [`DATETIME(${scale})`, times, quoted('0000-00-00')],
      [`TIMESTAMP(${scale})`, stamps, quoted('0000-00-00')],
      [`TIME(${scale})`, [], quoted('-838:59:59', '838:59:59.999999')],
    ]),
    ['CHAR(1)', quoted('', 'é'), quoted('😀')],
    ['CHAR(255)', ["REPEAT('я', 255)", "'a  '"]],
    ['CHAR(255) CHARSET latin1', ["REPEAT('a', 255)"], quoted('é')],
    ['VARCHAR(63)', quoted('', 'Café ', '中')],
    ['VARCHAR(64) COLLATE utf8mb4_nopad_bin', quoted('a ', 'É'), quoted('a\\0')],
    ['VARCHAR(9) CHARSET utf16', [], quoted('a')],
    ['VARCHAR(300) COMPRESSED', [], ["REPEAT('a', 300)", "''"]],
    ['BINARY(3)', ["''", "x'00ff'", "'a  '", "x'000000'"]],
    ['VARBINARY(256)', ["''", "REPEAT(x'ff', 256)", "x'6100'"]],
    ...['TINY', '', 'MEDIUM', 'LONG'].flatMap((size) => [
      [`${size}TEXT`, ["''", "REPEAT('a', 255)"], size === 'TINY' ? [] : ["REPEAT('a', 65535)"]],
      [`${size}BLOB`, ["''", "x'00ff'"]],
    ]),
    ['BLOB COMPRESSED', [], ["REPEAT('a', 999)"]],
    ["ENUM('a', 'b''c', 'd\\\\e', 'é', 'x,y')", quoted('a', "b''c", 'd\\\\e', 'é', 'x,y'), quoted('none')],
    [`ENUM(${labels})`, quoted('l0', 'l299')],
    [`SET(${labels.slice(0, 64)})`, [], quoted('', 'l0,l63')],
    ['JSON', quoted('{"a": 1}')],
    ...['FLOAT', 'DOUBLE(5,2)', 'YEAR', 'BIT(1)', 'BIT(8)', 'BIT(9)', 'BIT(64)'].map((type) => [type, [], ['0', '1']]),
    ['POINT', [], ['POINT(1, 2)']],
    ['INET6', [], quoted('::', 'ffff::1')],
    ['UUID', [], quoted('123e4567-e89b-12d3-a456-426655440000')],
  ].map(([type, known, others = []]) => ({ type, known, others }));

  function shownValue({ domain }, { kind, text }) {
    if (kind === 'null') return null;
    if (domain.kind === 'number') return numberValue(text);
    if (domain.kind === 'time') return timeValue(text);
    return domain.kind === 'text' ? keyOf(domain.collation, kind === 'bytes' ? text : fromBytes(text)) : undefined;
  }

  async function head() {
    const [[file, offset]] = await sql('SHOW MASTER STATUS');
    return [file, Number(offset)];
  }

  test.for(TYPES)('$type', async ({ type, known, others }) => {
    const values = [...known, 'NULL', ...others];
    await sql(`CREATE OR REPLACE TABLE cells (v ${type} NULL, n INT PRIMARY KEY)`);
    const reader = await BinlogReader.open(judge.address, ...(await head()), () => undefined);
    await sql(`INSERT INTO cells VALUES ${values.map((value, at) => `(${value}, ${at})`)}`);
    const events = await reader.take(positionOf(...(await head()))).finally(() => reader.close());
    const table = new Catalog(await readSchema(judge.admin)).relation(['cells'], 'nearside');
    const images = events.flatMap((event) => decodeRows(event, event.data, table)).map(({ after }) => after);
    const { rows } = await judge.admin.query('SELECT v FROM cells ORDER BY n');

    // The column after it is right only if the value's length was.
    expect(images.map((image) => image.get('n'))).toEqual([...values.keys()]);
    for (const [at, image] of images.entries()) {
      if (at <= known.length || image.get('v') !== NOT_NULL)
        expect(image.get('v'), values[at]).toBe(shownValue(table.columns[0], rows[at][0]));
    }
  });
});
