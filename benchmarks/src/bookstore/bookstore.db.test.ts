import { afterAll, beforeAll, expect, test } from 'vitest';
import { type EmbeddedDatabase, startEmbeddedDatabase } from '../../../packages/cli/src/embedded/database.ts';
import { withDatabase } from '../loader/database.ts';
import type { Progress } from '../progress.ts';
import { bookstore } from './index.ts';

let database: EmbeddedDatabase;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
});
afterAll(() => database?.stop());

const run = (url: string, sql: string): Promise<unknown> =>
  withDatabase(url, async (connection) => (await connection.query(sql))[0]);

async function emptySchema(name: string): Promise<string> {
  await run(database.url, `CREATE DATABASE ${name}`);
  return new URL(`/${name}`, database.url).href;
}

test("a user's table of the same name stops the load before anything changes", async () => {
  const url = await emptySchema('taken');
  await run(url, 'CREATE TABLE orders AS SELECT 42 AS id');
  await expect(bookstore.load({ url })).rejects.toThrow('will not replace (orders); give it an empty schema');
  expect(await run(url, 'SHOW TABLES')).toHaveLength(1);
  expect(await run(url, 'SELECT id FROM orders')).toEqual([{ id: 42 }]);
});

test('a load replaces one that was cut short, spares other tables, and reports its progress', async () => {
  const url = await emptySchema('reloaded');
  await run(url, 'CREATE TABLE notes AS SELECT 42 AS id');
  const stop = new AbortController();
  await expect(bookstore.load({ url, signal: stop.signal, onProgress: () => stop.abort() })).rejects.toThrow('aborted');

  const reports: Progress[] = [];
  await bookstore.load({ url, onProgress: (progress) => reports.push(progress) });
  expect(reports.at(-1)?.done).toBe(reports[0]?.total);
  expect(await run(url, 'SELECT COUNT(*) AS n FROM item')).toEqual([{ n: 1000 }]);
  expect(await run(url, 'SELECT id FROM notes')).toEqual([{ id: 42 }]);
});

test('the invariants hold after a load, and each notices its own breach', async () => {
  const url = await emptySchema('broken');
  await bookstore.load({ url });
  expect(await bookstore.checkInvariants(url)).toEqual([]);
  for (const sql of [
    'UPDATE orders SET o_tax = o_tax + 1, o_sub_total = o_sub_total - 1 WHERE o_id = 1',
    'UPDATE orders JOIN cc_xacts ON cx_o_id = o_id SET o_total = 1, cx_xact_amt = 1 WHERE o_id = 2',
    'DELETE FROM cc_xacts WHERE cx_o_id = 3',
    'UPDATE order_line SET ol_id = 0 WHERE ol_id = 1 AND ol_o_id = 4',
    'DELETE FROM orders WHERE o_id = 5',
    'UPDATE orders SET o_c_id = 0 WHERE o_id = 6',
    'UPDATE item SET i_stock = i_stock - 1 WHERE i_id = 7',
    'UPDATE customer SET c_uname = NULL WHERE c_id = 8',
    'INSERT INTO shopping_cart_line VALUES (9, 1, 1)',
  ]) {
    await run(url, sql);
  }
  const examples = (await bookstore.checkInvariants(url)).map((violation) => violation.split(': ')[1]);
  expect(examples).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9].map((id) => `1 in breach, such as id ${id}`));
});

test('a wrong password is reported without being repeated', async () => {
  const url = Object.assign(new URL(database.url), { password: 'mistyped' }).href;
  await expect(bookstore.load({ url })).rejects.toThrow(/^cannot connect to the database(?!.*mistyped).*Access denied/);
});
