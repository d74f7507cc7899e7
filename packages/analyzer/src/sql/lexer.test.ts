import { expect, test } from 'vitest';
import { LIMITS } from '../limits.ts';
import { lexed } from '../testing/fixture.ts';
import { DEFAULT_DIALECT } from './dialect.ts';
import { lex } from './lexer.ts';
import { bindingsOf, templateKey, templateOf } from './template.ts';

function read(sql, dialect = {}) {
  const { tokens } = lex(sql, { ...DEFAULT_DIALECT, ...dialect });
  return [
    templateOf(tokens),
    ...bindingsOf(tokens).map((list) => list.map(({ kind, text }) => text ?? kind).join('|')),
  ];
}

test.for([
  ['select  a from t where b=1;;', ['SELECT a FROM t WHERE b = ?', '1']],
  ["a IN (1, 'x', -2)", ['a IN (?)', '1|x|-2']],
  ['a IN (1, b)', ['a IN (?, b)', '1']],
  ['a = -1.5e3 - 2', ['a = ? - ?', '-1.5e3', '2']],
  ['1--1', ['? - - ?', '1', '1']],
  ['a -- b\n# c\n/* d */ e', ['a e']],
  ['a /*!50000 + 1 */ /*!999999 + 2 */ /*!80000 + 3 */ /*M!100000 + 4 */', ['a + ? + ?', '1', '4']],
  [String.raw`'a''b\'c\n\%'`, ['?', "a'b'c\n\\%"]],
  ["x'4142', 0x43, _binary'D', b'1'", ['?, ?, ?, ?', 'AB', 'C', 'D', 'opaque']],
  ["a = DATE '2020-01-01' AND b = true", ['a = ? AND b = ?', '2020-01-01', '1']],
  ['1st, t.2nd, t.order, `a``b`', ['1st, t.`2nd`, t.`order`, `a``b`']],
  ["a AS 'b'", ['a AS `b`']],
  ['a = ?', ['a = ?', 'opaque']],
  ['"a"', ['`a`'], { ansiQuotes: true }],
  ["'a\\'", ['?', 'a\\'], { backslashEscapes: false }],
])('reads %s', ([sql, expected, dialect]) => {
  expect(read(sql, dialect)).toEqual(expected);
});

test.for([
  ["'open"],
  ['`open'],
  ['/* open'],
  ['/*! open'],
  ['/*! a /*! b */ */'],
  ['SELECT /*+ SET_VAR(sql_mode = ANSI) */ 1'],
  ['a \\N'],
  ['FROM .t'],
  ['FROM a, .t'],
  ["'\xbf\\'", { charset: 'double-byte' }],
])('is in doubt of %s', ([sql, dialect]) => {
  expect(lex(sql, { ...DEFAULT_DIALECT, ...dialect })).toBeUndefined();
});

test('a prepared statement has the template and bindings of its text form', () => {
  const [text, prepared] = ["a = 'x' AND b IN (1, 2)", 'a = ? AND b IN (?, 2)'].map((sql) => lexed(sql).tokens);
  const parameters = [
    { kind: 'string', text: 'x' },
    { kind: 'number', text: '1' },
  ];
  expect(templateOf(prepared)).toBe(templateOf(text));
  expect(bindingsOf(prepared, parameters)).toEqual(bindingsOf(text));
});

test.for([
  ['INSERT INTO t VALUES (1, 2)', 'insert into `T` values (?, NULL), (3, 4)', true],
  ['SELECT a FROM t WHERE b IS NULL', 'SELECT a FROM t WHERE b IS ?', false],
  ['SELECT `a b`', 'SELECT a b', false],
])('%s and %s share a key: %s', ([a, b, shared]) => {
  expect(templateKey(lexed(a).tokens) === templateKey(lexed(b).tokens)).toBe(shared);
});

test('past the token limit, names are still kept', () => {
  const { tokens, abridged } = lexed(`INSERT INTO t VALUES ${'(1),'.repeat(LIMITS.tokens)}(f())`);
  expect([abridged, tokens.at(-2).text]).toEqual([true, 'f']);
});
