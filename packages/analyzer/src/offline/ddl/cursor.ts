import { fromBytes } from '../../sql/dialect.ts';
import type { Token } from '../../sql/lexer.ts';
import type { Excerpt } from '../excerpt.ts';
import { InputError } from '../problem.ts';

const DUMP_INSTEAD = 'correct it, or give the output of `mysqldump --no-data --routines` or a mysql:// URL';

/** Reads a DDL statement, or a part of one, from left to right. What it cannot read is an InputError. */
export class Cursor {
  readonly excerpt: Excerpt;
  readonly #tokens: readonly Token[];
  #at = 0;

  constructor(excerpt: Excerpt, tokens: readonly Token[]) {
    this.excerpt = excerpt;
    this.#tokens = tokens;
  }

  get done(): boolean {
    return this.#at >= this.#tokens.length;
  }

  get key(): string {
    return this.peek()?.key ?? '';
  }

  get line(): number {
    return this.excerpt.lineOf(this.peek() ?? this.#tokens.at(-1));
  }

  peek(ahead = 0): Token | undefined {
    return this.#tokens[this.#at + ahead];
  }

  next(): Token {
    const token = this.peek() ?? this.unexpected();
    this.#at++;
    return token;
  }

  /** Passes the first of the phrases that comes next, if any does. A phrase is keys with spaces between. */
  take(...phrases: string[]): boolean {
    const keys = phrases
      .map((phrase) => phrase.split(' '))
      .find((phrase) => phrase.every((key, ahead) => this.peek(ahead)?.key === key));
    this.#at += keys?.length ?? 0;
    return keys !== undefined;
  }

  expect(...phrases: string[]): void {
    if (!this.take(...phrases)) this.unexpected();
  }

  end(): void {
    if (!this.done) this.unexpected();
  }

  /** A word, a quoted name, or a string that stands for one. */
  name(): string {
    const token = this.peek();
    const literal = token?.literals[0];
    if (literal?.kind !== 'string' && token?.kind !== 'word' && token?.kind !== 'name') this.unexpected();
    this.#at++;
    return literal?.kind === 'string' ? fromBytes(literal.text) : (token as Token).text;
  }

  /** The value of an option such as `ENGINE = InnoDB`. */
  value(): string {
    this.take('=');
    return this.name();
  }

  path(): string[] {
    const first = this.name();
    return this.take('.') ? [first, this.name()] : [first];
  }

  /** What stands between the parentheses that come next. */
  group(): Cursor {
    this.expect('(');
    const inner = this.#until(')');
    if (!this.take(')')) this.fail('a parenthesis is not closed');
    return inner;
  }

  /** The rest, cut at its commas. */
  list(): Cursor[] {
    const parts = [this.#until(',')];
    while (this.take(',')) parts.push(this.#until(','));
    return parts;
  }

  rest(): readonly Token[] {
    const rest = this.#tokens.slice(this.#at);
    this.#at = this.#tokens.length;
    return rest;
  }

  /** The rest, as written. */
  text(): string {
    return this.excerpt.text(this.rest());
  }

  fail(cause: string, remedy = DUMP_INSTEAD): never {
    throw new InputError({ line: this.line, cause, remedy });
  }

  unexpected(): never {
    const near = this.excerpt.oneLine(this.#tokens.slice(this.#at, this.#at + 3)).slice(0, 60);
    this.fail(near ? `the DDL is not understood at "${near}"` : 'the DDL ends too soon');
  }

  #until(key: string): Cursor {
    const start = this.#at;
    for (let depth = 0; !this.done && (depth > 0 || this.key !== key); this.#at++)
      depth += this.key === '(' ? 1 : this.key === ')' ? -1 : 0;
    return new Cursor(this.excerpt, this.#tokens.slice(start, this.#at));
  }
}
