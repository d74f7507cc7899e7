import { Random } from '../../packages/analyzer/src/testing/random.ts';
import { QueryWriter } from './queries.ts';
import type { Scenario, Write } from './scenario.ts';
import { type Table, tablesOf } from './tables.ts';
import { filled } from './values.ts';
import { WriteWriter } from './writes.ts';

const TEMPLATES = 40;
const WRITES = 30;
/** 2020-01-01 00:00:00 UTC: the writer's clock is set, so that a seed replays exactly. */
const EPOCH_SECONDS = 1_577_836_800;

export function generate(seed: number): Scenario {
  const random = new Random(seed);
  const tables = tablesOf(random);
  const queries = new QueryWriter(random, tables);
  const writes = new WriteWriter(random, tables, queries);
  const rows = (table: Table) => writes.insert(table, 'INSERT IGNORE', 9);
  const setup = [
    ...tables.map(({ definition }) => definition),
    ...tables.flatMap(({ alterations }) => alterations),
    'SET foreign_key_checks = 0',
    ...tables.map(rows),
    ...programs(random, tables, queries, writes),
  ].map((sql) => filled(random, sql).sql);

  const session = (modes: string[]) =>
    `time_zone = '${random.pick(['+00:00', '+00:00', '+02:00'])}', sql_mode = '${random.pick(modes)}'`;
  const write = (index: number): Write => {
    const table = random.pick(tables);
    const several = () => random.times(2, 4, () => writes.statement());
    const statements = random.weighted(
      [28, () => [writes.statement()]],
      [8, () => ['BEGIN', ...several(), 'COMMIT']],
      [1, () => ['BEGIN', ...several(), 'ROLLBACK']],
      [3, () => ['BEGIN', ...tables.map(({ name }) => `DELETE FROM ${name} WHERE id IN ({id*})`), 'COMMIT']],
      [4, () => [rows(table)]],
      [1, () => [`TRUNCATE ${table.name}`, rows(table)]],
    );
    const settings = [
      session([
        '',
        '',
        '',
        'STRICT_ALL_TABLES',
        'PIPES_AS_CONCAT,NO_AUTO_VALUE_ON_ZERO',
        'TIME_ROUND_FRACTIONAL,SIMULTANEOUS_ASSIGNMENT',
      ]),
      `timestamp = ${EPOCH_SECONDS + 7200 * index}`,
      `foreign_key_checks = ${Number(random.chance(85))}`,
      `binlog_format = ${random.pick(['ROW', 'ROW', 'ROW', 'ROW', 'STATEMENT', 'MIXED'])}`,
      `binlog_row_image = ${random.pick(['FULL', 'FULL', 'FULL', 'MINIMAL', 'NOBLOB'])}`,
    ];
    return {
      settings: settings.join(', '),
      statements: statements.map((sql) => filled(random, sql, /\{/.test(sql) && random.chance(25))),
    };
  };
  return {
    name: `seed ${seed}`,
    setup,
    settings: session(['', '', 'ANSI_QUOTES', 'PIPES_AS_CONCAT']),
    queries: random
      .times(TEMPLATES, TEMPLATES, () => queries.query())
      .flatMap(({ sql, ordered, merges }) =>
        random.times(1, sql.includes('{') ? 4 : 1, () => ({
          ...filled(random, sql, random.chance(30)),
          ordered,
          merges,
        })),
      ),
    writes: random.times(WRITES, WRITES, write),
  };
}

/** Views, routines and triggers. The writers learn of each, and use it from then on. */
function programs(random: Random, tables: readonly Table[], queries: QueryWriter, writes: WriteWriter): string[] {
  const made = random.times(0, 2, (number) => {
    const { sql, columns, keyed } = queries.named(1);
    const view = { name: `v${number}`, columns, keyed };
    queries.relations.push(view);
    writes.views.push(view);
    return `CREATE VIEW ${view.name} AS ${sql}`;
  });
  for (const [number, { name, columns }] of tables.entries()) {
    const event = random.pick(['INSERT', 'UPDATE', 'DELETE']);
    const later = tables[number + 1];
    if (later && random.chance(25)) {
      const body = writes.simple(later, event === 'DELETE' ? 'OLD.id' : 'NEW.p');
      made.push(`CREATE TRIGGER after_${name} AFTER ${event} ON ${name} FOR EACH ROW ${body}`);
    }
    const column = random.pick(columns.slice(1));
    if (event !== 'DELETE' && random.chance(25)) {
      const body = `IF NEW.id % 2 = 0 THEN SET NEW.${column.name} = {${column.pool}}; END IF`;
      made.push(`CREATE TRIGGER before_${name} BEFORE ${event} ON ${name} FOR EACH ROW ${body}`);
    }
  }
  if (random.chance(50)) {
    // A parameter named as a column hides it.
    const parameter = random.pick(['n', 'p']);
    const body = random.times(1, 2, () => `${writes.simple(random.pick(tables), parameter)};`);
    made.push(`CREATE PROCEDURE run(${parameter} INT) BEGIN ${body.join(' ')} END`);
    writes.procedures.push('run');
  }
  if (random.chance(30)) {
    made.push(
      `CREATE FUNCTION children(n INT) RETURNS INT READS SQL DATA RETURN (SELECT COUNT(*) FROM ${random.pick(tables).name} WHERE p = n)`,
    );
    queries.functions.push('children');
  }
  return made;
}
