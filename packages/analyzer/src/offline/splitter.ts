import { OFFLINE_LIMITS } from './limits.ts';
import { InputError } from './problem.ts';
import type { Session } from './session.ts';

export interface Comment {
  readonly line: number;
  readonly text: string;
  /** It follows the previous statement on that statement's last line. */
  readonly trailing: boolean;
}

export interface Statement {
  readonly sql: string;
  readonly line: number;
  /** The comments before it and in it that may speak to Nearside or name a database, a line each. */
  readonly comments: readonly Comment[];
  /** It begins with an executable comment. */
  readonly executable: boolean;
  /** It passed the limit on length, and `sql` is only its beginning. */
  readonly cut: boolean;
}

const DELIMITER = /delimiter(?:\s+["'`]?([^\s"'`\\]{1,15})["'`]?|(;))/iy;
/** A line that cannot be part of a statement, even if the one before it was left open. */
const LONE_DELIMITER = /^\s*delimiter\s+[;$/|]+\s*$/i;
/** Dumps hide commands for the client behind the version 999999. */
const EXECUTABLE = /\/\*M?!(?!999999)(?:\d{5,6})?/iy;
const SPACE = /[\s\u200b]*/y;
const CLOSERS: Readonly<Record<string, RegExp>> = { "'": /['\\]/g, '"': /["\\]/g, '`': /`/g, '/*': /\*\//g };
const OPENED: Readonly<Record<string, string>> = { "'": 'string', '"': 'string', '`': 'quoted name', '/*': 'comment' };
const MAX_COMMENTS = 100;

function matchFrom(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function marksFor(delimiter: string): RegExp {
  return new RegExp(`(${delimiter.replace(/\W/g, '\\$&')})|['"\`#\\u00a0\\u200b]|--(?=\\s|$)|/\\*|\\*/`, 'gi');
}

/** Cuts a SQL file into statements as the mysql client does, a line at a time. */
export class Splitter {
  hasCustomDelimiter = false;
  readonly #session: Session;
  readonly #opensComments: boolean;
  #marks = marksFor(';');
  #sql = '';
  /** The first line of the statement under way; 0 between statements. */
  #line = 0;
  #endedOnLine = 0;
  #executable = false;
  #comments: Comment[] = [];
  /** The quote or comment that is open, and since which line. */
  #open: { mark: string; line: number } | undefined;
  #executableSince = 0;
  /** The first string of this statement that ran over a line's end: where a missing quote most likely is. */
  #firstLongString = 0;

  /** With `opensComments`, the marks of executable comments are dropped, so that all versions' SQL is read. */
  constructor(session: Session, { opensComments }: { opensComments: boolean }) {
    this.#session = session;
    this.#opensComments = opensComments;
  }

  /** The comments since the last statement. */
  get comments(): readonly Comment[] {
    return this.#comments;
  }

  /** Lazy, so that a statement can change how the rest of its line is read. */
  *push(text: string, line: number): Generator<Statement> {
    if (!this.#open && LONE_DELIMITER.test(text)) yield* this.#take(line);
    let at = 0;
    while (at < text.length) {
      if (this.#open) at = this.#close(this.#open.mark, text, at, line);
      else if (!this.#line) at = this.#begin(text, at, line);
      else {
        const mark = matchFrom(this.#marks, text, at);
        this.#append(text.slice(at, mark?.index));
        if (!mark) break;
        if (mark[1] && !this.#executableSince) {
          at = mark.index + mark[0].length;
          yield* this.#take(line);
        } else at = this.#step(mark[0], text, mark.index, line);
      }
    }
    if (this.#open && this.#open.mark !== '/*') this.#firstLongString ||= this.#open.line;
    this.#append('\n');
  }

  *end(): Generator<Statement> {
    const mark = this.#open?.mark ?? (this.#executableSince ? '/*' : undefined);
    if (mark) {
      throw new InputError({
        line: (mark !== '/*' && this.#firstLongString) || this.#open?.line || this.#executableSince,
        cause: `unterminated ${OPENED[mark]}`,
        remedy: `close it with ${mark === '/*' ? '*/' : mark}`,
      });
    }
    yield* this.#take(0);
  }

  #begin(text: string, from: number, line: number): number {
    const at = from + (matchFrom(SPACE, text, from)?.[0].length ?? 0);
    if (at === text.length) return at;
    if (text[at] === '#' || text.startsWith('--', at)) return this.#step('#', text, at, line);
    this.#executable = matchFrom(EXECUTABLE, text, at) !== null;
    if (text.startsWith('/*', at) && !this.#executable) return this.#step('/*', text, at, line);
    const command = matchFrom(DELIMITER, text, at);
    if (!command) {
      this.#line = line;
      return at;
    }
    const [, delimiter = ';'] = command;
    this.#marks = marksFor(delimiter);
    this.hasCustomDelimiter = delimiter !== ';';
    return text.length;
  }

  #step(mark: string, text: string, at: number, line: number): number {
    if (mark === '#' || mark === '--') {
      this.#note(text.slice(at).replace(/^[#-]+/, ''), line);
      return text.length;
    }
    const opening = mark === '/*' ? matchFrom(EXECUTABLE, text, at)?.[0] : undefined;
    if (opening || (mark === '*/' && this.#executableSince)) {
      this.#executableSince = opening ? line : 0;
      this.#append(this.#opensComments ? ' ' : (opening ?? mark));
      return at + (opening ?? mark).length;
    }
    // The slash of `*/*` begins a comment.
    const taken = mark === '*/' ? '*' : mark;
    if (CLOSERS[mark]) this.#open = { mark, line };
    this.#append(/[\u00a0\u200b]/.test(mark) ? ' ' : taken);
    return at + taken.length;
  }

  /** Reads on to the end of the open quote or comment, or of the line. */
  #close(mark: string, text: string, from: number, line: number): number {
    const closer = CLOSERS[mark] as RegExp;
    let found = matchFrom(closer, text, from);
    while (found?.[0] === '\\') {
      const { backslashEscapes, ansiQuotes } = this.#session.dialect;
      found = matchFrom(closer, text, found.index + (backslashEscapes && !(ansiQuotes && mark === '"') ? 2 : 1));
    }
    const end = found ? found.index + found[0].length : text.length;
    if (mark === '/*') this.#note(text.slice(from, found?.index), line);
    if (found) this.#open = undefined;
    this.#append(text.slice(from, end));
    return end;
  }

  #note(text: string, line: number): void {
    if (this.#comments.length >= MAX_COMMENTS || text.length > 1000 || !/(nearside|database)\s*:/i.test(text)) return;
    this.#comments.push({ line, text: text.trim(), trailing: !this.#line && line === this.#endedOnLine });
  }

  #append(text: string): void {
    if (this.#line && this.#sql.length <= OFFLINE_LIMITS.statementLength) this.#sql += text;
  }

  *#take(line: number): Generator<Statement> {
    const cut = this.#sql.length > OFFLINE_LIMITS.statementLength;
    const statement = { sql: this.#sql, line: this.#line, comments: this.#comments, executable: this.#executable, cut };
    this.#sql = '';
    this.#line = 0;
    this.#firstLongString = 0;
    this.#endedOnLine = line;
    if (!/\S/.test(statement.sql)) return;
    this.#comments = [];
    yield statement;
  }
}
