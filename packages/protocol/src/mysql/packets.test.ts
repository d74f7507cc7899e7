import { expect, test } from 'vitest';
import { chunked, fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { frame, frameAll, MAX_PAYLOAD, PacketReader, PacketTooLarge, payloadsOf } from './packets.ts';

function read(chunks, reader = new PacketReader(1000)) {
  const payloads = [];
  for (const chunk of chunks) {
    reader.push(chunk);
    for (let payload = reader.next(); payload; payload = reader.next()) payloads.push(payload);
  }
  return payloads;
}

const randomPayloads = (random) => Array.from({ length: 5 }, () => random.bytes(random.pick([0, 1, 30])));

test('payloads round-trip in any chunks, and sequence numbers wrap', () => {
  fuzz(200, (random) => {
    const [payloads, first, reader] = [randomPayloads(random), 248 + random.below(8), new PacketReader(30)];
    expect(read(chunked(random, frameAll(payloads, first)), reader)).toEqual(payloads);
    expect(reader.sequence).toBe((first + 4) % 256);
  });
});

test.each([
  [MAX_PAYLOAD - 1, 1],
  [MAX_PAYLOAD, 2],
  [MAX_PAYLOAD + 1, 2],
  [2 * MAX_PAYLOAD, 3],
])('a payload of %d bytes takes %d packets', (length, packets) => {
  const payload = Buffer.alloc(length, 'abcdefg');
  const bytes = frameAll([payload, Buffer.of(9)], 255);
  const reader = new PacketReader(length);
  const [first, second] = read([bytes.subarray(0, MAX_PAYLOAD + 6), bytes.subarray(MAX_PAYLOAD + 6)], reader);
  expect(bytes.length).toBe(length + 4 * packets + 5);
  expect([first.equals(payload), second, reader.sequence]).toEqual([true, Buffer.of(9), packets - 1]);
});

test('a payload past the limit is refused on the header that takes it there', () => {
  expect(() => read([frame(Buffer.alloc(1001), 0).subarray(0, 4)])).toThrow(PacketTooLarge);
  const long = frame(Buffer.alloc(MAX_PAYLOAD + 2), 0).subarray(0, -2);
  expect(() => read([long], new PacketReader(MAX_PAYLOAD + 1))).toThrow(PacketTooLarge);
});

test('what has not been read can be taken back', () => {
  const reader = new PacketReader(10);
  reader.push(frame(Buffer.of(1), 0));
  reader.push(Buffer.from('TLS'));
  expect([reader.next(), reader.drain(), reader.drain().length]).toEqual([Buffer.of(1), Buffer.from('TLS'), 0]);
});

test('damaged packets are read or refused, whatever the chunks', () => {
  const labels = fuzz(2000, (random) => {
    const bytes = mutated(random, frameAll(randomPayloads(random), 0));
    const whole = outcomeOf(() => read([bytes]));
    expect(outcomeOf(() => read(chunked(random, bytes)))).toEqual(whole);
    expect(Buffer.concat(payloadsOf(bytes)).length).toBeLessThanOrEqual(bytes.length);
    return labelOf(whole);
  });
  expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'decoded']);
});
