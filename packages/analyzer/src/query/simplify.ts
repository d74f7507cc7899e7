import type { Dialect } from '../sql/dialect.ts';
import { INTERVAL_UNITS, wordSet } from '../sql/keywords.ts';
import type { Token } from '../sql/lexer.ts';
import { indexOfKey, isName, isQuery, type Node, pathAt, skipKeys, split, Unsupported } from '../sql/nodes.ts';
import { ExpressionSimplifier, endsOperand } from './simplify-expression.ts';

const SET_OPERATORS = wordSet('UNION EXCEPT INTERSECT');
const QUANTIFIERS = wordSet('ALL DISTINCT');
const OPTIONS = wordSet(`ALL DISTINCT DISTINCTROW HIGH_PRIORITY STRAIGHT_JOIN SQL_SMALL_RESULT SQL_BIG_RESULT
  SQL_BUFFER_RESULT SQL_CACHE SQL_NO_CACHE SQL_CALC_FOUND_ROWS`);
const CLAUSES = wordSet('FROM WHERE GROUP HAVING ORDER LIMIT');
const JOIN_WORDS = wordSet('NATURAL INNER CROSS LEFT RIGHT OUTER JOIN STRAIGHT_JOIN');
const HINTS = wordSet('USE FORCE IGNORE');
const GROUP = wordSet('()');
/** The parser's time doubles with each pair of parentheses around a join. */
const MAX_JOIN_DEPTH = 3;
/** The USING list that stands for NATURAL. */
export const NATURAL = 'common';

/** The SQL that the parser is given, with the names and literals that its placeholders stand for. */
export interface Simplified {
  readonly sql: string;
  /** An inner query is written `SELECT :q0`, `SELECT :q1`, ...; these give its SQL. */
  readonly queries: readonly string[];
  readonly names: readonly string[];
  readonly literals: readonly Token[];
}

/** Rewrites a query without the syntax that the parser rejects or misreads, keeping what it depends on. */
export function simplify(nodes: readonly Node[], dialect: Dialect): Simplified {
  const simplifier = new Simplifier(dialect);
  return {
    sql: simplifier.query(withoutHints(nodes)),
    queries: simplifier.queries,
    names: simplifier.write.names,
    literals: simplifier.write.literals,
  };
}

function withoutHints(nodes: readonly Node[]): Node[] {
  const kept: Node[] = [];
  for (let at = 0; at < nodes.length; at++) {
    const node = nodes[at] as Node;
    if (HINTS.has(node.key) && /^(INDEX|KEY)$/.test(nodes[at + 1]?.key ?? '')) at = indexOfKey(nodes, GROUP, at);
    else kept.push(node.kind === 'group' ? { ...node, nodes: withoutHints(node.nodes) } : node);
  }
  return kept;
}

/** Turns a final `[OFFSET m ROWS] FETCH FIRST n ROWS ONLY` into `LIMIT n [OFFSET m]`. */
function withLimit(nodes: readonly Node[]): readonly Node[] {
  const tail = nodes.slice(-8).map(({ kind, key }) => (kind === 'literal' ? '?' : key));
  const match = /\b(OFFSET \? ROWS? )?FETCH (FIRST|NEXT) \? ROWS? ONLY$/.exec(tail.join(' '));
  if (!match) return nodes;
  const offset = match[1] ? nodes.slice(-8, -6) : [];
  const limit = { ...(nodes.at(-1) as Token), key: 'LIMIT' };
  return [...nodes.slice(0, match[1] ? -8 : -5), limit, nodes.at(-3) as Node, ...offset];
}

function hasWindow(nodes: readonly Node[]): boolean {
  return nodes.some((node) => node.key === 'OVER' || (node.kind === 'group' && hasWindow(node.nodes)));
}

class Simplifier {
  readonly write: ExpressionSimplifier;
  readonly queries: string[] = [];
  #joinDepth = 0;

  constructor(dialect: Dialect) {
    this.write = new ExpressionSimplifier(dialect, (nodes) => this.#inner(nodes));
  }

  query(nodes: readonly Node[]): string {
    const [first] = nodes;
    if (nodes.length === 1 && first?.kind === 'group') return this.query(first.nodes);
    const [prefix, start] = first?.key === 'WITH' ? this.#with(nodes) : ['', 0];
    const branches: Node[][] = [];
    for (let at = start; at < nodes.length; ) {
      const end = indexOfKey(nodes, SET_OPERATORS, at);
      branches.push(nodes.slice(at, end));
      at = skipKeys(nodes, QUANTIFIERS, end + 1);
    }
    // Which set operator joins the branches makes no difference to what they depend on.
    return prefix + branches.map((branch) => this.#branch(branch, branches.length > 1)).join(' UNION ');
  }

  /** The parser's time is exponential in the depth of subqueries, so it is given each of them apart. */
  #inner(nodes: readonly Node[]): string {
    return `SELECT :q${this.queries.push(this.query(nodes)) - 1}`;
  }

  #with(nodes: readonly Node[]): [string, number] {
    const recursive = nodes[1]?.key === 'RECURSIVE';
    const parts: string[] = [];
    let at = recursive ? 1 : 0;
    do {
      const name = nodes[++at];
      const list = nodes[at + 1];
      const columns = list?.kind === 'group' ? `(${this.#nameList(nodes[++at])})` : '';
      const body = nodes[at + 2];
      if (!isName(name) || nodes[at + 1]?.key !== 'AS' || !isQuery(body)) throw new Unsupported('WITH');
      parts.push(`${this.write.path([name.text])}${columns} AS (${this.#inner(body.nodes)})`);
      at += 3;
    } while (nodes[at]?.key === ',');
    return [`WITH ${recursive ? 'RECURSIVE ' : ''}${parts.join(', ')} `, at];
  }

