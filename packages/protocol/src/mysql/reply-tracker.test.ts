import { describe, expect, test } from 'vitest';
import { chunked, fuzz, labelOf, mutated, outcomeOf } from '../../../../test/simulation/fuzz.ts';
import { ProtocolError } from '../bytes.ts';
import { COM, SERVER_STATUS } from './constants.ts';
import { frameAll, MAX_PAYLOAD } from './packets.ts';
import { encodeEnd, encodeError, encodeOk } from './replies.ts';
import { ReplyTracker } from './reply-tracker.ts';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const COLUMN = Buffer.from('\x03def'.padEnd(40, '\0'));
const ERROR = encodeError({ errno: 1317, sqlState: '70100', message: 'interrupted' });

describe.each([true, false])('with deprecateEof %s', (deprecateEof) => {
  const definitions = [COLUMN, ...(deprecateEof ? [] : [encodeEnd(2, false)])];
  const rows = (status, ...payloads) => [hex('01'), ...definitions, ...payloads, encodeEnd(status, deprecateEof)];
  const REPLIES = [
    ['an OK', COM.QUERY, [hex('00 03 feffffffffffffffff 0200 0100')], { affectedRows: 3, warnings: 1, status: 2 }],
    ['an insert id', COM.QUERY, [hex('00 01 feffffffffffffffff 0200 0000')], { insertId: '18446744073709551615' }],
    ['an error', COM.QUERY, [ERROR], { errno: 1317, results: 1 }],
    ['rows that begin like an OK', COM.QUERY, rows(2, hex('00'), hex('fb')), { rows: 2, results: 1 }],
    ['an error among rows', COM.QUERY, [...rows(2, hex('00')).slice(0, -1), ERROR], { errno: 1317 }],
    ['two results', COM.QUERY, [...rows(SERVER_STATUS.MORE_RESULTS_EXISTS), encodeOk(2)], { results: 2, status: 2 }],
    [
      'a prepared statement',
      COM.STMT_PREPARE,
      [hex('00 01000000 0100 0100 00 0000'), ...definitions, ...definitions],
      {},
    ],
    ['one without columns', COM.STMT_PREPARE, [hex('00 01000000 0000 0000 00 0000')], {}],
    ['a field list', COM.FIELD_LIST, [COLUMN, encodeEnd(2, deprecateEof)], { status: 2 }],
    ['statistics', COM.STATISTICS, [Buffer.from('Uptime: 1')], {}],
  ];

  /** The summary, and how many bytes the reply had if it ended. */
  function track(command, chunks) {
    const tracker = new ReplyTracker(command, deprecateEof);
    let bytes = 0;
    for (const chunk of chunks) {
      bytes += chunk.length;
      if (tracker.push(chunk)) return { ...tracker.summary, bytes: bytes - tracker.excess };
    }
    return tracker.summary;
  }

  test.each(REPLIES)('the end of %s is found in any chunks', (_, command, payloads, summary) => {
    const reply = frameAll(payloads, 1);
    fuzz(30, (random) => {
      const chunks = chunked(random, Buffer.concat([reply, random.bytes(random.pick([0, 9]))]));
      expect(track(command, chunks)).toMatchObject({ ...summary, bytes: reply.length });
    });
  });

  test.each([MAX_PAYLOAD, MAX_PAYLOAD + 7])('a row of %d bytes is one row, however its packets begin', (length) => {
    const reply = frameAll(rows(2, Buffer.alloc(length, 0xfe)), 250);
    const chunks = [reply.subarray(0, 1000), reply.subarray(1000)];
    expect(track(COM.QUERY, chunks)).toMatchObject({ rows: 1, bytes: reply.length });
  });

  test.each([
    ['a request for a local file', ['fb 61']],
    ['an OK that is cut short', ['00 00', '00 00 00 00 00 00']],
    ['a result of no columns', ['fc 0000', '00']],
  ])('%s is refused', (_, payloads) => {
    expect(() => track(COM.QUERY, [frameAll(payloads.map(hex), 1)])).toThrow(ProtocolError);
  });

  test('damaged replies are followed or refused, whatever the chunks', () => {
    const labels = fuzz(3000, (random) => {
      const [, command, payloads] = random.pick(REPLIES);
      const bytes = mutated(random, frameAll(payloads, 1));
      const whole = outcomeOf(() => track(command, [bytes]));
      expect(outcomeOf(() => track(command, chunked(random, bytes)))).toEqual(whole);
      return labelOf(whole);
    });
    expect(Object.keys(labels).sort()).toEqual(['ProtocolError', 'decoded']);
  });
});
