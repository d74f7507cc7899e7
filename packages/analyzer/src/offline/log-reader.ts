import { toBytes } from '../sql/dialect.ts';
import { lex, type Token } from '../sql/lexer.ts';
import { split } from '../sql/nodes.ts';
import { OFFLINE_LIMITS } from './limits.ts';
import type { Warn } from './problem.ts';
import { Session } from './session.ts';
import { isStatement, type TemplateSet } from './template-set.ts';

export type LogKind = 'general' | 'slow';

const TIME = String.raw`\d{6} +\d?\d:\d\d:\d\d|\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)?`;
const COMMANDS = [
  'Query|Prepare|Execute|Bulk_execute|Connect Out|Connect|Init DB|Change user|Quit|Close stmt|Reset stmt|Long Data|Fetch',
  'Reset connection|Field List|Statistics|Ping|Refresh|Processlist|Kill|Set option|Shutdown|Debug|Binlog Dump(?: GTID)?',
  'Register (?:Slave|Replica)',
].join('|');
/** Without a time, only a tab tells an entry from a line of SQL such as `  1 query`, unless its case does. */
const ENTRY = new RegExp(String.raw`^(${TIME})?\s+(\d+) +(${COMMANDS})(\s|$)`, 'i');
/** What a server writes each time that it opens the log. */
const BANNER = /^(\S.*, Version: .* started with:|Tcp port: \d+.*|Time\s+Id\s+Command\s+Argument)\s*$/i;
const SLOW_HEADING = /^# (Time:|User@Host:|administrator command:)/i;

function entryOf(text: string): { connection: string; command: string; argument: string } | undefined {
  const [head, time, connection = '', command = '', gap] = ENTRY.exec(text) ?? [];
  if (!head || !(time || gap === '\t' || text.startsWith('\t\t') || /^[A-Z][a-z]/.test(command))) return undefined;
  return { connection, command: command.toLowerCase(), argument: text.slice(head.length) };
}

/** Which log a file is, by its first lines; nothing if it is not one. */
export function logKindOf(lines: readonly string[]): LogKind | undefined {
  if (lines.some((text) => /^# User@Host:/i.test(text))) return 'slow';
  const hasEntry = lines.some((text) => /^(query|prepare|execute|connect)$/.test(entryOf(text)?.command ?? ''));
  if (hasEntry) return 'general';
  return lines.some((text) => BANNER.test(text)) ? 'general' : undefined;
}

/** Statements on accounts can hold a password in places where the lexer sees a name. */
function concernsAccounts(tokens: readonly Token[]): boolean {
  const [first, second] = tokens;
  if (first?.key === 'SET') return second?.key === 'PASSWORD';
  return /^(GRANT|REVOKE)$/.test(first?.key ?? '') || tokens.some(({ key }) => key === 'IDENTIFIED');
}

/** Reads templates from a general or slow query log, a line at a time. It keeps one entry and no literals. */
export class LogReader {
  readonly #kind: LogKind;
  readonly #set: TemplateSet;
  readonly #warn: Warn;
  readonly #sessions = new Map<string, Session>();
  #entry: { sql: string; readonly line: number; readonly session: Session; readonly runs: number } | undefined;
  #inSlowEntry = false;
  #skipped = 0;
  #firstSkipped = 0;

  constructor(kind: LogKind, set: TemplateSet, warn: Warn) {
    this.#kind = kind;
    this.#set = set;
    this.#warn = warn;
  }

  push(text: string, line: number): void {
    if (text.length < 1000 && BANNER.test(text)) {
      this.#flush();
      this.#inSlowEntry = false;
    } else if (this.#kind === 'general' ? this.#general(text, line) : this.#slow(text, line)) return;
    else if (this.#entry && this.#entry.sql.length <= OFFLINE_LIMITS.statementLength) this.#entry.sql += `\n${text}`;
  }

  end(): void {
    this.#flush();
    if (this.#skipped === 0) return;
    this.#warn({
      line: this.#firstSkipped,
      cause: `left out ${this.#skipped === 1 ? 'this entry' : `this entry and ${this.#skipped - 1} more`} as malformed or too long`,
      remedy: 'the mapping lacks any template that was seen only there',
    });
  }

  /** Returns false for a line that continues an entry. */
  #general(text: string, line: number): boolean {
    const entry = entryOf(text);
    if (!entry) return false;
    this.#flush();
    const { connection, command, argument } = entry;
    if (/^(connect|change user|quit)$/.test(command)) this.#sessions.delete(connection);
    if (command === 'quit') return true;
    const session = this.#sessionOf(connection);
    if (command === 'init db') session.schema = argument.trim();
    else if (command === 'connect' || command === 'change user')
      session.schema = /\son (?!using\s)(\S.*?)(?: using .*)?$/i.exec(argument.trimEnd())?.[1];
    else if (/^(query|prepare|execute)$/.test(command))
      this.#entry = { sql: argument, line, session, runs: command === 'prepare' ? 0 : 1 };
    return true;
  }

  /** A slow log names the schema whenever it differs from that of the entry before, on any connection. */
  #slow(text: string, line: number): boolean {
    if (SLOW_HEADING.test(text)) {
      this.#flush();
      this.#inSlowEntry = true;
      return true;
    }
    if (this.#entry || !this.#inSlowEntry) return false;
    const session = this.#sessionOf('');
    const [, used, stated] = /^use `?(.+?)`?;\s*$|^# .*\bSchema: (?!\s|QC_hit|Last_errno)(\S+)/i.exec(text) ?? [];
    if (used ?? stated) session.schema = used ?? stated;
    else if (!/^(#|\s*$|SET (\w*insert_id=\d+,)*timestamp=[\d.]+;)/i.test(text))
      this.#entry = { sql: text, line, session, runs: 1 };
    return true;
  }

  #sessionOf(connection: string): Session {
    const session = this.#sessions.get(connection) ?? new Session();
    this.#sessions.set(connection, session);
    if (this.#sessions.size > OFFLINE_LIMITS.connections) {
      for (const old of [...this.#sessions.keys()].slice(0, OFFLINE_LIMITS.connections / 2)) this.#sessions.delete(old);
    }
    return session;
  }

  #flush(): void {
    if (!this.#entry) return;
    const { sql, line, session, runs } = this.#entry;
    this.#entry = undefined;
    const lexed = sql.length > OFFLINE_LIMITS.statementLength ? undefined : lex(toBytes(sql), session.dialect);
    if (lexed?.tokens.length === 0) return;
    if (!lexed || lexed.abridged || !isStatement(lexed.tokens)) {
      this.#skipped++;
      this.#firstSkipped ||= line;
      return;
    }
    // Several statements sent as one stay one template: that is how the home checks them.
    const statements = split(lexed.tokens, ';');
    if (statements.some(concernsAccounts)) return;
    if (statements.length > 1 || lexed.tokens[0]?.key !== 'USE')
      this.#set.observe(lexed.tokens, session.schema, runs, line);
    for (const tokens of statements) session.follow(tokens);
  }
}
