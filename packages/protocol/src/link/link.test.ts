import { Duplex } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { frameAll } from '../mysql/packets.ts';
import { HeadingReceiver, HeadingSender, MAX_HEADINGS } from './headings.ts';
import { Link } from './link.ts';
import { ToHome, ToProxy } from './messages.ts';
import { REPORT_BYTES, Window } from './window.ts';

test('a lease overtakes replies that wait for the window, and they all follow in order', async () => {
  const pipe = (other) => new Duplex({ read() {}, write: (chunk, _, done) => done(void other().push(chunk)) });
  const ends = [pipe(() => ends[1]), pipe(() => ends[0])];
  const arrived = [];
  const home = new Link(ends[0], ToHome, { message() {}, closed() {} });
  const proxy = new Link(ends[1], ToProxy, { message: ({ id }) => arrived.push(id), closed() {} });
  for (let id = 0; id < 100; id++) home.send({ type: 'data', id }, Buffer.alloc(64 * 1024));
  home.send({ type: 'lease', id: -1 });
  while (arrived.length < 101) await turn();
  expect(arrived.indexOf(-1)).toBeLessThan(10);
  expect(arrived.filter((id) => id >= 0)).toEqual([...Array(100).keys()]);
  for (const link of [home, proxy]) link.close('done');
});

test.each([2, 20, 1000])('the window fills a 100 ms path of %d Mbit/s, and keeps its queue short', (megabits) => {
  const bytesPerMs = megabits * 125;
  const window = new Window();
  const reports = [];
  let [sent, freeAtMs, worstQueueMs, sentBefore] = [0, 0, 0, 0];
  for (let nowMs = 0; nowMs < 20_000; nowMs++) {
    while (reports[0]?.atMs <= nowMs) window.reported(reports.shift().total, nowMs);
    while (window.isOpen) {
      const bytes = REPORT_BYTES * Math.ceil(megabits / 50);
      window.sent(bytes, nowMs);
      sent += bytes;
      freeAtMs = Math.max(freeAtMs, nowMs) + bytes / bytesPerMs;
      reports.push({ total: sent, atMs: freeAtMs + 100 });
    }
    if (nowMs === 10_000) sentBefore = sent;
    if (nowMs > 10_000) worstQueueMs = Math.max(worstQueueMs, freeAtMs - nowMs);
  }
  expect((sent - sentBefore) / 10_000 / bytesPerMs).toBeGreaterThan(0.9);
  expect(worstQueueMs).toBeLessThan(500);
});

test('replies come back whole, and a heading is sent only once until the table is full', () => {
  const [sender, receiver] = [new HeadingSender(), new HeadingReceiver()];
  const reply = (name) => frameAll([Buffer.of(1), Buffer.from(`column ${name}`), Buffer.from('row')], 1);
  const odd = [Buffer.alloc(0), Buffer.of(1, 0, 0, 1, 200, 9), frameAll([Buffer.alloc(7)], 1)];
  const replies = [...odd, ...Array.from({ length: 3 * MAX_HEADINGS }, (_, at) => [reply(at), reply(at >> 1)]).flat()];
  const carried = replies.map((one) => sender.shorten(one));
  expect(carried.map(({ heading, body }) => receiver.restore(heading, body))).toEqual(replies);
  expect(carried[odd.length + 1].body).toEqual(frameAll([Buffer.from('row')], 3));
  expect(() => new HeadingReceiver().restore({ id: 0 }, Buffer.alloc(0))).toThrow(/never sent/);
});
