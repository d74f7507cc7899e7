import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { chunked, fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { ProtocolError, uint } from '../bytes.ts';
import { encodeFrame, FrameReader, MAX_BODY_BYTES, MAX_MESSAGE_BYTES, parseJson } from './frames.ts';
import { ToHome, ToProxy } from './messages.ts';

const command = { code: 3, sqlBytes: 4, count: 1 };
const row = { 0: 7, 1: 'café', 2: null, 3: { low: { value: 1, inclusive: true } } };
const repair = {
  from: 1,
  to: 2,
  resets: [{ version: 2, templates: 'all' }],
  invalidations: [{ version: 2, template: 't', use: 0, role: 'leaves', row }],
};
const summary = { warnings: 0, results: 1, affectedRows: 0 };
const fill = { template: 't', known: false, allowClock: false };

const DIRECTIONS = [
  {
    name: 'to the home',
    schema: ToHome,
    messages: [
      { type: 'hello', version: 1, app: 'shop', templates: ['t'], peerId: 'p', overlay: { port: 1 } },
      { type: 'run', id: 1, session: 2, profile: '{}', command, applied: 3, held: false, fill },
      { type: 'sync', id: 1, applied: 3, repair: true, hits: 0, misses: 0 },
      { type: 'confirm', applied: 3 },
      { type: 'leave' },
    ],
  },
  {
    name: 'to a proxy',
    schema: ToProxy,
    messages: [
      { type: 'repair', repair, confirm: true },
      { type: 'lease', id: 1, version: 2 },
      { type: 'data', id: 1 },
      { type: 'done', id: 1, summary, hold: 'none', fill: { stamp: 2 }, databaseMs: 0.5, homeMs: 1 },
    ],
  },
];

function read(schema, chunks) {
  const [reader, frames] = [new FrameReader(schema), []];
  for (const chunk of chunks) {
    reader.push(chunk);
    for (let frame = reader.next(); frame; frame = reader.next()) frames.push(frame);
  }
  return frames;
}

/** The value with one part, at any depth, replaced. */
function misshapen(random, value) {
  const keys = value && typeof value === 'object' ? Object.keys(value) : [];
  if (keys.length === 0 || random.chance(0.1))
    return random.pick([null, -1, 0.5, 2 ** 60, '', 'all', [], [[]], {}, JSON.parse('{"__proto__":{"polluted":1}}')]);
  const key = random.pick(keys);
  return Object.assign(structuredClone(value), { [key]: misshapen(random, value[key]) });
}

test.each(DIRECTIONS)('frames $name round-trip in any chunks', ({ schema, messages }) => {
  fuzz(100, (random) => {
    const frames = messages.map((message) => ({ message, body: random.bytes(random.pick([0, 1, 40])) }));
    const bytes = Buffer.concat(frames.map(({ message, body }) => encodeFrame(message, body)));
    expect(read(schema, chunked(random, bytes))).toEqual(frames);
  });
});

test.each(DIRECTIONS)('damaged frames $name are read or refused, whatever the chunks', ({ schema, messages }) => {
  const labels = fuzz(2000, (random) => {
    const message = random.pick(messages);
    const bytes = random.chance(0.5)
      ? mutated(random, encodeFrame(message, random.bytes(8)))
      : encodeFrame(misshapen(random, message));
    const whole = outcomeOf(() => read(schema, [bytes]));
    expect(outcomeOf(() => read(schema, chunked(random, bytes)))).toEqual(whole);
    return labelOf(whole);
  });
  expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'decoded']);
  expect({}.polluted).toBeUndefined();
});

test.each([
  [MAX_MESSAGE_BYTES + 1, 0],
  [2, 2 * MAX_BODY_BYTES + 1],
])('a frame of %d and %d bytes is refused on its header', (...lengths) => {
  const header = lengths.map((length) => uint(length, 4));
  expect(() => read(ToHome, header)).toThrow('too large');
});

test('nothing is set aside for bytes that are only announced', () => {
  const before = process.memoryUsage().arrayBuffers;
  const reader = new FrameReader(ToHome);
  reader.push(Buffer.concat([uint(MAX_MESSAGE_BYTES, 4), uint(MAX_BODY_BYTES, 4)]));
  expect(reader.next()).toBeUndefined();
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(1e6);
});

test('deep nesting is refused', () => {
  const nested = '['.repeat(200_000) + ']'.repeat(200_000);
  expect(() => parseJson(ToProxy, `{"type":"peers","addresses":${nested}}`)).toThrow(ProtocolError);
});

test('a long message is refused at its first fault, without a record of each', () => {
  const check = vi.fn(() => false);
  expect(() => parseJson(z.array(z.custom(check)), JSON.stringify(Array(100_000).fill(0)))).toThrow(ProtocolError);
  expect(check.mock.calls.length).toBeLessThan(10);
});

test('a long message that is well formed is read', () => {
  const message = {
    type: 'repair',
    confirm: false,
    repair: { ...repair, resets: Array(10_000).fill(repair.resets[0]) },
  };
  expect(parseJson(ToProxy, JSON.stringify(message))).toEqual(message);
});
