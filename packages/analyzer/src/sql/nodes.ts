import { LIMITS } from '../limits.ts';
import { RESERVED } from './keywords.ts';
import type { Token } from './lexer.ts';

/** What stands between a pair of parentheses. */
export interface Group {
  readonly kind: 'group';
  readonly key: '()';
  readonly nodes: readonly Node[];
}

export type Node = Token | Group;

/** SQL whose structure the analyzer cannot vouch for. Callers fall back to whole tables. */
export class Unsupported extends Error {}

export function nest(tokens: readonly Token[]): Node[] {
  const stack: Node[][] = [];
  let nodes: Node[] = [];
  for (const token of tokens) {
    if (token.key === '{') throw new Unsupported('an ODBC escape');
    if (token.key === '(') {
      if (stack.push(nodes) > LIMITS.nesting) throw new Unsupported('parentheses nest too deeply');
      nodes = [];
    } else if (token.key === ')') {
      const outer = stack.pop();
      if (!outer) throw new Unsupported('unbalanced parentheses');
      outer.push({ kind: 'group', key: '()', nodes });
      nodes = outer;
    } else nodes.push(token);
  }
  if (stack.length > 0) throw new Unsupported('unbalanced parentheses');
  return nodes;
}

export function split<T extends Node>(nodes: readonly T[], key: string): T[][] {
  const parts: T[][] = [[]];
  for (const node of nodes) {
    if (node.key === key) parts.push([]);
    else parts.at(-1)?.push(node);
  }
  return parts;
}

/** The index of the first node from `start` on that has one of `keys`, or the length. */
export function indexOfKey(nodes: readonly Node[], keys: ReadonlySet<string>, start = 0): number {
  let at = start;
  while (at < nodes.length && !keys.has(nodes[at]?.key ?? '')) at++;
  return at;
}

export function skipKeys(nodes: readonly Node[], keys: ReadonlySet<string>, start: number): number {
  let at = start;
  while (keys.has(nodes[at]?.key ?? '')) at++;
  return at;
}

export function isName(node: Node | undefined): node is Token & { kind: 'name' | 'word' } {
  return node?.kind === 'name' || (node?.kind === 'word' && !RESERVED.has(node.key));
}

/** The dotted name that starts at `start`; it spans `2 * parts - 1` nodes. Empty if no name starts there. */
export function pathAt(nodes: readonly Node[], start: number): string[] {
  const parts: string[] = [];
  for (let at = start; ; at += 2) {
    const node = nodes[at];
    if (!isName(node)) return parts;
    parts.push(node.text);
    if (nodes[at + 1]?.key !== '.') return parts;
  }
}

export function isQuery(node: Node | undefined): node is Group & { readonly query: true } {
  if (node?.kind !== 'group') return false;
  const [first, second] = node.nodes;
  if (first?.key === 'SELECT' || first?.key === 'WITH') return true;
  return isQuery(first) && (!second || /^(UNION|EXCEPT|INTERSECT|ORDER|LIMIT)$/.test(second.key));
}
