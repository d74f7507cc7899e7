import { createCipheriv } from 'node:crypto';
import { expect, test } from 'vitest';
import { fuzz, mutated } from '../../../../test/simulation/fuzz.ts';
import { MAX_GOSSIP_BYTES, Opener, Sealer } from './envelope.ts';

const gossipOf = (value) => ({
  type: 'invalidations',
  to: 4,
  invalidations: [{ version: 4, template: 't', use: 0, role: 'enters', row: { 0: value } }],
});
const GOSSIP = gossipOf('alice@example.com');
const home = new Sealer();
const opener = new Opener(home.keys);
const sealed = home.seal('topic', GOSSIP);

test('what the home seals, a proxy opens', () => {
  expect(opener.open('topic', new Uint8Array(sealed))).toEqual(GOSSIP);
});

test('it cannot be read without the cipher key, and never looks the same twice', () => {
  const relay = new Opener({ ...home.keys, cipherKey: new Sealer().keys.cipherKey });
  expect(relay.open('topic', sealed)).toBeUndefined();
  expect(sealed.includes('alice')).toBe(false);
  expect(home.seal('topic', GOSSIP).includes(sealed.subarray(12, 28))).toBe(false);
});

test('it cannot be replayed on another topic or in another epoch', () => {
  expect(opener.open('topic/1', sealed)).toBeUndefined();
  expect(new Opener(new Sealer().keys).open('topic', sealed)).toBeUndefined();
});

test('a proxy, which has the cipher key, cannot forge it', () => {
  const [nonce, signature] = [sealed.subarray(0, 12), sealed.subarray(-64)];
  const forged = (gossip) => {
    const cipher = createCipheriv('aes-256-gcm', Buffer.from(home.keys.cipherKey, 'base64'), nonce);
    cipher.setAAD(Buffer.from('topic'));
    return Buffer.concat([
      nonce,
      cipher.update(JSON.stringify(gossip)),
      cipher.final(),
      cipher.getAuthTag(),
      signature,
    ]);
  };
  expect(forged(GOSSIP)).toEqual(sealed);
  expect(opener.open('topic', forged(gossipOf('mallory')))).toBeUndefined();
});

test('even the home cannot send what is malformed or too large', () => {
  expect(opener.open('topic', home.seal('topic', { ...GOSSIP, to: -1 }))).toBeUndefined();
  expect(opener.open('topic', home.seal('topic', gossipOf('x'.repeat(MAX_GOSSIP_BYTES))))).toBeUndefined();
});

test('no damaged envelope opens', () => {
  fuzz(2000, (random) => {
    const bytes = mutated(random, sealed);
    expect(opener.open('topic', bytes)).toEqual(bytes.equals(sealed) ? GOSSIP : undefined);
  });
});
