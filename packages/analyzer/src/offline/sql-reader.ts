import { STRATEGIES, type Strategy } from '../invalidation/affects.ts';
import type { Token } from '../sql/lexer.ts';
import { split } from '../sql/nodes.ts';
import { isWriteKeyword } from '../sql/scan.ts';
import { templateKey } from '../sql/template.ts';
import { Excerpt } from './excerpt.ts';
import { InputError } from './problem.ts';
import { Session } from './session.ts';
import { type Comment, Splitter, type Statement } from './splitter.ts';
import { isStatement, problemOf, type TemplateSet } from './template-set.ts';

const CHOICES = [...STRATEGIES, 'none'] as const;
const QUERY = /^(SELECT|WITH|\()$/;

interface Directive {
  readonly strategy: Strategy | 'none';
  readonly line: number;
}

function directivesOf(comments: readonly Comment[]): Directive[] {
  return comments.flatMap(({ text, line, trailing }) => {
    const [, setting] = /^[\s*]*nearside\s*:\s*(.*)$/i.exec(text) ?? [];
    // `stale=` speaks to the proxy.
    if (setting === undefined || /^stale\s*=/i.test(setting)) return [];
    const strategy = CHOICES.find((name) => setting.toLowerCase().replace(/\s/g, '') === `strategy=${name}`);
    if (!strategy)
      throw new InputError({
        line,
        cause: `"${setting}" is not a setting`,
        remedy: `write strategy=${CHOICES.join('|')}`,
      });
    if (trailing) throw misplaced(line);
    return [{ strategy, line }];
  });
}

function misplaced(line: number): InputError {
  return new InputError({ line, cause: 'this strategy is not before a query', remedy: 'put it on the line above one' });
}

/** A parenthesis without its partner, or the start of another statement. */
function flawOf(tokens: readonly Token[]): { token: Token; cause: string; remedy: string } | undefined {
  const [first] = tokens as [Token];
  if (!isStatement(tokens)) {
    const cause = first.text ? `${first.text.slice(0, 40)} does not begin a statement` : 'this is not a statement';
    return { token: first, cause, remedy: 'correct it, or make it a comment' };
  }
  const isPlain = first.key === 'SELECT' || isWriteKeyword(tokens, 0);
  let maySelect = first.key === 'INSERT' || first.key === 'REPLACE';
  const open: Token[] = [];
  for (const [at, token] of tokens.entries()) {
    const { key } = token;
    if (key === '(') open.push(token);
    else if (key === ')' && !open.pop())
      return { token, cause: 'this parenthesis was not opened', remedy: 'remove it' };
    const isForeign =
      (key === '%' && tokens[at + 1]?.start === token.end && /^[=<>(,]/.test(tokens[at - 1]?.key ?? '')) ||
      /^\$\d+$/.test(key);
    if (isPlain && isForeign)
      return { token, cause: "a parameter is in another driver's form", remedy: 'write it as ?' };
    if (isPlain && key === ':') return { token, cause: 'a parameter has a name', remedy: 'write it as ?' };
    if (!isPlain || at === 0 || open.length > 0) continue;
    if (isWriteKeyword(tokens, at) || (key === 'SELECT' && !maySelect))
      return {
        token,
        cause: `this ${key} is inside another statement`,
        remedy: 'end the one before it with a semicolon',
      };
    if (/^(SELECT|VALUES|UNION|EXCEPT|INTERSECT|MINUS)$/.test(key)) maySelect = key !== 'SELECT' && key !== 'VALUES';
  }
  return open[0] && { token: open[0], cause: 'this parenthesis is not closed', remedy: 'close it' };
}

/** Reads templates from a SQL file: one for each statement, with its literals as known constants. */
export class SqlReader {
  readonly #set: TemplateSet;
  readonly #session = new Session();
  readonly #splitter = new Splitter(this.#session, { opensComments: false });
  /** By `templateKey`, which is all that a home tells apart. */
  readonly #directives = new Map<string, Directive>();

  constructor(set: TemplateSet) {
    this.#set = set;
  }

  push(text: string, line: number): void {
    for (const statement of this.#splitter.push(text, line)) this.#read(statement);
  }

  end(): void {
    for (const statement of this.#splitter.end()) this.#read(statement);
    for (const { line } of directivesOf(this.#splitter.comments)) throw misplaced(line);
    if (this.#directives.size === 0) return;
    for (const template of this.#set.templates)
      template.strategy = this.#directives.get(templateKey(template.lexed.tokens))?.strategy;
  }

  #read(statement: Statement): void {
    const excerpt = new Excerpt(statement, this.#session.dialect);
    const { tokens: all, abridged } = excerpt.lexed;
    for (const directive of directivesOf(statement.comments)) this.#direct(all, directive);
    const isCompound =
      all.some(({ key }) => key === 'END') && !QUERY.test(all[0]?.key ?? '') && !isWriteKeyword(all, 0);
    for (const tokens of isCompound ? [all] : split(all, ';')) {
      if (tokens.length === 0 || this.#session.follow(tokens)) continue;
      const flaw = abridged ? undefined : flawOf(tokens);
      if (flaw) throw new InputError({ line: excerpt.lineOf(flaw.token), cause: flaw.cause, remedy: flaw.remedy });
      const template = {
        sql: abridged ? statement.sql.trim() : excerpt.oneLine(tokens),
        lexed: { tokens, abridged },
        context: this.#set.contextOf(this.#session.schema, this.#session.dialect),
        line: excerpt.lineOf(tokens[0]),
      };
      const unknown = this.#set.unknownName(template);
      if (unknown) throw new InputError(problemOf(unknown, excerpt.lineOf(unknown.token)));
      this.#set.add(template);
    }
  }

  #direct(all: readonly Token[], directive: Directive): void {
    const [tokens = []] = split(all, ';');
    if (!QUERY.test(tokens[0]?.key ?? '')) throw misplaced(directive.line);
    const earlier = this.#directives.get(templateKey(tokens)) ?? directive;
    if (earlier.strategy !== directive.strategy) {
      const cause = `line ${earlier.line} gives this template another strategy`;
      throw new InputError({ line: directive.line, cause, remedy: 'keep one of them' });
    }
    this.#directives.set(templateKey(tokens), earlier);
  }
}
