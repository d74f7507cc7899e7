import { LIMITS } from '../limits.ts';
import { type Dialect, fromBytes, isAscii } from './dialect.ts';
import { RESERVED, wordSet } from './keywords.ts';

/** A value as the client wrote or bound it. `text` is a byte string, with escapes resolved. */
export type Literal =
  | { readonly kind: 'number' | 'string' | 'bytes' | 'temporal'; readonly text: string }
  | { readonly kind: 'null' | 'opaque' }
  /** The `?` at this position in a prepared statement. */
  | { readonly kind: 'marker'; readonly index: number };

export interface Token {
  /** A `name` is certainly an identifier; a `word` may be a keyword. A `list` is the literals of `IN (...)`. */
  readonly kind: 'word' | 'name' | 'symbol' | 'variable' | 'literal' | 'list';
  /** Without quotes, and decoded. Empty for literals and lists. */
  readonly text: string;
  /** What to match on: a word in upper case, or a symbol. Empty for other kinds. */
  readonly key: string;
  /** One value for a literal, any number for a list. */
  readonly literals: readonly Literal[];
  readonly start: number;
  readonly end: number;
}

export interface Lexed {
  readonly tokens: readonly Token[];
  /** The statement passed the token limit: from there on, literals and most punctuation are left out. */
  readonly abridged: boolean;
}

const WORD = /[\w$\x80-\xff]+/y;
const NUMBER = /(?:\d+\.\d*|\.\d+|\d+)(?:[eE][+-]?\d+)?/y;
const SYMBOL = /<=>|->>|<=|>=|<>|!=|<<|>>|\|\||&&|:=|->|[-+*/%&|^~!<>=(),.;:{}]/y;
const VARIABLE = /@@?[\w$.\x80-\xff]*/y;
const EXECUTABLE = /\/\*(M?)!(\d{5,6})?/y;
const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
/** After these an operand begins, so a minus is a sign and `DATE '...'` is not a column with an alias. */
const BEFORE_OPERAND = wordSet('= < > <= >= <> != <=> ( , BETWEEN AND');
const NONE: readonly Literal[] = [];
const OPAQUE: Literal = { kind: 'opaque' };

function matchAt(pattern: RegExp, sql: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.test(sql) ? sql.slice(at, pattern.lastIndex) : undefined;
}

/** Each step returns false where the server's reading is in doubt. */
class Lexer {
  readonly tokens: Token[] = [];
  abridged = false;
  readonly #sql: string;
  readonly #dialect: Dialect;
  #at = 0;
  #markers = 0;
  #inExecutableComment = false;

  constructor(sql: string, dialect: Dialect) {
    this.#sql = sql;
    this.#dialect = dialect;
  }

