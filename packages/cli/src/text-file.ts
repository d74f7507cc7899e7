import { readFileSync } from 'node:fs';
import { messageOf, SetupError } from '@nearside/protocol';

/** A short file of settings, as UTF-8 or, with a byte-order mark, UTF-16. `what` names it in errors. */
export function readTextFile(path: string, what: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw new SetupError(
      `cannot read ${what} ${path}: ${messageOf(error).replace(/^\w+: |, \w+ '.*/g, '')}`,
      'check its path and permissions',
    );
  }
  const encoding =
    bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : bytes[0] === 0xfe && bytes[1] === 0xff ? 'utf-16be' : 'utf-8';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text;
  } catch {
    // Reported below.
  }
  throw new SetupError(`${what} ${path} is not UTF-8 text`, 'save it as UTF-8');
}

/** Its lines with their numbers, trimmed, without blank ones and `#` comments. */
export function readLines(path: string, what: string): { line: number; text: string }[] {
  return readTextFile(path, what)
    .split(/\r\n?|\n/)
    .map((text, at) => ({ line: at + 1, text: text.trim() }))
    .filter(({ text }) => text && !/^#(\s|$)/.test(text));
}
