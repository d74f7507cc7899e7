import { expect, test } from 'vitest';
import { fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { TYPE } from './constants.ts';
import { encodeParameters, literalsOf, splitParameters } from './parameters.ts';

const UNSIGNED = 0x8000;
const CASES = [
  [TYPE.LONG, undefined, { kind: 'null' }],
  [TYPE.TINY, 'ff', { kind: 'number', text: '-1' }],
  [TYPE.LONGLONG | UNSIGNED, 'ffffffffffffffff', { kind: 'number', text: '18446744073709551615' }],
  [TYPE.DOUBLE, '000000000000f03f', { kind: 'number', text: '1' }],
  [TYPE.DOUBLE, '0000000000004043', { kind: 'opaque' }],
  [TYPE.DOUBLE, '000000000000f87f', { kind: 'opaque' }],
  [TYPE.FLOAT, 'cdcccc3d', { kind: 'opaque' }],
  [TYPE.NEWDECIMAL, '03312e35', { kind: 'number', text: '1.5' }],
  [TYPE.DATE, '04e807021d', { kind: 'temporal', text: '2024-02-29' }],
  [TYPE.TIME, '00', { kind: 'opaque' }],
  [TYPE.VAR_STRING, '026869', { kind: 'string', text: 'hi' }],
  [TYPE.BLOB, '01ff', { kind: 'bytes', text: '\xff' }],
].map(([type, hex, literal]) => ({ parameter: { type, value: hex && Buffer.from(hex, 'hex') }, literal }));

const randomCases = (random) => Array.from({ length: random.below(20) }, () => random.pick(CASES));

test('parameters round-trip, and give their literals', () => {
  fuzz(200, (random) => {
    const cases = randomCases(random);
    const parameters = cases.map(({ parameter }) => parameter);
    expect(splitParameters(encodeParameters(parameters))).toEqual(parameters);
    expect(literalsOf(encodeParameters(parameters))).toEqual(cases.map(({ literal }) => literal));
  });
});

test('long data takes no room in the block', () => {
  const [blob, tiny] = [CASES.at(-1).parameter, CASES[1].parameter];
  const sent = encodeParameters([{ ...blob, value: Buffer.alloc(0) }, tiny]);
  expect(splitParameters(sent, new Map([[0, blob.value]]))).toEqual([blob, tiny]);
});

test('damaged parameters are read or refused', () => {
  const labels = fuzz(5000, (random) => {
    const { count, block } = encodeParameters(randomCases(random).map(({ parameter }) => parameter));
    const damaged = { count: random.pick([count, count, count + 1, 65_535]), block: mutated(random, block) };
    return labelOf(outcomeOf(() => literalsOf(damaged)));
  });
  expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'decoded']);
});
