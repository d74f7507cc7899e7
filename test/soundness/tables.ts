import type { Random } from '../../packages/analyzer/src/testing/random.ts';
import { type Pool, type Type, typeOf, valueFrom } from './values.ts';

export interface Column {
  readonly name: string;
  readonly pool: Pool;
  readonly generated?: boolean;
  readonly invisible?: boolean;
}

/** A table, view, CTE or derived table. */
export interface Relation {
  readonly name: string;
  readonly columns: readonly Column[];
  /** Whether `id` tells its rows apart. */
  readonly keyed: boolean;
}

export interface Table extends Relation {
  readonly indexed: boolean;
  readonly definition: string;
  /** Run one by one, since the server refuses some. */
  readonly alterations: readonly string[];
}

const ACTIONS = ['CASCADE', 'CASCADE', 'SET NULL'];

/** Three tables whose columns of one name mostly share a type, so that joins find rows. */
export function tablesOf(random: Random): Table[] {
  const shared = ['a', 'b', 'c'].map((name) => ({ name, type: typeOf(random) }));
  return [0, 1, 2].map((number) => tableOf(random, number, shared));
}

function tableOf(random: Random, number: number, shared: readonly { name: string; type: Type }[]): Table {
  const name = `t${number}`;
  const keyed = random.chance(92);
  const columns: Column[] = [];
  const lines: string[] = [];
  const alterations: string[] = [];
  const alter = (percent: number, change: string) => {
    if (random.chance(percent)) alterations.push(`ALTER TABLE ${name} ${change}`);
  };
  const add = (column: Column, sql: string) => {
    columns.push(column);
    lines.push(`${column.name} ${sql}`);
  };

  add({ name: 'id', pool: 'id' }, keyed ? `INT PRIMARY KEY${random.chance(60) ? ' AUTO_INCREMENT' : ''}` : 'INT');
  add({ name: 'p', pool: 'id' }, 'INT');
  for (const column of [...shared.filter(() => random.chance(80)), { name: `x${number}`, type: typeOf(random) }]) {
    const { sql, pool } = random.chance(88) ? column.type : typeOf(random);
    add({ name: column.name, pool }, `${sql} ${random.chance(20) ? 'NOT NULL' : 'NULL'}`);
    alter(40, `ALTER ${column.name} SET DEFAULT ${valueFrom(random, pool)}`);
    alter(25, `ADD KEY (${column.name})`);
    alter(10, `ADD UNIQUE (${column.name}${random.pick(['', '', ', p', pool === 'text' ? '(1)' : ''])})`);
    if (number === 0) continue;
    alter(
      8,
      `ADD FOREIGN KEY (${column.name}) REFERENCES t0 (${column.name}) ON DELETE ${random.pick(ACTIONS)} ON UPDATE CASCADE`,
    );
  }
  if (random.chance(25)) add({ name: 'h', pool: 'int', invisible: true }, 'INT INVISIBLE DEFAULT 1');
  if (random.chance(20)) add({ name: 'u', pool: 'time' }, 'DATETIME ON UPDATE CURRENT_TIMESTAMP');
  if (random.chance(25))
    add(
      { name: 'g', pool: 'int', generated: true },
      `INT AS (${random.pick(['p % 3', `LENGTH(x${number})`])}) ${random.pick(['VIRTUAL', 'STORED'])}`,
    );
  const indexed = random.chance(50);
  if (indexed) lines.push('KEY by_p (p)');
  alter(
    45,
    `ADD FOREIGN KEY (p) REFERENCES t${random.below(number + 1)} (id) ON DELETE ${random.pick(ACTIONS)} ON UPDATE ${random.pick(ACTIONS)}`,
  );
  const engine = random.chance(12) ? 'MyISAM' : 'InnoDB';
  return {
    name,
    columns,
    keyed,
    indexed,
    alterations,
    definition: `CREATE TABLE ${name} (${lines.join(', ')}) ENGINE=${engine}`,
  };
}
