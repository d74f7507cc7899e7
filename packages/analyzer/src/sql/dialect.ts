/** The session settings that decide how a statement is read and what its literals mean. */
export interface Dialect {
  readonly mariadb: boolean;
  /** As in executable comments: 10.11.2 is 101102. */
  readonly version: number;
  readonly ansiQuotes: boolean;
  readonly backslashEscapes: boolean;
  readonly pipesAsConcat: boolean;
  /**
   * `utf8`: client, connection and results all use UTF-8. `ascii`: only ASCII is known to mean what it says.
   * `double-byte`: a trailing byte may look like a quote or a backslash, so only ASCII can even be lexed.
   */
  readonly charset: 'utf8' | 'ascii' | 'double-byte';
  /** Whether TIMESTAMP values read and compare in UTC. */
  readonly utc: boolean;
  /** A mode or character set that changes SQL in ways the analyzer does not model. Nothing is narrowed or cached. */
  readonly exotic: boolean;
}

export interface DialectSettings {
  /** The server's version string. */
  readonly version: string;
  readonly sqlMode: string;
  /** The client's character set first, then those of the connection and the results. */
  readonly charsets: readonly string[];
  readonly utc: boolean;
}

const EXOTIC_MODES = ['ORACLE', 'MSSQL', 'HIGH_NOT_PRECEDENCE', 'EMPTY_STRING_IS_NULL', 'PAD_CHAR_TO_FULL_LENGTH'];

export function dialectOf({ version, sqlMode, charsets, utc }: DialectSettings): Dialect {
  const modes = new Set(sqlMode.toUpperCase().split(','));
  const [, major, minor, patch] = /(\d+)\.(\d+)\.(\d+)/.exec(version.replace(/^5\.5\.5-/, '')) ?? [];
  const doubleByte = /^(big5|cp932|gbk|gb18030|sjis|euckr)$/.test(charsets[0] ?? '');
  return {
    mariadb: /mariadb/i.test(version),
    version: Number(major ?? 0) * 10_000 + Number(minor ?? 0) * 100 + Number(patch ?? 0),
    ansiQuotes: modes.has('ANSI_QUOTES'),
    backslashEscapes: !modes.has('NO_BACKSLASH_ESCAPES'),
    pipesAsConcat: modes.has('PIPES_AS_CONCAT'),
    charset: doubleByte ? 'double-byte' : charsets.every((name) => name.startsWith('utf8')) ? 'utf8' : 'ascii',
    utc,
    exotic:
      EXOTIC_MODES.some((mode) => modes.has(mode)) || charsets.some((name) => /^(ucs2|utf16|utf32|swe7)/.test(name)),
  };
}

/** For SQL that comes from no session: files, and definitions read from the schema. */
export const DEFAULT_DIALECT: Dialect = dialectOf({
  version: '10.11.0-MariaDB',
  sqlMode: '',
  charsets: ['utf8mb4'],
  utc: false,
});

/** The analyzer reads SQL as a byte string: one character for each byte that the client sent. */
export function toBytes(text: string): string {
  return isAscii(text) ? text : Buffer.from(text, 'utf8').toString('latin1');
}

export function fromBytes(bytes: string): string {
  return isAscii(bytes) ? bytes : Buffer.from(bytes, 'latin1').toString('utf8');
}

export function isAscii(text: string): boolean {
  return !/[\u0080-\uffff]/.test(text);
}
