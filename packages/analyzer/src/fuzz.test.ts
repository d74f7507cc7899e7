import { expect, test } from 'vitest';
import { probesOf } from './invalidation/probe.ts';
import { analyzeQuery } from './query/analyze.ts';
import { instanceOf } from './query/footprint.ts';
import { DEFAULT_DIALECT } from './sql/dialect.ts';
import { lex } from './sql/lexer.ts';
import { settingOf } from './sql/settings.ts';
import { bindingsOf, templateKey } from './sql/template.ts';
import { context, rowChange } from './testing/fixture.ts';
import { Random } from './testing/random.ts';
import { withCascades } from './write/cascades.ts';
import { effectsOf } from './write/effects.ts';

const STATEMENTS = [
  "SELECT DISTINCT i.id , MAX( price ) m FROM item i LEFT JOIN review r ON r.item_id = i.id WHERE title LIKE 'a%' OR NOT stock BETWEEN 1 AND 2 GROUP BY 1 HAVING m > 1 ORDER BY m DESC LIMIT 1 , 2",
  'WITH RECURSIVE c ( n ) AS ( SELECT 1 UNION ALL SELECT n FROM c ) SELECT * FROM c , ( SELECT id FROM cheap ) d NATURAL JOIN author',
  'SELECT item.* FROM item USE INDEX ( k ) JOIN ( review JOIN author USING ( id ) ) WHERE stock IN ( SELECT qty FROM inv ) AND EXISTS ( SELECT 1 )',
  '( SELECT MIN( id ) FROM item ) UNION ( SELECT CASE WHEN id IS NULL THEN 1 END FROM inv WHERE id IN ( 1 , ? ) ) LIMIT 1',
  'SELECT title FROM item WHERE id = 1',
  "INSERT INTO item ( id , title ) VALUES ( 1 , 'a' ) , ( NULL , DEFAULT ) ON DUPLICATE KEY UPDATE stock = 1",
  'REPLACE item SET id = 1',
  'UPDATE item i JOIN review r ON r.item_id = i.id SET i.stock = 1 , stars = 2 WHERE i.id IN ( 1 , 2 )',
  'DELETE FROM i USING item i , author WHERE i.id > 1 RETURNING id',
  'SET STATEMENT a = 1 FOR DELETE FROM item ; TRUNCATE TABLE inv ; BEGIN NOT ATOMIC CALL p( ) ; END',
].map((sql) => sql.split(' '));
const PIECES = [
  ...STATEMENTS.flat(),
  ...'\' " ` /* /*! */ -- # \\ . * @ @@ { } \0 \xff 0x 1e () `` __proto__ constructor'.split(' '),
];

/** Everything that a node does with a statement. Returns whether it was analysed finely. */
function digest(sql) {
  const lexed = lex(sql, DEFAULT_DIALECT);
  withCascades(effectsOf(lexed, context).changes);
  if (!lexed) return false;
  templateKey(lexed.tokens);
  settingOf(lexed.tokens);
  const { footprint, coarse } = analyzeQuery(lexed, context);
  if (!footprint) return false;
  const { values } = instanceOf(footprint, bindingsOf(lexed.tokens), DEFAULT_DIALECT);
  probesOf(footprint, rowChange('item', { id: 1 }), values, true);
  return !coarse;
}

test('no mangled statement makes the analysis throw', () => {
  const random = new Random(1);
  const thrown = [];
  let fine = 0;
  for (let round = 0; round < Number(process.env.FUZZ_ROUNDS ?? 10_000); round++) {
    const pieces = [...random.pick(STATEMENTS)];
    random.times(1, 3, () =>
      pieces.splice(random.below(pieces.length), random.below(3), ...random.times(0, 2, () => random.pick(PIECES))),
    );
    try {
      fine += Number(digest(pieces.join(' ')));
    } catch (error) {
      thrown.push(`${pieces.join(' ')}: ${error.stack.split('\n', 2)}`);
    }
  }
  expect(thrown.slice(0, 10)).toEqual([]);
  expect(fine).toBeGreaterThan(200);
});

const list = (count, make, separator) => Array.from({ length: count }, (_, at) => make(at)).join(separator);

// Work that grew faster than these do would not end.
test.for([
  ['digits', `DELETE FROM item WHERE id = '${'1'.repeat(2e6)}x'`],
  ['hexadecimal', `DELETE FROM item WHERE title = x'${'ab'.repeat(1e7)}'`],
  ['open lists', `DELETE FROM item WHERE ${', a('.repeat(50_000)}`],
  ['parentheses', `DELETE FROM item WHERE ${'('.repeat(1e6)}`],
  ['statements', 'DELETE FROM item WHERE id = 1;'.repeat(5000)],
  [
    'alternatives',
    `DELETE FROM item WHERE id IN (${list(999, (at) => at, ',')}) AND ${list(400, (at) => `(stock > ${at} OR price = 1)`, ' AND ')}`,
  ],
  [
    'joins',
    `DELETE a0 FROM ${list(120, (at) => `item a${at}`, ',')} WHERE a119.id IN (${list(200, (at) => at, ',')}) AND ${list(119, (at) => `a${at}.id = a${at + 1}.id`, ' AND ')}`,
  ],
])('a statement that is all %s is got through', ([, sql]) => {
  expect(() => digest(sql)).not.toThrow();
});
