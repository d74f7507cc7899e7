import type { Cursor } from './cursor.ts';

/** What a column, table or database says of its text. */
export interface Encoding {
  charset?: string | undefined;
  collation?: string | undefined;
  /** The BINARY attribute: the binary collation of whichever character set applies. */
  binary?: boolean | undefined;
}

/** Taken where a file names no character set at all. Like every server's default, it ignores case. */
export const ASSUMED_COLLATION = 'utf8mb4_general_ci';

const DEFAULT_COLLATIONS: Readonly<Record<string, string>> = { binary: 'binary', latin1: 'latin1_swedish_ci' };

/** Reads a CHARACTER SET or COLLATE clause, if one comes next. */
export function readEncoding(cursor: Cursor, into: Encoding): boolean {
  const value = (): string | undefined => {
    const name = cursor.value().toLowerCase();
    return name === 'default' ? undefined : name.replace(/^utf8(?=_|$)/, 'utf8mb3');
  };
  if (cursor.take('CHARACTER SET', 'CHAR SET', 'CHARSET')) into.charset = value();
  else if (cursor.take('COLLATE')) into.collation = value();
  else return false;
  return true;
}

export function collationIn({ charset, collation, binary }: Encoding, inherited: string): string {
  const applied = charset ?? (inherited.split('_')[0] as string);
  if (collation) return collation.startsWith('uca') ? `${applied}_${collation}` : collation;
  if (binary && applied !== 'binary') return `${applied}_bin`;
  return charset ? (DEFAULT_COLLATIONS[charset] ?? `${charset}_general_ci`) : inherited;
}