  run(): boolean {
    while (this.#at < this.#sql.length) {
      if (!this.#step() || this.tokens.length > 2 * LIMITS.tokens) return false;
    }
    return !this.#inExecutableComment;
  }

  #step(): boolean {
    const sql = this.#sql;
    const at = this.#at;
    const code = sql.charCodeAt(at);
    if (code === 32 || (code >= 9 && code <= 13)) return this.#skipTo(at + 1);
    const char = sql.charAt(at);
    const next = sql.charAt(at + 1);
    if (
      char === '#' ||
      (char === '-' && next === '-' && !(sql.charCodeAt(at + 2) > 32 && sql.charCodeAt(at + 2) !== 127))
    ) {
      return this.#skipTo(sql.indexOf('\n', at) + 1 || sql.length);
    }
    if (char === '/' && next === '*') return this.#comment();
    if (char === '*' && next === '/' && this.#inExecutableComment) {
      this.#inExecutableComment = false;
      return this.#skipTo(at + 2);
    }
    if (char === "'" || char === '"' || char === '`') return this.#quoted(char);
    if (char === '?') return this.#literal({ kind: 'marker', index: this.#markers++ }, at + 1);
    if (char === '@') {
      const name = matchAt(VARIABLE, sql, at) as string;
      return this.#push('variable', fromBytes(name), at + name.length);
    }
    if (((code >= 48 && code <= 57) || char === '.') && this.#number()) return true;
    const word = matchAt(WORD, sql, at);
    if (word) return this.#word(word);
    const symbol = matchAt(SYMBOL, sql, at);
    if (!symbol || (symbol === '.' && !this.#followsQualifier())) return false;
    return (symbol === ')' && this.#closeList()) || this.#push('symbol', symbol, at + symbol.length);
  }

  /** The server also takes `.t` for a table, which could not be told from the end of a dotted name. */
  #followsQualifier(): boolean {
    const { kind, key = '', end } = this.tokens.at(-1) ?? {};
    return kind === 'name' || key === '*' || (kind === 'word' && end === this.#at && !RESERVED.has(key));
  }

  #skipTo(at: number): true {
    this.#at = at;
    return true;
  }

  #comment(): boolean {
    const { mariadb, version } = this.#dialect;
    EXECUTABLE.lastIndex = this.#at;
    const [opening, mariadbOnly, digits] = EXECUTABLE.exec(this.#sql) ?? [];
    const needed = Number(digits ?? 0);
    // MariaDB skips the versions that only MySQL has had.
    const forThisServer = mariadb ? mariadbOnly || needed < 50_700 || needed > 99_999 : !mariadbOnly;
    if (opening && forThisServer && needed <= version) {
      if (this.#inExecutableComment) return false;
      this.#inExecutableComment = true;
      return this.#skipTo(this.#at + opening.length);
    }
    const close = this.#sql.indexOf('*/', this.#at + 2);
    if (close < 0) return false;
    const body = this.#sql.slice(this.#at + 2, close);
    if ((opening && body.includes('/*')) || (body.startsWith('+') && /SET_VAR/i.test(body))) return false;
    return this.#skipTo(close + 2);
  }

  #quoted(quote: string): boolean {
    const isName = quote === '`' || (quote === '"' && this.#dialect.ansiQuotes);
    const escapes = !isName && this.#dialect.backslashEscapes;
    const sql = this.#sql;
    let escaped = false;
    let at = this.#at + 1;
    for (; ; at++) {
      if (at >= sql.length) return false;
      const char = sql[at];
      if (char === quote && sql[at + 1] !== quote) break;
      if (char === quote || (char === '\\' && escapes)) {
        escaped = true;
        at++;
      }
    }
    let text = sql.slice(this.#at + 1, at);
    if (escaped && !escapes) text = text.replaceAll(quote + quote, quote);
    else if (escaped) {
      text = text.replace(quote === "'" ? /\\(.)|''/gs : /\\(.)|""/gs, (_, char?: string) =>
        char === undefined ? quote : (ESCAPES[char] ?? char),
      );
    }
    return isName || this.tokens.at(-1)?.key === 'AS' ? this.#name('name', text, at + 1) : this.#string(text, at + 1);
  }

  /** Joins a string to the word that gives its type, if there is one. */
  #string(text: string, end: number): boolean {
    const prefix = this.tokens.at(-1);
    const key = prefix?.kind === 'word' ? prefix.key : '';
    const touches = prefix?.end === this.#at;
    if (touches && key === 'X') return this.#literal(hexLiteral(text), end, 1);
    if (touches && (key === 'B' || key === 'N')) return this.#literal(OPAQUE, end, 1);
    if (key === '_BINARY') return this.#literal({ kind: 'bytes', text }, end, 1);
    if (/^_(UTF8|UTF8MB[34]|LATIN1|ASCII)$/.test(key)) {
      return this.#literal(isAscii(text) ? { kind: 'string', text } : OPAQUE, end, 1);
    }
    if ((key === 'DATE' || key === 'TIMESTAMP') && this.#operandBegins(1) && this.tokens.at(-2)?.key !== ',') {
      return this.#literal({ kind: 'temporal', text }, end, 1);
    }
    return this.#literal({ kind: 'string', text }, end);
  }

  #number(): boolean {
    const previous = this.tokens.at(-1);
    const qualified = previous?.kind === 'name' || previous?.key === '.';
    if (qualified && previous.end === this.#at) return false;
    const text = matchAt(NUMBER, this.#sql, this.#at);
    if (!text) return false;
    const end = this.#at + text.length;
    // Digits that run into letters begin a name.
    if (/^\d+$/.test(text) && matchAt(WORD, this.#sql, end)) return false;
    const signed = previous?.key === '-' && this.#operandBegins(1);
    return this.#literal({ kind: 'number', text: signed ? `-${text}` : text }, end, signed ? 1 : 0);
  }

  #word(word: string): boolean {
    const end = this.#at + word.length;
    const qualifies = this.#sql[end] === '.' && /[\w$\x80-\xff]/.test(this.#sql.charAt(end + 1));
    if (qualifies || this.tokens.at(-1)?.key === '.') return this.#name('name', word, end);
    if (/^0(x[\da-fA-F]+|b[01]+)$/.test(word))
      return this.#literal(word[1] === 'x' ? hexLiteral(word.slice(2)) : OPAQUE, end);
    if (/^(true|false)$/i.test(word) && this.#operandBegins(0)) {
      return this.#literal({ kind: 'number', text: word.length === 4 ? '1' : '0' }, end);
    }
    return this.#name('word', word, end);
  }

  #name(kind: 'word' | 'name', bytes: string, end: number): boolean {
    if (isAscii(bytes)) return this.#push(kind, bytes, end);
    return this.#dialect.charset === 'utf8' && this.#push('name', fromBytes(bytes), end);
  }

  #operandBegins(tokensBack: number): boolean {
    return BEFORE_OPERAND.has(this.tokens.at(-1 - tokensBack)?.key ?? '');
  }

  /** Folds `IN (literal, ...)` into one token, so that lists of any length share a template. */
  #closeList(): boolean {
    const { tokens } = this;
    let at = tokens.length - 1;
    while (tokens[at]?.kind === 'literal' && tokens[at - 1]?.key === ',') at -= 2;
    const open = tokens[at - 1];
    if (tokens[at]?.kind !== 'literal' || open?.key !== '(' || tokens[at - 2]?.key !== 'IN') return false;
    const literals = tokens.splice(at - 1).flatMap((token) => token.literals);
    tokens.push({ kind: 'list', text: '', key: '', literals, start: open.start, end: this.#at + 1 });
    return this.#skipTo(this.#at + 1);
  }

  /** `absorbs` counts the tokens before it that turn out to be part of the literal. */
  #literal(literal: Literal, end: number, absorbs = 0): true {
    const start = absorbs ? (this.tokens.pop() as Token).start : this.#at;
    if (!this.abridged) this.tokens.push({ kind: 'literal', text: '', key: '', literals: [literal], start, end });
    return this.#skipTo(end);
  }

  #push(kind: Token['kind'], text: string, end: number): true {
    const key = kind === 'word' ? text.toUpperCase() : kind === 'symbol' ? text : '';
    this.abridged ||= this.tokens.length >= LIMITS.tokens;
    const opensCall = key === '(' && this.tokens.at(-1)?.end === this.#at;
    const dropped =
      this.abridged && (key === 'NULL' || (kind === 'symbol' && key !== ';' && key !== '.' && !opensCall));
    if (!dropped) this.tokens.push({ kind, text, key, literals: NONE, start: this.#at, end });
    return this.#skipTo(end);
  }
}

function hexLiteral(digits: string): Literal {
  return digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)
    ? { kind: 'bytes', text: Buffer.from(digits, 'hex').toString('latin1') }
    : OPAQUE;
}

/**
 * Splits a byte string into tokens as the server would, with executable comments opened and final semicolons dropped.
 * Returns nothing for SQL that is unterminated or whose reading is in doubt.
 */
export function lex(sql: string, dialect: Dialect): Lexed | undefined {
  if (dialect.charset === 'double-byte' && !isAscii(sql)) return undefined;
  const lexer = new Lexer(sql, dialect);
  if (!lexer.run()) return undefined;
  while (lexer.tokens.at(-1)?.key === ';') lexer.tokens.pop();
  return { tokens: lexer.tokens, abridged: lexer.abridged };
}
