import { type Dialect, fromBytes, toBytes } from '../sql/dialect.ts';
import { type Lexed, lex, type Token } from '../sql/lexer.ts';
import { quoteName } from '../sql/template.ts';
import { OFFLINE_LIMITS } from './limits.ts';
import { InputError } from './problem.ts';
import type { Statement } from './splitter.ts';

/** A lexed statement of a file, which can tell where its tokens stood and how they were written. */
export class Excerpt {
  readonly lexed: Lexed;
  readonly #bytes: string;
  readonly #line: number;

  constructor({ sql, line, cut }: Statement, dialect: Dialect) {
    this.#bytes = cut ? '' : toBytes(sql);
    this.#line = line;
    const lexed = cut ? undefined : lex(this.#bytes, dialect);
    if (lexed) this.lexed = lexed;
    else if (cut) {
      const cause = `this statement is past the limit of ${OFFLINE_LIMITS.statementLength / 2 ** 20} MiB`;
      throw new InputError({ line, cause, remedy: 'shorten it, or end it with its delimiter' });
    } else {
      const cause = 'this statement has a character that is not SQL, or too many tokens';
      throw new InputError({ line, cause, remedy: 'look for a stray backslash, bracket or control character' });
    }
  }

  lineOf(token: Token | undefined): number {
    return this.#line + this.#bytes.slice(0, token?.start ?? 0).split('\n').length - 1;
  }

  /** From the first token to the last, as written. */
  text(tokens: readonly Token[]): string {
    return fromBytes(this.#bytes.slice(tokens[0]?.start ?? 0, tokens.at(-1)?.end ?? 0));
  }

  /** The tokens as written, with one space for any layout or comment between them, and backticks for quoted names. */
  oneLine(tokens: readonly Token[]): string {
    const parts = tokens.map((token, at) => {
      const written = this.#bytes.slice(token.start, token.end);
      const text = token.kind === 'name' && written.startsWith('"') ? toBytes(quoteName(token.text)) : written;
      const isSpaced = at > 0 && (tokens[at - 1] as Token).end < token.start;
      return isSpaced ? ` ${text}` : text;
    });
    return fromBytes(parts.join(''));
  }
}
