import { expect, test } from 'vitest';
import { chunked, fuzz } from '../../../test/simulation/fuzz.ts';
import { ByteQueue, ByteReader, lengthEncoded, ProtocolError } from './bytes.ts';

test.each([0, 250, 251, 2 ** 16 - 1, 2 ** 16, 2 ** 24 - 1, 2 ** 24, 2 ** 48 - 1])('length %d round-trips', (value) => {
  const reader = new ByteReader(lengthEncoded(value));
  expect([reader.length(), reader.left]).toEqual([value, 0]);
});

test.each(['', 'fc01', '0500', 'feffffffffffffffff00'])('the string %j is shorter than it claims', (hex) => {
  expect(() => new ByteReader(Buffer.from(hex, 'hex')).sized()).toThrow(ProtocolError);
});

test('a queue gives back its bytes in order, however they are put in and taken out', () => {
  fuzz(300, (random) => {
    const [bytes, queue, taken] = [random.bytes(200), new ByteQueue(), []];
    for (const chunk of chunked(random, bytes)) {
      queue.push(chunk);
      if (random.chance(0.3)) taken.push(queue.take(random.below(queue.length + 1)));
    }
    expect(Buffer.concat([...taken, queue.take(queue.length)]).equals(bytes)).toBe(true);
  });
});
