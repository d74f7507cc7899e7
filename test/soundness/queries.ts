import type { Random } from '../../packages/analyzer/src/testing/random.ts';
import type { Column, Relation, Table } from './tables.ts';

/** A SELECT with holes for its values. Its columns are what it shows, if it was asked to name them. */
export interface Select extends Omit<Relation, 'name'> {
  readonly sql: string;
  readonly ordered?: boolean;
  readonly merges?: boolean;
}

interface From {
  readonly sql: string;
  /** Named by their aliases. */
  readonly relations: readonly Relation[];
  readonly columns: readonly Column[];
}

const COMPARISONS = ['=', '=', '=', '=', '=', '<', '<=', '>', '>=', '<>', '!=', '<=>'];
const CONNECTIVES = ['AND', 'AND', 'AND', 'AND', 'OR', 'OR', 'OR', 'XOR', '||', '&&'];
const JOINS = ['JOIN', 'JOIN', 'JOIN', 'LEFT JOIN', 'LEFT JOIN', 'LEFT OUTER JOIN', 'RIGHT JOIN', 'STRAIGHT_JOIN'];
const MAX_DEPTH = 2;

export function qualified({ name: alias, columns }: Relation): Column[] {
  return columns.map((column) => ({ ...column, name: `${alias}.${column.name}` }));
}

/** Writes queries whose results, but for the spelling of merged values, are settled by the data alone. */
export class QueryWriter {
  /** What a FROM clause may name. */
  readonly relations: (Relation | Table)[];
  /** Stored functions of one id. */
  readonly functions: string[] = [];
  readonly #random: Random;
  #aliases = 0;

  constructor(random: Random, tables: readonly Table[]) {
    this.#random = random;
    this.relations = [...tables, ...tables];
  }

