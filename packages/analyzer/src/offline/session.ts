import { DEFAULT_DIALECT, type Dialect, dialectOf } from '../sql/dialect.ts';
import type { Token } from '../sql/lexer.ts';
import { split } from '../sql/nodes.ts';

const SQL_MODE = /^(@@((session|local)\.)?)?sql_mode$/;

/** The settings that earlier statements of a file, or of a logged connection, have left. */
export class Session {
  schema: string | undefined;
  sqlMode = '';
  dialect: Dialect = DEFAULT_DIALECT;
  /** Dumps save the mode in user variables, and restore it from them. */
  #saved: Map<string, string> | undefined;

  constructor(schema?: string) {
    this.schema = schema;
  }

  /** Takes note of USE and SET sql_mode. Returns whether the statement was a USE. */
  follow(tokens: readonly Token[]): boolean {
    const [first, second] = tokens;
    if (first?.key === 'USE' && second?.text) {
      this.schema = second.text;
      return true;
    }
    if (first?.key !== 'SET' || second?.key === 'STATEMENT') return false;
    for (const part of split(tokens.slice(1), ',')) {
      const [target, , value] = part.filter(({ key }) => key !== 'SESSION' && key !== 'LOCAL');
      const name = target?.text.toLowerCase() ?? '';
      const source = value?.text.toLowerCase() ?? '';
      const literal = value?.literals[0];
      if (SQL_MODE.test(name)) {
        // An expression, such as CONCAT(@@sql_mode, ...), is taken to leave the quoting as it is.
        if (literal?.kind === 'string') this.#setMode(literal.text);
        else if (value?.kind === 'variable') this.#setMode(this.#saved?.get(source) ?? '');
        else if (part.at(-1) === value) this.#setMode(source === 'default' ? '' : source);
      } else if (SQL_MODE.test(source)) this.#saved = (this.#saved ?? new Map()).set(name, this.sqlMode);
    }
    return false;
  }

  #setMode(mode: string): void {
    this.sqlMode = mode.toUpperCase();
    if (/\bANSI\b/.test(this.sqlMode) && !this.sqlMode.includes('ANSI_QUOTES'))
      this.sqlMode += ',ANSI_QUOTES,PIPES_AS_CONCAT';
    const { mariadb, version } = DEFAULT_DIALECT;
    const settings = { version: '', sqlMode: this.sqlMode, charsets: ['utf8mb4'], utc: false };
    this.dialect = { ...dialectOf(settings), mariadb, version };
  }
}
