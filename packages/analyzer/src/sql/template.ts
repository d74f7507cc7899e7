import { RESERVED } from './keywords.ts';
import type { Literal, Token } from './lexer.ts';

/** The values of one `?` of a template: one, or any number for an IN list. */
export type Binding = readonly Literal[];

export function quoteName(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

export function isBound(token: Token): boolean {
  return token.kind === 'literal' || token.kind === 'list';
}

function print(token: Token): string {
  switch (token.kind) {
    case 'literal':
      return '?';
    case 'list':
      return '(?)';
    case 'name':
      return /^[a-z_]\w*$/i.test(token.text) && !RESERVED.has(token.text.toUpperCase())
        ? token.text
        : quoteName(token.text);
    default:
      return RESERVED.has(token.key) ? token.key : token.text;
  }
}

/** The statement without its literals, comments and layout. Text and prepared forms give the same template. */
export function templateOf(tokens: readonly Token[]): string {
  let text = '';
  let previous: Token | undefined;
  for (const token of tokens) {
    const isCall = token.key === '(' && previous?.end === token.start && !RESERVED.has(previous.key);
    const tight = !previous || isCall || previous.key === '(' || previous.key === '.' || /^[,).]$/.test(token.key);
    // A quoted name that stands alone keeps its quotes: `current_date` is a column, current_date is not.
    const alone = token.kind === 'name' && previous?.key !== '.' && token.end - token.start > token.text.length;
    text += (tight ? '' : ' ') + (alone ? quoteName(token.text) : print(token));
    previous = token;
  }
  return text;
}

/** The template's bindings in order. Markers take their value from `parameters`, and are opaque without one. */
export function bindingsOf(tokens: readonly Token[], parameters: readonly Literal[] = []): Binding[] {
  const bindings: Binding[] = [];
  for (const token of tokens) {
    if (isBound(token)) bindings.push(token.literals.map((literal) => bind(literal, parameters)));
  }
  return bindings;
}

export function bind(literal: Literal, parameters: readonly Literal[]): Literal {
  return literal.kind === 'marker' ? (parameters[literal.index] ?? { kind: 'opaque' }) : literal;
}

/** What spellings of one template share, whatever their case, quoting, spacing and number of VALUES rows. */
export function templateKey(tokens: readonly Token[]): string {
  const parts: string[] = [];
  let depth = 0;
  let rowStart = -1;
  let lastRow = '';
  for (const token of tokens) {
    const part = keyPart(token, parts.at(-1));
    if (part === '?' && parts.at(-1) === '-' && BEFORE_SIGN.test(parts.at(-2) ?? '')) parts.pop();
    if (part === '(' && depth++ === 0) rowStart = parts.length;
    // An IN list that the lexer left open, because it has a NULL.
    if (part === '?' && parts.slice(-4).join(' ') === 'in ( ? ,') parts.pop();
    else parts.push(...(token.kind === 'list' ? ['(', '?', ')'] : [part]));
    if (part !== ')' || --depth !== 0) continue;
    const row = parts.slice(rowStart).join(' ');
    if (row === lastRow && parts[rowStart - 1] === ',' && parts[rowStart - 2] === ')') parts.length = rowStart - 1;
    lastRow = row;
  }
  return parts.join(' ');
}

const BEFORE_SIGN = /^([-+*/%]|select|when|then|else|interval|div|mod)$/;

function keyPart({ kind, key, text }: Token, previous: string | undefined): string {
  if (kind === 'literal' || (key === 'NULL' && previous !== 'is' && previous !== 'not')) return '?';
  return kind === 'symbol' ? text : text.toLowerCase().replace(/[^\w$@.]/g, (char) => `\\${char}`);
}
