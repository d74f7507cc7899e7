import { encodeFrame, MAX_MESSAGE_BYTES } from '@nearside/protocol';
import { expect, test } from 'vitest';
import { ChangeLog } from './change-log.ts';

const change = (template, row = {}) => ({
  invalidation: { template, use: 0, role: 'enters', row },
  topics: [template],
});
const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const A = new Set(['a']);

test('a repair has the changes to the given templates, and every reset', () => {
  const log = new ChangeLog();
  log.append([change('a')]);
  log.append([change('a'), change('b')]);
  log.append([]);
  log.append([], ['c']);
  expect(log.since(1, A)).toEqual({
    from: 1,
    to: 3,
    invalidations: [{ ...change('a').invalidation, version: 2 }],
    resets: [{ version: 3, templates: ['c'] }],
  });
  expect(log.since(3, A)).toEqual({ from: 3, to: 3, invalidations: [], resets: [] });
});

test('a proxy at the end of the log is repaired, and one just past it drops everything', () => {
  const log = new ChangeLog(6);
  for (let count = 0; count < 10; count++) log.append([change('a')]);
  expect(log.since(7, A).invalidations.map(({ version }) => version)).toEqual([8, 9, 10]);
  expect(log.since(6, A)).toMatchObject({ to: 10, invalidations: [], resets: [{ version: 10, templates: 'all' }] });
});

test('the newest entry is kept whatever its size', () => {
  const log = new ChangeLog(2);
  log.append(times(5, () => change('a')));
  expect(log.since(0, A).invalidations).toHaveLength(5);
});

test('too many changes drop their templates instead', () => {
  const log = new ChangeLog();
  log.append([...times(6000, () => change('a')), change('b')]);
  expect(log.since(0, A)).toMatchObject({ invalidations: [], resets: [{ version: 1, templates: ['a'] }] });
});

// A proxy would close the link on such a repair, link again, and be sent the same one.
test('a repair of long values fits in a message', () => {
  const log = new ChangeLog();
  const row = { 0: '語'.repeat(1000), 1: '語'.repeat(1000) };
  log.append(times(3000, () => change('a', row)));
  expect(encodeFrame(log.since(0, A)).length).toBeLessThan(MAX_MESSAGE_BYTES);
});

test('a repair of many resets fits in a message', () => {
  const log = new ChangeLog();
  const names = times(2000, (at) => String(at).padStart(22, '0'));
  for (let count = 0; count < 400; count++) log.append([], names);
  const repair = log.since(0, A);
  expect(encodeFrame(repair).length).toBeLessThan(MAX_MESSAGE_BYTES);
  expect(repair.resets).toEqual([{ version: 400, templates: 'all' }]);
});

test('long values take more of the capacity', () => {
  const log = new ChangeLog(100);
  for (let count = 0; count < 40; count++) log.append([change('a', { 0: 'x'.repeat(1000) })]);
  expect(log.since(0, A).resets).toEqual([{ version: 40, templates: 'all' }]);
});