  query(): Select {
    return this.#random.weighted(
      [12, () => this.#rows()],
      [8, () => this.#plain()],
      [3, () => this.#extreme()],
      [3, () => this.#groups(0)],
      [1, () => this.#union()],
      [1, () => this.#window()],
      [1, () => this.#withCte()],
    );
  }

  /** A query whose columns have names, for a view, CTE or derived table. */
  named(depth: number): Select {
    const random = this.#random;
    if (random.chance(20)) return this.#groups(depth);
    const from = this.from(depth);
    const [first] = from.relations;
    const shown = [{ name: `${first.name}.id`, pool: 'id' as const }, ...random.some(from.columns, 3)];
    const columns = shown.map(({ pool }, at) => ({ name: ['id', 'p', 'a', 'b'][at], pool }));
    const list = shown.map(({ name }, at) => `${name} AS ${columns[at].name}`).join(', ');
    const distinct = random.chance(12) && shown.every(({ pool }) => pool !== 'text');
    const tail = !distinct && random.chance(15) ? `${this.#order(from, shown)} LIMIT {count}` : '';
    const where = this.#where(from.columns, depth, 60);
    return {
      sql: `SELECT ${distinct ? 'DISTINCT ' : ''}${list} FROM ${from.sql}${where}${tail}`,
      columns,
      keyed: first.keyed && from.relations.length === 1,
    };
  }

  from(depth: number, count = this.#random.pick(depth > 0 ? [1, 1, 1, 2] : [1, 1, 1, 2, 2, 2, 3])): From {
    const random = this.#random;
    if (count === 1) return this.#table(depth);
    const nests = count > 2 && random.chance(35);
    const left = this.from(depth, nests ? 1 : count - 1);
    const right = this.from(depth, nests ? count - 1 : 1);
    const columns = [...left.columns, ...right.columns];
    const table = nests ? `(${right.sql})` : right.sql;
    const link = this.link(left.columns, right.columns);
    const on = random.weighted(
      [6, () => link],
      [3, () => `${link} AND ${this.condition(columns, depth + 1)}`],
      [1, () => `${link} OR ${this.link(left.columns, right.columns)}`],
    );
    const common = left.relations[0].columns.filter(({ name }) =>
      right.relations[0].columns.some((other) => other.name === name),
    );
    const join = random.weighted(
      [12, () => `${left.sql} ${random.pick(JOINS)} ${table} ON ${on}`],
      [
        count === 2 ? 3 : 0,
        () =>
          `${left.sql} ${random.pick(JOINS.slice(0, -1))} ${table} USING (${random.some(common, 2).map(({ name }) => name)})`,
      ],
      [1, () => `${left.sql} NATURAL ${random.pick(['', 'LEFT ', 'RIGHT '])}JOIN ${table}`],
      [1, () => `(${left.sql}${random.pick([',', ' CROSS JOIN'])} ${table})`],
    );
    return { sql: join, relations: [...left.relations, ...right.relations], columns };
  }

  /** An equality between two sets of columns, mostly of a kind. */
  link(left: readonly Column[], right: readonly Column[]): string {
    const random = this.#random;
    const pairs = left.flatMap((a) => right.filter((b) => a.pool === b.pool).map((b) => [a, b]));
    const [a, b] = pairs.length > 0 && random.chance(96) ? random.pick(pairs) : [random.pick(left), random.pick(right)];
    return `${a.name} ${random.chance(92) ? '=' : random.pick(COMPARISONS)} ${b.name}`;
  }

  condition(columns: readonly Column[], depth: number): string {
    const random = this.#random;
    const factor = () =>
      (random.chance(10) ? 'NOT ' : '') +
      (depth < MAX_DEPTH && random.chance(10)
        ? `(${this.condition(columns, depth + 1)})`
        : this.#predicate(columns, depth));
    let sql = factor();
    for (let more = random.pick([0, 0, 0, 1, 1, 2]); more > 0; more--)
      sql += ` ${random.pick(CONNECTIVES)} ${factor()}`;
    return sql;
  }

  #predicate(columns: readonly Column[], depth: number): string {
    const random = this.#random;
    const { name, pool } = random.pick(columns);
    const value = `{${pool}}`;
    const not = random.chance(20) ? 'NOT ' : '';
    const nested = depth < MAX_DEPTH ? 1 : 0;
    const other = () => this.#predicate(columns, MAX_DEPTH);
    return random.weighted(
      [14, () => `${name} ${random.pick(COMPARISONS)} ${value}`],
      [2, () => `${value} ${random.pick(COMPARISONS)} ${name}`],
      [4, () => `${name} ${not}IN ({${pool}*})`],
      [3, () => `${name} ${not}BETWEEN ${value} AND ${value}`],
      [pool === 'text' ? 6 : 1, () => `${name} ${not}LIKE {pattern}${random.chance(8) ? " ESCAPE 'a'" : ''}`],
      [3, () => `${name} IS ${not}NULL`],
      [1, () => this.link(columns, columns)],
      [1, () => name],
      [1, () => `CASE WHEN ${other()} ${random.pick(CONNECTIVES)} ${other()} THEN 1 ELSE 0 END`],
      [
        2,
        () =>
          random.pick([
            `COALESCE(${name}, ${value}) = ${value}`,
            `${name} = ${value} IS NOT TRUE`,
            `${name} - -1 > {int}`,
            `! ${name} = ${value}`,
            `(${name}, 1) = (${value}, 1)`,
            `INTERVAL(${name}, 1, 3)`,
            `BINARY ${name} = ${value}`,
          ]),
      ],
      [this.functions.length, () => `${random.pick(this.functions)}({id}) > {int}`],
      [2 * nested, () => `${not}EXISTS (${this.#subquery(columns, depth, () => random.pick(['1', '*']))})`],
      [
        2 * nested,
        () =>
          `${name} ${random.pick([`${not}IN`, `${not}IN`, '> ALL', '= ANY'])} (${this.#subquery(columns, depth, (inner) => this.#alike(inner, pool))})`,
      ],
      [
        nested,
        () =>
          `${name} ${random.pick(COMPARISONS)} (${this.#subquery(columns, depth, (inner) => `MAX(${this.#alike(inner, pool)})`)})`,
      ],
    );
  }

  #alike(columns: readonly Column[], pool: Column['pool']): string {
    return (this.#random.pick(columns.filter((column) => column.pool === pool)) ?? columns[0]).name;
  }

  #subquery(outer: readonly Column[], depth: number, item: (columns: readonly Column[]) => string): string {
    const random = this.#random;
    const { sql, columns } = this.from(depth + 1);
    const where = random.weighted(
      [3, () => this.link(columns, outer)],
      [3, () => `${this.link(columns, outer)} AND ${this.condition([...columns, ...columns, ...outer], depth + 1)}`],
      [2, () => this.condition(columns, depth + 1)],
    );
    return `SELECT ${item(columns)} FROM ${sql} WHERE ${where}`;
  }

  #table(depth: number): From {
    const random = this.#random;
    const alias = `r${this.#aliases++}`;
    const derived = depth < MAX_DEPTH && random.chance(8) ? this.named(depth + 1) : undefined;
    const source = derived ? { ...derived, name: `(${derived.sql})` } : random.pick(this.relations);
    const schema = 'indexed' in source && random.chance(10) ? '`trial`.' : '';
    const hint =
      'indexed' in source && source.indexed && random.chance(10)
        ? ` ${random.pick(['USE', 'FORCE', 'IGNORE'])} INDEX (by_p)`
        : '';
    const relation = { name: alias, columns: source.columns, keyed: source.keyed };
    return {
      sql: `${schema}${source.name} ${random.pick(['', 'AS '])}${alias}${hint}`,
      relations: [relation],
      columns: qualified(relation),
    };
  }

  #where(columns: readonly Column[], depth: number, percent = 88): string {
    return this.#random.chance(percent) ? ` WHERE ${this.condition(columns, depth)}` : '';
  }

  /** Ties are broken by keys where there are any, and otherwise by the bytes of what is shown. */
  #order({ relations, columns }: From, shown: readonly Column[]): string {
    const random = this.#random;
    const leading = random.times(0, 2, () => random.pick(random.chance(80) ? shown : columns).name);
    const last = relations.every(({ keyed }) => keyed)
      ? relations.map(({ name }) => `${name}.id`)
      : shown.map(({ name }) => `HEX(CONCAT(${name}))`);
    return ` ORDER BY ${[...leading, ...last].map((key) => key + random.pick(['', ' DESC'])).join(', ')}`;
  }

  #limit(): string {
    return this.#random.pick([
      '',
      ' LIMIT {count}',
      ' LIMIT {count}',
      ' LIMIT {count}',
      ' LIMIT {count} OFFSET {count}',
      ' LIMIT {count}, {count}',
    ]);
  }

  #rows(): Select {
    const random = this.#random;
    const from = this.from(0);
    const [first] = from.relations;
    const some = random.some(from.columns, 4);
    const names = some.map(({ name }) => name);
    const byKey = ` WHERE ${first.name}.id ${random.pick(['= {id}', '= {id}', 'IN ({id*})'])}`;
    const where = random.chance(20) ? byKey : this.#where(from.columns, 0);
    const select = (list: readonly string[], tail: string, merges = false): Select => ({
      sql: `SELECT ${list.join(', ')} FROM ${from.sql}${where}${tail}`,
      columns: [],
      keyed: false,
      ordered: tail !== '',
      merges,
    });
    const tail = (shown: readonly Column[]) => (random.chance(50) ? this.#order(from, shown) + this.#limit() : '');
    const scalar = () => `(${this.#subquery(from.columns, 0, () => 'COUNT(*)')})`;
    const byAll = ` ORDER BY ${names.map((name) => name + random.pick(['', ' DESC'])).join(', ')}${this.#limit()}`;
    return random.weighted(
      [8, () => select(names, tail(some))],
      [3, () => select(['*'], tail(from.columns))],
      [2, () => select([`${first.name}.*`], tail(qualified(first)))],
      [2, () => select([`DISTINCT ${names.join(', ')}`], random.pick(['', byAll]), true)],
      [2, () => select([...names, scalar()], '')],
      [1, () => select([...names, `CONCAT(${random.pick(from.columns).name}, '!') AS shout`], '')],
      // An alias that hides a column.
      [
        1,
        () => select([`${names[0]} AS p`, ...names], `${this.#order(from, some).replace('BY', 'BY p,')} LIMIT {count}`),
      ],
    );
  }

  /** What applications mostly ask. Such results are seldom empty, and are where the analysis narrows most. */
  #plain(): Select {
    const random = this.#random;
    const [left, right] = [this.#table(MAX_DEPTH), this.#table(MAX_DEPTH)];
    const joined = {
      sql: `${left.sql} JOIN ${right.sql} ON ${this.link(left.columns, right.columns)}`,
      relations: [...left.relations, ...right.relations],
      columns: [...left.columns, ...right.columns],
    };
    const from = random.pick([left, joined]);
    const shown = random.some(from.columns, 3);
    const { name, pool } = random.pick(from.columns);
    const tail = random.chance(40) ? this.#order(from, shown) + this.#limit() : '';
    const where =
      tail && random.chance(60) ? '' : ` WHERE ${name} ${random.pick(['=', '=', '=', '<', '>='])} {${pool}}`;
    const sql = `SELECT ${shown.map(({ name }) => name).join(', ')} FROM ${from.sql}${where}${tail}`;
    return { sql, columns: [], keyed: false, ordered: tail !== '' };
  }

  #extreme(): Select {
    const { sql, columns } = this.from(0);
    const item = `${this.#random.pick(['MAX', 'MIN'])}(${this.#random.pick(columns).name})`;
    return { sql: `SELECT ${item} FROM ${sql}${this.#where(columns, 0, 60)}`, columns: [], keyed: false, merges: true };
  }

