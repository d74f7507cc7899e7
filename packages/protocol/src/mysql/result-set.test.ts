import { describe, expect, test } from 'vitest';
import { fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { ProtocolError, sized, uint } from '../bytes.ts';
import { BINARY_COLLATION, TYPE, UTF8MB4_GENERAL_CI } from './constants.ts';
import { frameAll } from './packets.ts';
import { encodeEnd, encodeError, encodeOk } from './replies.ts';
import { decodeResultSet } from './result-set.ts';

/** Each column's type, its value in the binary protocol, and the literal that both protocols should give. */
const CELLS = [
  [TYPE.TINY, 'ff', 'number', '-1'],
  [TYPE.LONGLONG, 'ffffffffffffff7f', 'number', '9223372036854775807'],
  [TYPE.FLOAT, 'cdcccc3d', 'number', '0.1'],
  [TYPE.DOUBLE, '000000000000f83f', 'number', '1.5'],
  [TYPE.LONG, '', 'null', undefined],
  [TYPE.DATE, '00', 'temporal', '0000-00-00'],
  [TYPE.DATETIME, '0be807021d173b3a20a10700', 'temporal', '2024-02-29 23:59:58.50'],
  [TYPE.TIME, '080102000000010203', 'temporal', '-49:02:03.00'],
  [TYPE.VAR_STRING, '02c3a9', 'string', '\xc3\xa9'],
  [TYPE.BLOB, '0100', 'bytes', '\0'],
];
const ROW = CELLS.map(([, , kind, text]) => ({ kind, text }));

const text = (value) => sized(Buffer.from(value, 'latin1'));
const column = ([type, , kind], at) =>
  Buffer.concat([
    ...['def', 'shop', 't', 't', `c${at}`, `c${at}`].map(text),
    uint(12, 1),
    uint(kind === 'string' ? UTF8MB4_GENERAL_CI : BINARY_COLLATION, 2),
    Buffer.of(0, 0, 0, 0, type, 0, 0, 2, 0, 0),
  ]);
const TEXT_ROW = Buffer.concat(ROW.map((cell) => (cell.kind === 'null' ? Buffer.of(0xfb) : text(cell.text))));
const BINARY_ROW = Buffer.from(`004000${CELLS.map(([, hex]) => hex).join('')}`, 'hex');

describe.each([
  { binary: false, deprecateEof: false },
  { binary: false, deprecateEof: true },
  { binary: true, deprecateEof: false },
  { binary: true, deprecateEof: true },
])('%o', (format) => {
  const row = format.binary ? BINARY_ROW : TEXT_ROW;
  const end = encodeEnd(2, format.deprecateEof);
  const payloads = [uint(CELLS.length, 1), ...CELLS.map(column), ...(format.deprecateEof ? [] : [end]), row, row, end];
  const decode = (list) => decodeResultSet(frameAll(list, 1), format);

  test('rows are decoded', () => {
    const { columns, rows } = decode(payloads);
    expect(columns.map(({ name }) => name)).toEqual(CELLS.map((_, at) => `c${at}`));
    expect(rows).toEqual([ROW, ROW]);
  });

  test('an OK has no columns, and an error is thrown even after rows', () => {
    const error = { errno: 1317, sqlState: '70100', message: 'interrupted' };
    expect(decode([encodeOk(2)])).toEqual({ columns: [], rows: [] });
    expect(() => decode(payloads.with(-1, encodeError(error)))).toThrow(expect.objectContaining(error));
  });

  test('a reply that is cut short never passes for one with fewer rows', () => {
    const reply = frameAll(payloads, 1);
    for (let length = 0; length < reply.length; length++)
      expect(() => decodeResultSet(reply.subarray(0, length), format)).toThrow(ProtocolError);
  });

  test('damaged replies are decoded or refused', () => {
    const labels = fuzz(3000, (random) => {
      const at = random.below(payloads.length);
      const reply = random.chance(0.5)
        ? mutated(random, frameAll(payloads, 1))
        : frameAll(payloads.with(at, mutated(random, payloads[at])), 1);
      return labelOf(outcomeOf(() => decodeResultSet(reply, format)));
    });
    expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'ServerError', 'decoded']);
  });
});
