import { expect, test } from 'vitest';
import { DEFAULT_DIALECT } from './dialect.ts';
import { lex } from './lexer.ts';
import { templateKey } from './template.ts';

const key = (sql) => templateKey(lex(sql, DEFAULT_DIALECT).tokens);

test.each([
  ['SELECT a FROM t WHERE b IN (?, ?)', 'select `a` from T where b in (1, NULL, 3)'],
  ['UPDATE t SET a = a + ? WHERE b = ?', 'UPDATE t SET a = a + -1 WHERE b = -2'],
  ['INSERT INTO t VALUES (?, ?)', "INSERT INTO t VALUES (1, NULL), (2, 'x')"],
])('%s is also spelt %s', (template, spelling) => expect(key(spelling)).toBe(key(template)));

test.each([
  ['SELECT a - ? FROM t', 'SELECT a + ? FROM t'],
  ['SELECT a FROM t WHERE b IS NULL', 'SELECT a FROM t WHERE b IS NOT NULL'],
  ['SELECT a FROM t WHERE b IN (?)', 'SELECT a FROM t WHERE b IN (?, c)'],
  ['SELECT a FROM t', 'SELECT `a FROM t`'],
])('%s is not %s', (one, other) => expect(key(one)).not.toBe(key(other)));
