import type { Random } from '../../packages/analyzer/src/testing/random.ts';
import { type QueryWriter, qualified } from './queries.ts';
import type { Column, Relation, Table } from './tables.ts';

/** Writes statements that change data, with holes for their values. */
export class WriteWriter {
  /** Stored procedures of one id. */
  readonly procedures: string[] = [];
  readonly views: Relation[] = [];
  readonly #random: Random;
  readonly #tables: readonly Table[];
  readonly #queries: QueryWriter;

  constructor(random: Random, tables: readonly Table[], queries: QueryWriter) {
    this.#random = random;
    this.#tables = tables;
    this.#queries = queries;
  }

  statement(): string {
    const random = this.#random;
    const table = random.pick(this.#tables);
    return random.weighted(
      [24, () => this.simple(table)],
      [2, () => `${this.insert(table, 'INSERT')} ON DUPLICATE KEY UPDATE ${this.#assignments(table.columns)}`],
      [1, () => `${this.insert(table, 'INSERT')} ON DUPLICATE KEY UPDATE p = VALUES(p)`],
      [2, () => this.insert(table, 'REPLACE')],
      [1, () => `INSERT INTO ${table.name} SET ${this.#assignments(table.columns)}`],
      [1, () => this.#insertSelect(table)],
      [3, () => this.#joined(table)],
      [this.procedures.length, () => `CALL ${random.pick(this.procedures)}({id})`],
      [Math.sign(this.views.length), () => `UPDATE ${random.pick(this.views).name} SET p = {id} WHERE id = {id}`],
    );
  }

  /** One table's INSERT, UPDATE or DELETE. `id` is an expression for the row to change. */
  simple(table: Table, id = '{id}'): string {
    const random = this.#random;
    const where = () =>
      random.weighted(
        [6, () => `id = ${id}`],
        [1, () => 'id IN ({id*})'],
        [4, () => this.#queries.condition(qualified(table), 1) + random.pick(['', ' ORDER BY id LIMIT {count}'])],
      );
    return random.weighted(
      [4, () => this.insert(table, random.pick(['INSERT', 'INSERT IGNORE']))],
      [
        7,
        () =>
          `UPDATE ${random.pick(['', '', 'IGNORE '])}${table.name} SET ${this.#assignments(table.columns)} WHERE ${where()}`,
      ],
      [2, () => `DELETE FROM ${table.name} WHERE ${where()}`],
    );
  }

  insert(table: Table, verb: string, rows = this.#random.pick([1, 1, 2, 3])): string {
    const random = this.#random;
    const listed = random.chance(75);
    const columns = table.columns.filter(({ generated, invisible }) =>
      listed ? !generated && random.chance(85) : !invisible,
    );
    const row = () =>
      `(${columns.map(({ pool, generated }) => (generated || random.chance(5) ? 'DEFAULT' : `{${pool}}`)).join(', ')})`;
    const list = listed ? ` (${columns.map(({ name }) => name).join(', ')})` : '';
    return `${verb} INTO ${table.name}${list} VALUES ${random.times(rows, rows, row).join(', ')}`;
  }

  #assignments(columns: readonly Column[]): string {
    const random = this.#random;
    const settable = columns.filter(({ name, generated }) => !generated && (!name.endsWith('id') || random.chance(40)));
    return random
      .some(settable, 2)
      .map(
        ({ name, pool }) =>
          `${name} = ${random.chance(80) ? `{${pool}}` : random.pick(['DEFAULT', `${name} + 1`, random.pick(columns).name])}`,
      )
      .join(', ');
  }

  #insertSelect(table: Table): string {
    const source = this.#random.pick(this.#tables);
    const select = `SELECT s.id, s.p FROM ${source.name} s WHERE ${this.#queries.condition(qualified({ ...source, name: 's' }), 1)} ORDER BY 1, 2 LIMIT 3`;
    return `${this.#random.pick(['INSERT IGNORE', 'REPLACE'])} INTO ${table.name} (id, p) ${select}`;
  }

  #joined(table: Table): string {
    const random = this.#random;
    const other = random.pick(this.#tables);
    const [left, right] = [qualified({ ...table, name: 'l' }), qualified({ ...other, name: 'r' })];
    const tables = `${table.name} l ${random.pick(['JOIN', 'JOIN', 'LEFT JOIN', 'RIGHT JOIN'])} ${other.name} r ON ${this.#queries.link(left, right)}`;
    const where = `WHERE ${this.#queries.condition([...left, ...right], 1)}`;
    const targets = random.pick(['l', 'r', 'l, r']);
    return random.weighted(
      [4, () => `UPDATE ${tables} SET ${this.#assignments([...left, ...right])} ${where}`],
      [
        1,
        () =>
          random.pick([`DELETE ${targets} FROM ${tables} ${where}`, `DELETE FROM ${targets} USING ${tables} ${where}`]),
      ],
    );
  }
}
