// The only file that knows node-sql-parser's tree. It is given simplified SQL, and anything unexpected in its answer
// is Unsupported.
import parserModule from 'node-sql-parser/build/mysql.js';
import type { Dialect } from '../sql/dialect.ts';
import type { Token } from '../sql/lexer.ts';
import { type Node, Unsupported } from '../sql/nodes.ts';
import { NATURAL, type Simplified, simplify } from './simplify.ts';

export type Expression =
  | { readonly kind: 'column'; readonly path: readonly string[] }
  | { readonly kind: 'literal'; readonly token: Token }
  | { readonly kind: 'query'; readonly query: Query }
  /** An operator, or one of the simplifier's functions; in lower case. */
  | { readonly kind: 'call'; readonly name: string; readonly of: readonly Expression[] };

export type From =
  | { readonly kind: 'named'; readonly path: readonly string[]; readonly alias: string | undefined }
  | { readonly kind: 'derived'; readonly query: Query; readonly alias: string }
  | {
      readonly kind: 'join';
      readonly side: 'inner' | 'left' | 'right';
      readonly left: From;
      readonly right: From;
      readonly on?: Expression | undefined;
      readonly using?: readonly string[] | 'natural' | undefined;
    };

export interface Select {
  readonly distinct: boolean;
  /** A star is a column whose path ends in STAR. */
  readonly items: readonly { readonly expression: Expression; readonly alias: string | undefined }[];
  readonly from: From | undefined;
  readonly where: Expression | undefined;
  /** GROUP BY, HAVING and WINDOW. */
  readonly grouping: readonly Expression[];
  readonly order: readonly { readonly expression: Expression; readonly descending: boolean }[];
  readonly limit: Token | undefined;
  readonly offset: Token | undefined;
}

export interface Cte {
  readonly name: string;
  readonly columns: readonly string[] | undefined;
  readonly query: Query;
}

export interface Query {
  readonly ctes: readonly Cte[];
  readonly recursive: boolean;
  readonly selects: readonly Select[];
}

/** The last part of the path of `*` and `t.*`. No column can have this name. */
export const STAR = '';

// biome-ignore lint/suspicious/noExplicitAny: the parser's declared types do not match the trees that it returns
type Tree = any;

const parser = new parserModule.Parser();

export function parse(nodes: readonly Node[], dialect: Dialect): Query {
  const simplified = simplify(nodes, dialect);
  return new TreeReader(simplified).read(simplified.sql);
}

class TreeReader {
  readonly #seen = new Set<string>();
  readonly #simplified: Simplified;

  constructor(simplified: Simplified) {
    this.#simplified = simplified;
  }