  #branch(nodes: readonly Node[], inUnion: boolean): string {
    const [first] = nodes;
    if (first?.key === 'SELECT') return this.#select(withLimit(nodes));
    if (!inUnion || !isQuery(first)) throw new Unsupported('a query that does not begin with SELECT');
    const from = `(${this.#inner(first.nodes)}) AS ${this.write.path([''])}`;
    return `SELECT * FROM ${from} ORDER BY ${this.write.opaque(nodes.slice(1))}`;
  }

  #select(nodes: readonly Node[]): string {
    const start = skipKeys(nodes, OPTIONS, 1);
    const options = nodes.slice(1, start).map(({ key }) => key);
    const clauses = new Map<string, Node[]>([['SELECT', []]]);
    let clause = 'SELECT';
    for (let at = start; at < nodes.length; at++) {
      const node = nodes[at] as Node;
      if (node.key === 'FETCH' || node.key === 'FOR') throw new Unsupported(node.key);
      const opensWindow = node.key === 'WINDOW' && nodes[at + 2]?.key === 'AS' && nodes[at + 3]?.kind === 'group';
      if (node.key === 'OFFSET' && clause !== 'LIMIT' && nodes[at + 1]?.kind === 'literal')
        throw new Unsupported('OFFSET');
      if (CLAUSES.has(node.key) || opensWindow) {
        clause = node.key;
        if (clauses.has(clause)) throw new Unsupported(`a second ${clause}`);
        clauses.set(clause, []);
        if (nodes[at + 1]?.key === 'BY') at++;
      } else clauses.get(clause)?.push(node);
    }
    const part = (
      keyword: string,
      nodes: readonly Node[] | undefined,
      write: (nodes: readonly Node[]) => string,
    ): string => (nodes?.length ? ` ${keyword} ${write(nodes)}` : '');
    const list = (write: (nodes: readonly Node[]) => string) => (nodes: readonly Node[]) =>
      split(nodes, ',').map(write).join(', ');
    const from = clauses.get('FROM');
    // A count of all rows depends on the rows that are not shown, as an aggregate does.
    const counts = options.includes('SQL_CALC_FOUND_ROWS') ? nodes.slice(0, 1) : [];
    const having = [...(clauses.get('HAVING') ?? []), ...(clauses.get('WINDOW') ?? []), ...counts];
    return [
      part(
        options.some((key) => key.startsWith('DISTINCT')) ? 'SELECT DISTINCT' : 'SELECT',
        clauses.get('SELECT'),
        list((item) => this.#item(item)),
      ),
      from?.[0]?.key === 'DUAL' ? '' : part('FROM', from, (nodes) => this.#from(nodes)),
      part('WHERE', clauses.get('WHERE'), (nodes) => this.write.condition(nodes)),
      part('GROUP BY', clauses.get('GROUP'), (keys) => this.#groupKeys(keys, nodes)),
      part('HAVING', having, (nodes) => this.write.opaque(nodes)),
      part(
        'ORDER BY',
        clauses.get('ORDER'),
        list((key) => this.#sortKey(key)),
      ),
      part('LIMIT', clauses.get('LIMIT'), (nodes) => this.#limit(nodes)),
    ].join('');
  }

  #item(nodes: readonly Node[]): string {
    const last = nodes.at(-1);
    const before = nodes.at(-2);
    if (last?.key === '*') return nodes.length === 1 ? '*' : `${this.write.path(pathAt(nodes, 0))}.*`;
    const closes =
      (last?.key === 'END' && nodes.some(({ key }) => key === 'CASE')) ||
      (INTERVAL_UNITS.has(last?.key ?? '') && nodes.some(({ key }) => key === 'INTERVAL'));
    const aliasLength = before?.key === 'AS' ? 2 : isName(last) && endsOperand(before) && !closes ? 1 : 0;
    const expression = nodes.slice(0, nodes.length - aliasLength);
    const [call, argument] = expression;
    const isExtreme =
      expression.length === 2 && (call?.key === 'MAX' || call?.key === 'MIN') && argument?.kind === 'group';
    const extreme = isExtreme ? this.write.column(argument.nodes) : undefined;
    const text = extreme
      ? `${call?.key}(${extreme})`
      : (this.write.column(expression) ?? this.write.opaque(expression));
    return aliasLength > 0 ? `${text} AS ${this.write.path([(last as Token).text])}` : text;
  }

  /** `grouped(...)` says that each result row comes only from rows that share its values of these columns. */
  #groupKeys(keys: readonly Node[], select: readonly Node[]): string {
    const columns = split(keys, ',');
    const isPlain = columns.every((key) => key.length === 2 * pathAt(key, 0).length - 1) && !hasWindow(select);
    return isPlain ? `grouped(${columns.map((key) => this.write.column(key)).join(', ')})` : this.write.opaque(keys);
  }

  #sortKey(nodes: readonly Node[]): string {
    const direction = nodes.at(-1)?.key ?? '';
    const key = direction === 'ASC' || direction === 'DESC' ? nodes.slice(0, -1) : nodes;
    return (this.write.column(key) ?? this.write.opaque(key)) + (direction === 'DESC' ? ' DESC' : '');
  }

  #limit([first, separator, second, extra]: readonly Node[]): string {
    const [count, offset] = separator?.key === ',' ? [second, first] : [first, second];
    if (count?.kind !== 'literal' || (separator && offset?.kind !== 'literal') || extra) throw new Unsupported('LIMIT');
    return this.write.literal(count) + (offset ? ` OFFSET ${this.write.literal(offset)}` : '');
  }

  #from(nodes: readonly Node[]): string {
    return split(nodes, ',')
      .map((chain) => this.#joins(chain))
      .join(', ');
  }

  #joins(nodes: readonly Node[]): string {
    const nextJoin = (start: number): number => {
      const at = indexOfKey(nodes, JOIN_WORDS, start);
      const isFunction = /^(LEFT|RIGHT)$/.test(nodes[at]?.key ?? '') && nodes[at + 1]?.kind === 'group';
      return isFunction ? nextJoin(at + 1) : at;
    };
    let end = nextJoin(0);
    let text = this.#table(nodes.slice(0, end), true);
    let unconditional = false;
    while (end < nodes.length) {
      const start = skipKeys(nodes, JOIN_WORDS, end);
      const words = nodes.slice(end, start).map(({ key }) => key);
      end = nextJoin(start);
      const join = nodes.slice(start, end);
      const at = indexOfKey(join, wordSet('ON USING'));
      const side = words.find((word) => word === 'LEFT' || word === 'RIGHT') ?? 'INNER';
      let condition = '';
      if (words.includes('NATURAL')) condition = ` USING (${NATURAL})`;
      else if (join[at]?.key === 'USING') condition = ` USING (${this.#nameList(join[at + 1])})`;
      else if (at < join.length) condition = ` ON (${this.write.condition(join.slice(at + 1))})`;
      // Joins that leave their conditions for later nest to the right, and servers differ on how.
      const nests =
        join.slice(at + 1).some(({ key }) => key === 'ON' || key === 'USING') || (!condition && side !== 'INNER');
      if (nests || (unconditional && (side === 'RIGHT' || condition.includes('USING'))))
        throw new Unsupported('nested joins');
      unconditional ||= !condition;
      text += ` ${side} JOIN ${this.#table(join.slice(0, at), false)}${condition}`;
    }
    return text;
  }

  #table(nodes: readonly Node[], leads: boolean): string {
    const [first] = nodes;
    if (first?.kind === 'group' && !isQuery(first) && nodes.length === 1) {
      if (leads && !first.nodes.some(({ key }) => key === ',')) return this.#from(first.nodes);
      if (++this.#joinDepth > MAX_JOIN_DEPTH) throw new Unsupported('joins that nest too deeply');
      const joins = this.#from(first.nodes);
      this.#joinDepth--;
      return `(${joins})`;
    }
    const path = pathAt(nodes, 0);
    let at = Math.max(1, 2 * path.length - 1);
    if (nodes[at]?.key === 'AS') at++;
    const alias = nodes[at];
    if (nodes.length > at + 1 || (alias && !isName(alias)) || (path.length === 0 && !isQuery(first)))
      throw new Unsupported('FROM');
    const source = isQuery(first) ? `(${this.#inner(first.nodes)})` : this.write.path(path);
    return alias ? `${source} AS ${this.write.path([alias.text])}` : source;
  }

  #nameList(group: Node | undefined): string {
    const columns =
      group?.kind === 'group' ? split(group.nodes, ',').map((name) => this.write.column(name)) : [undefined];
    if (columns.includes(undefined)) throw new Unsupported('a list of columns');
    return columns.join(', ');
  }
}
