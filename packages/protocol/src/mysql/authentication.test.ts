import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { fuzz, mutated } from '../../../../test/simulation/fuzz.ts';
import { CACHING_SHA2_PASSWORD, checkScramble, NATIVE_PASSWORD, verifiersOf } from './authentication.ts';

const NONCE = Buffer.from('abcdefghij0123456789');

describe.each([NATIVE_PASSWORD, CACHING_SHA2_PASSWORD])('%s', (plugin) => {
  const native = plugin === NATIVE_PASSWORD;
  const hash = (...parts) =>
    createHash(native ? 'sha1' : 'sha256')
      .update(Buffer.concat(parts))
      .digest();
  /** What a client sends. */
  const scramble = (password) => {
    const once = hash(Buffer.from(password));
    const mask = native ? hash(NONCE, hash(once)) : hash(hash(once), NONCE);
    return once.map((byte, at) => byte ^ mask[at]);
  };
  const verifiers = verifiersOf('sésame');

  test('only the right password passes, and only for its nonce', () => {
    expect(checkScramble(plugin, verifiers, NONCE, scramble('sésame'))).toBe(true);
    expect(checkScramble(plugin, verifiers, Buffer.alloc(20), scramble('sésame'))).toBe(false);
    for (const answer of [scramble('sesame'), Buffer.of(), Buffer.of(0), Buffer.from(verifiers[plugin], 'hex')])
      expect(checkScramble(plugin, verifiers, NONCE, answer)).toBe(false);
  });

  test('an empty password takes an empty answer', () => {
    const answers = [Buffer.of(), Buffer.of(0), Buffer.of(1), scramble('x')];
    const verdicts = answers.map((answer) => checkScramble(plugin, verifiersOf(''), NONCE, answer));
    expect(verdicts).toEqual([true, true, false, false]);
  });

  test.each([
    ['not hexadecimal', Buffer.of()],
    ['abcd', Buffer.of(1, 2)],
  ])('the malformed verifier %j lets nobody in', (verifier, answer) => {
    expect(checkScramble(plugin, { [plugin]: verifier }, NONCE, answer)).toBe(false);
  });

  test('no damaged answer passes', () => {
    const right = scramble('sésame');
    fuzz(1000, (random) => {
      const answer = mutated(random, right);
      expect(checkScramble(plugin, verifiers, NONCE, answer)).toBe(answer.equals(right));
    });
  });
});
