import { createHash, timingSafeEqual } from 'node:crypto';

export const NATIVE_PASSWORD = 'mysql_native_password';
export const CACHING_SHA2_PASSWORD = 'caching_sha2_password';
export type Plugin = typeof NATIVE_PASSWORD | typeof CACHING_SHA2_PASSWORD;

/** For each plugin, the password hashed twice, in hexadecimal: enough to check a login, not to make one. */
export type Verifiers = Readonly<Record<Plugin, string>>;

function hash(plugin: Plugin, ...parts: readonly (Buffer | string)[]): Buffer {
  return parts
    .reduce((sum, part) => sum.update(part), createHash(plugin === NATIVE_PASSWORD ? 'sha1' : 'sha256'))
    .digest();
}

export function verifiersOf(password: string): Verifiers {
  const verifier = (plugin: Plugin): string => (password ? hash(plugin, hash(plugin, password)).toString('hex') : '');
  return { [NATIVE_PASSWORD]: verifier(NATIVE_PASSWORD), [CACHING_SHA2_PASSWORD]: verifier(CACHING_SHA2_PASSWORD) };
}

/** Checks a client's answer to the nonce. */
export function checkScramble(plugin: Plugin, verifiers: Verifiers, nonce: Buffer, answer: Buffer): boolean {
  if (verifiers[plugin] === '') return answer.length === 0 || (answer.length === 1 && answer[0] === 0);
  const stored = Buffer.from(verifiers[plugin], 'hex');
  const mask = plugin === NATIVE_PASSWORD ? hash(plugin, nonce, stored) : hash(plugin, stored, nonce);
  if (stored.length !== mask.length || answer.length !== mask.length) return false;
  return timingSafeEqual(hash(plugin, Buffer.from(answer.map((byte, at) => byte ^ (mask[at] as number)))), stored);
}
