import { expect, test } from 'vitest';
import { LIMITS } from '../limits.ts';
import { effects, invalidates } from '../testing/fixture.ts';

test.for([
  ['SELECT 1', { kind: 'read', unbounded: false, residue: 'none', changes: [] }],
  ['SELECT sell()', { kind: 'write', changes: [{ changed: new Set(['stock']) }] }],
  ['SELECT @a := 1', { kind: 'read', residue: 'pinned' }],
  ['COMMIT', { kind: 'control' }],
  ['ROLLBACK', { kind: 'rollback' }],
  ['ROLLBACK TO a', { kind: 'read' }],
  ['TRUNCATE item', { kind: 'other', changes: [{ before: new Map() }] }],
  ['ALTER TABLE Item ADD x INT', { altered: new Set(['alter', 'item', 'add', 'x', 'int']), unbounded: false }],
  ['CREATE TEMPORARY TABLE item (id INT)', { residue: 'private', altered: undefined }],
  ['CALL unknown()', { unbounded: true }],
  ['EXECUTE s', { unbounded: true }],
  ['DELETE FROM remote', { unbounded: true }],
  ['TRUNCATE.`item`', { unbounded: true }],
  ["UPDATE item SET title = 'open", { unbounded: true }],
  ['USE other; DELETE FROM item', { unbounded: true }],
])('%s', ([sql, expected]) => {
  expect(effects(sql)).toMatchObject(expected);
});

test.for([
  ['more rows than are told apart', `INSERT INTO item (id) VALUES ${Array(LIMITS.rowsPerTable + 1).fill('(2)')}`],
  ['more tokens than are lexed', `DELETE FROM item WHERE id IN (${Array(LIMITS.tokens).fill(2)})`],
  ['an ODBC escape', 'DELETE FROM item WHERE NOT {x 1 AND id <> 2 AND 1} OR id = 2'],
  ['a column named returning', 'DELETE FROM item WHERE id = 2 AND returning = 1 OR id = 1'],
])('a write with %s is not narrowed', ([, write]) => {
  expect(invalidates(write, 'SELECT title FROM item WHERE id = 1')).toBe(true);
});
