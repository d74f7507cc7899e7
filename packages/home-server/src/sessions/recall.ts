// Answers for statements that ask about leftovers which are no longer on the session's connection.
import { quoteName, type Token } from '@nearside/analyzer';
import { ByteReader, COM, type Command, ERRORS, frameAll, payloadsOf, sized, uint } from '@nearside/protocol';

export interface Warnings {
  /** The reply to SHOW WARNINGS. */
  readonly reply: Buffer;
  readonly count: number;
  readonly errors: number;
}

/** Each is absent while the connection itself has the right value. */
export interface Displaced {
  rowCount: number | undefined;
  foundRows: number | undefined;
  warnings: Warnings | undefined;
}

const EVALUATES = /^(SELECT|WITH|\(|DO|SET|INSERT|REPLACE|UPDATE|DELETE|CALL)$/;
const BEFORE_COLUMN = /^(SELECT|,)$/;
const AFTER_COLUMN = /^(FROM|,|;|LIMIT|UNION)$/;

/** `IF(0, original, value)` has the original's type. */
const withValue = (original: string, value: number): string =>
  `IF(0, ${original}, ${original.startsWith('@@') ? `CAST(${value} AS UNSIGNED)` : value})`;

/** The command with the displaced counts written into its first statement. */
export function withCounts(command: Command, tokens: readonly Token[], displaced: Displaced): Command {
  const { warnings } = displaced;
  const keys = tokens.map(({ key }) => key);
  if (warnings && keys.includes('DIAGNOSTICS') && keys[0] === 'GET')
    throw ERRORS.overloaded('the connection that ran the previous statement has been lent to another session');
  if (warnings && keys[0] === 'SHOW' && keys[1] === 'COUNT' && keys.length === 6) {
    const [name, value] = keys[5] === 'ERRORS' ? ['error', warnings.errors] : ['warning', warnings.count];
    const variable = `@@session.${name}_count`;
    return { ...command, sql: `SELECT ${withValue(variable, value)} AS ${quoteName(variable)}` };
  }
  if (!EVALUATES.test(keys[0] ?? '')) return command;
  let sql = '';
  let copied = 0;
  let depth = 0;
  let inList = keys[0] === 'SELECT';
  for (const [at, token] of tokens.entries()) {
    if (token.key === ';') break;
    depth += token.key === '(' ? 1 : token.key === ')' ? -1 : 0;
    inList &&= depth > 0 || token.key !== 'FROM';
    const isCall = keys[at - 1] !== '.' && keys[at + 1] === '(' && keys[at + 2] === ')';
    const value = displacedValue(token, isCall, displaced);
    if (value === undefined) continue;
    const last = token.kind === 'variable' ? at : at + 2;
    const original = command.sql.slice(token.start, tokens[last]?.end);
    const namesColumn =
      inList && depth === 0 && BEFORE_COLUMN.test(keys[at - 1] ?? '') && AFTER_COLUMN.test(keys[last + 1] ?? ';');
    sql += command.sql.slice(copied, token.start) + withValue(original, value);
    if (namesColumn) sql += ` AS ${quoteName(original)}`;
    copied = token.start + original.length;
  }
  return { ...command, sql: sql + command.sql.slice(copied) };
}

function displacedValue({ kind, key, text }: Token, isCall: boolean, displaced: Displaced): number | undefined {
  if (isCall && key === 'ROW_COUNT') return displaced.rowCount;
  if (isCall && key === 'FOUND_ROWS') return displaced.foundRows;
  const [, counted] = (kind === 'variable' && /^@@(?:\w+\.)?(warning|error)_count$/.exec(text.toLowerCase())) || [];
  return counted === 'error' ? displaced.warnings?.errors : counted ? displaced.warnings?.count : undefined;
}

/** The reply to SHOW WARNINGS or SHOW ERRORS, if the command is one of those. */
export function shownWarnings(
  { code }: Command,
  tokens: readonly Token[],
  { reply }: Warnings,
  deprecateEof: boolean,
): Buffer | undefined {
  const words = tokens.map(({ key, literals: [literal] }) => (literal?.kind === 'number' ? literal.text : key));
  const [, what, offset = '0', limit = Infinity] =
    /^SHOW (WARNINGS|ERRORS)(?: LIMIT (?:(\d+) , )?(\d+))?$/.exec(words.join(' ')) ?? [];
  if (!what) return undefined;
  const payloads = payloadsOf(reply);
  const rowsAt = deprecateEof ? 4 : 5;
  const rows = payloads
    .slice(rowsAt, -1)
    .filter((row) => what === 'WARNINGS' || new ByteReader(row).sized().toString() === 'Error')
    .slice(Number(offset), Number(offset) + Number(limit))
    .map((row) => (code === COM.QUERY ? row : binaryRow(row)));
  return frameAll([...payloads.slice(0, rowsAt), ...rows, ...payloads.slice(-1)], 1);
}

function binaryRow(row: Buffer): Buffer {
  const reader = new ByteReader(row);
  const [level, code, message] = [reader.sized(), reader.sized(), reader.sized()];
  return Buffer.concat([uint(0, 2), sized(level), uint(Number(code.toString()), 4), sized(message)]);
}
