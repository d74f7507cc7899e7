// Column types, and small pools of values that collide in all the ways SQL equality allows.
// Generated SQL has a hole, `{pool}` or `{pool*}` for a list, wherever a value goes.
import type { Random } from '../../packages/analyzer/src/testing/random.ts';
import type { Statement } from './scenario.ts';

const strings = (...texts: string[]) => texts.map((text) => `'${text}'`);

/** For each pool: the values that come up most, and the awkward ones. */
const POOLS = {
  id: [
    ['1', '2', '3', '4', '5', '6', '7', '8'],
    ["'3'", "'007'", '2.0', '2.5', "' 4'", "'5x'", '0', '9', '-1', '3e0', 'NULL'],
  ],
  int: [
    ['0', '1', '2', '3'],
    ['7', "'007'", "'1'", '1.5', '2.4', '-1', '127', '128', '255', '300', '-129', "'x'", "''", 'TRUE', 'NULL', 'NULL'],
  ],
  big: [
    ['1', '2', '9007199254740992', '9007199254740993'],
    ['9223372036854775807', '9223372036854775808', '18446744073709551615', '-1', "'9007199254740993'", '1e0', 'NULL'],
  ],
  real: [
    ['0.1', '1', '1.5', '2.25'],
    ['1.50', "'1.5'", '1.499', '2.245', '0.10000000000000000001', '999.99', '1000', '-0.0', '-1.5', '1e-1', 'NULL'],
  ],
  time: [
    strings('2020-01-01', '2020-01-02', '2020-01-01 02:00:00', '2020-01-03 00:00:00'),
    [
      ...strings('2020-1-2', '2020-01-01 02:00:00.4', '2020-01-01 02:00:00.45', '2020-01-01 23:59:59.9'),
      ...strings('0000-00-00', '2020-02-30', '20200102', '1960-01-01', '2020-01-01T02:00:00'),
      ...['20200101', "DATE '2020-01-02'", "TIMESTAMP '2020-01-01 02:00:00'", 'NULL', 'NULL'],
    ],
  ],
  text: [
    strings('a', 'A', 'b', 'ab', 'e'),
    [
      ...strings('a ', ' a', 'á', 'é', 'É', 'aB', 'a b', '', ' ', 'ss', 'ß', 'ü', 'y', '007', '7', '2', 'a_', 'a-b'),
      ...strings('abcd', 'abcde', 'abcdf', 'a\\t', 'a\\0', 'a\\\\', "a''b", "a\\'", 'Я', 'я', '😀', '?'),
      ...['7', '0', "x'61'", "_binary'A'", "_latin1'b'", "'a' 'b'", 'NULL', 'NULL', 'NULL'],
    ],
  ],
  pattern: [
    strings('a%', 'A%', '%b', 'e%', '_'),
    strings('a', 'a_', 'a %', '%', 'á%', '%b%', 'a\\_', 'a\\_%', 'a\\%', 'a\\\\\\\\', 's%', '2%', '2020-01-01%', ''),
  ],
  count: [
    ['1', '2', '3'],
    ['0', '5'],
  ],
};

export type Pool = keyof typeof POOLS;

export interface Type {
  readonly sql: string;
  readonly pool: Pool;
}

const COLLATIONS = [
  ...[
    'general_ci',
    'general_ci',
    'unicode_ci',
    'bin',
    'nopad_bin',
    'general_nopad_ci',
    'uca1400_ai_ci',
    'danish_ci',
  ].map((name) => `utf8mb4_${name}`),
  'utf8mb3_general_ci',
  'latin1_swedish_ci',
];

export function typeOf(random: Random): Type {
  const of = (pool: Pool, ...types: string[]) => ({ sql: random.pick(types), pool });
  const collated = (...types: string[]) => of('text', `${random.pick(types)} COLLATE ${random.pick(COLLATIONS)}`);
  return random.weighted(
    [3, () => of('int', 'INT', 'TINYINT', 'TINYINT UNSIGNED', 'INT(3) ZEROFILL')],
    [1, () => of('big', 'BIGINT', 'BIGINT UNSIGNED', 'DECIMAL(20,0)')],
    [2, () => of('real', 'DECIMAL(5,2)', 'DECIMAL(4,1)', 'DECIMAL(30,20)', 'DOUBLE', 'DOUBLE')],
    [3, () => of('time', 'DATE', 'DATETIME', 'DATETIME(2)', 'TIMESTAMP', 'TIMESTAMP(1)')],
    [6, () => collated('VARCHAR(4)', 'VARCHAR(4)', 'VARCHAR(8)', 'CHAR(4)', 'TINYTEXT')],
    [1, () => collated("ENUM('b','a','ab','2','é')")],
    [1, () => of('text', 'BINARY(2)', 'VARBINARY(4)', 'BLOB')],
    [
      1,
      () => random.pick([of('real', 'FLOAT', 'DOUBLE(4,1)'), of('int', 'BIT(3)', 'YEAR'), of('text', "SET('a','b')")]),
    ],
  );
}

export function valueFrom(random: Random, pool: Pool): string {
  return random.pick(POOLS[pool][random.chance(75) ? 0 : 1]);
}

/** Fills the holes with literals or, where `prepared` and the protocol can carry the value, with parameters. */
export function filled(random: Random, sql: string, prepared = false): Statement {
  const parameters: (string | number | bigint | null)[] = [];
  const isRead = /^\(?(SELECT|WITH)/.test(sql);
  const fill = (pool: Pool) => {
    const value = valueFrom(random, pool);
    // Whether an integer column equals a DOUBLE parameter of 1.5 depends on the server's plan, not only on the data.
    const unsettled = isRead && pool !== 'real' && /^\d\.[1-9]/.test(value);
    if (!prepared || unsettled) return value;
    if (value === 'NULL') parameters.push(null);
    else if (/^'[^'\\]*'$/.test(value)) parameters.push(value.slice(1, -1));
    else if (/^-?\d{1,18}$/.test(value) && random.chance(50)) parameters.push(BigInt(value));
    else if (Number.isFinite(Number(value))) parameters.push(Number(value));
    else return value;
    return '?';
  };
  const text = sql.replace(/\{(\w+)(\*?)\}/g, (_, pool, list) =>
    random.times(1, list ? 3 : 1, () => fill(pool)).join(', '),
  );
  return prepared ? { sql: text, parameters } : { sql: text };
}