  #groups(depth: number): Select {
    const random = this.#random;
    const { sql, columns } = this.from(depth);
    const key = depth > 0 ? this.#alike(columns, 'id') : random.pick(columns).name;
    const total = random.pick([
      'COUNT(*)',
      `COUNT(DISTINCT ${random.pick(columns).name})`,
      `SUM(${this.#alike(columns, 'id')})`,
    ]);
    const rest = `FROM ${sql}${this.#where(columns, depth, 70)}`;
    const having = random.pick(['', '', ' HAVING p > {int}', ` HAVING MIN(${this.#alike(columns, 'id')}) < {id}`]);
    const late =
      depth === 0 && random.chance(15) ? `, (${this.#subquery([{ name: key, pool: 'id' }], 1, () => 'COUNT(*)')})` : '';
    return {
      sql: random.chance(25)
        ? `SELECT 1 AS id, ${total} AS p ${rest}`
        : `SELECT ${key} AS id, ${total} AS p${late} ${rest} GROUP BY ${key}${having}`,
      columns: [
        { name: 'id', pool: 'id' },
        { name: 'p', pool: 'int' },
      ],
      keyed: false,
      merges: true,
    };
  }

  #union(): Select {
    const random = this.#random;
    const branch = () => {
      const { sql, columns } = this.from(1);
      const select = `SELECT ${this.#alike(columns, 'id')} AS n, ${this.#alike(columns, 'int')} FROM ${sql}${this.#where(columns, 1)}`;
      return random.chance(30) ? `(${select} ORDER BY 1, 2 LIMIT {count})` : select;
    };
    const tail = random.pick(['', ` ORDER BY n, 2${this.#limit()}`]);
    const operator = random.pick(['UNION', 'UNION ALL', 'EXCEPT', 'INTERSECT']);
    return { sql: `${branch()} ${operator} ${branch()}${tail}`, columns: [], keyed: false, ordered: tail !== '' };
  }

  #window(): Select {
    const random = this.#random;
    const { sql, columns } = this.from(1);
    const column = () => random.pick(columns).name;
    const call = random.pick([`RANK() OVER (ORDER BY ${column()})`, `COUNT(*) OVER (PARTITION BY ${column()})`]);
    const inner = `SELECT ${this.#alike(columns, 'id')} AS id, ${call} AS w FROM ${sql}${this.#where(columns, 1, 50)}`;
    return { sql: random.pick([inner, `SELECT * FROM (${inner}) d WHERE id = {id}`]), columns: [], keyed: false };
  }

  #withCte(): Select {
    const random = this.#random;
    const table = random.pick(['t0', 't1', 't2']);
    const recursive: Select = {
      sql: `SELECT id, p FROM ${table} WHERE id = {id} UNION SELECT n.id, n.p FROM ${table} n JOIN cte ON n.p = cte.id`,
      columns: ['id', 'p'].map((name) => ({ name, pool: 'id' })),
      keyed: false,
    };
    const body = random.chance(30) ? recursive : this.named(1);
    const count = this.relations.length;
    this.relations.push(...this.relations.map(() => ({ ...body, name: 'cte' })));
    const main = this.#rows();
    this.relations.length = count;
    return { ...main, sql: `WITH ${body === recursive ? 'RECURSIVE ' : ''}cte AS (${body.sql}) ${main.sql}` };
  }
}