  read(sql: string): Query {
    let tree: Tree;
    try {
      tree = parser.astify(sql);
    } catch {
      throw new Unsupported('syntax that the parser rejects');
    }
    const query = this.#query(tree);
    for (const [placeholder] of sql.matchAll(/\b[npq]\d+\b/g)) {
      if (!this.#seen.has(placeholder)) throw new Unsupported('syntax that the parser drops');
    }
    return query;
  }

  #inner(tree: Tree): Query {
    return this.read(this.#placeholder(this.#simplified.queries, 'q', tree.columns?.[0]?.expr?.value));
  }

  #query(tree: Tree): Query {
    const selects: Select[] = [];
    for (let select = tree; select; select = select._next) selects.push(this.#select(select));
    const ctes: Tree[] = tree.with ?? [];
    return {
      ctes: ctes.map((cte) => ({
        name: this.#name(cte.name),
        columns: cte.columns?.map((column: Tree) => this.#name(column.column)),
        query: this.#inner(cte.stmt.ast),
      })),
      recursive: ctes.some((cte) => cte.recursive),
      selects,
    };
  }

  #select(tree: Tree): Select {
    if (tree.type !== 'select') throw new Unsupported('not a SELECT');
    const [limit, offset] = (tree.limit?.value ?? []).map((value: Tree) => this.#literal(value));
    return {
      distinct: Boolean(tree.distinct),
      items: tree.columns.map(({ expr, as }: Tree) => ({
        expression: this.#expression(expr),
        alias: as ? this.#name(as) : undefined,
      })),
      from: tree.from ? this.#from(tree.from) : undefined,
      where: tree.where ? this.#expression(tree.where) : undefined,
      grouping: [...(tree.groupby?.columns ?? []), ...(tree.having ? [tree.having] : [])].map((part) =>
        this.#expression(part),
      ),
      order: (tree.orderby ?? []).map(({ expr, type }: Tree) => ({
        expression: this.#expression(expr),
        descending: type === 'DESC',
      })),
      limit,
      offset,
    };
  }

  /** The parser lists tables flat; a comma binds less tightly than a JOIN. */
  #from(tree: Tree): From {
    const items: Tree[] = Array.isArray(tree) ? tree : [{ expr: tree.expr, joins: tree.joins }];
    const chains: From[] = [];
    const add = (item: Tree): void => {
      const right = this.#table(item);
      const left = item.join ? chains.pop() : undefined;
      chains.push(left ? this.#join(left, right, item) : right);
      for (const next of item.joins ?? []) add(next);
    };
    items.forEach(add);
    return chains.reduce((left, right) => ({ kind: 'join', side: 'inner', left, right }));
  }

  #join(left: From, right: From, { join, on, using }: Tree): From {
    const side = join === 'LEFT JOIN' ? 'left' : join === 'RIGHT JOIN' ? 'right' : 'inner';
    const columns = using?.[0]?.value === NATURAL ? 'natural' : using?.map((column: Tree) => this.#name(column));
    return { kind: 'join', side, left, right, on: on ? this.#expression(on) : undefined, using: columns };
  }

  #table(tree: Tree): From {
    if (Array.isArray(tree.expr)) return this.#from(tree.expr);
    if (tree.expr?.ast) return { kind: 'derived', query: this.#inner(tree.expr.ast), alias: this.#name(tree.as) };
    return {
      kind: 'named',
      path: this.#path([tree.db, tree.table ?? '?']),
      alias: tree.as ? this.#name(tree.as) : undefined,
    };
  }

  #expression(tree: Tree): Expression {
    if (tree.ast) return { kind: 'query', query: this.#inner(tree.ast) };
    switch (tree.type) {
      case 'column_ref':
        return { kind: 'column', path: this.#path([tree.db, tree.table, tree.column]) };
      case 'param':
        return { kind: 'literal', token: this.#literal(tree) };
      case 'binary_expr': {
        const right = tree.operator === 'BETWEEN' ? tree.right.value : tree.right.type === 'null' ? [] : [tree.right];
        return this.#call(tree.operator, [tree.left, ...right]);
      }
      case 'aggr_func':
        return this.#call(tree.name, [tree.args.expr]);
      case 'function':
        return this.#call(
          tree.name.name[0].value,
          tree.args.value.filter((argument: Tree) => argument.type !== 'number'),
        );
      default:
        throw new Unsupported(`an expression of type ${tree.type}`);
    }
  }

  #call(name: string, of: readonly Tree[]): Expression {
    return { kind: 'call', name: name.toLowerCase(), of: of.map((argument) => this.#expression(argument)) };
  }

  #path(parts: readonly Tree[]): string[] {
    return parts.filter(Boolean).map((part) => (part === '*' ? STAR : this.#name(part)));
  }

  #name(tree: Tree): string {
    return this.#placeholder(this.#simplified.names, 'n', typeof tree === 'string' ? tree : tree?.value);
  }

  #literal(tree: Tree): Token {
    return this.#placeholder(this.#simplified.literals, 'p', tree.value);
  }

  #placeholder<T>(values: readonly T[], prefix: string, placeholder: unknown): T {
    const text = String(placeholder);
    const value = text.startsWith(prefix) ? values[Number(text.slice(1))] : undefined;
    if (value === undefined) throw new Unsupported('syntax that the parser misreads');
    this.#seen.add(text);
    return value;
  }
}
