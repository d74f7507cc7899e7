import { expect, test, vi } from 'vitest';
import { quiet, Time } from '../../../../test/simulation/time.ts';
import { Coherency } from './coherency.ts';

const WELCOME = { epoch: 'one', version: 3, maxStalenessMs: 2000 };

/** A proxy that holds a lease at version 3. */
function setUp() {
  const [time, sent] = [new Time(), []];
  const target = { invalidate: vi.fn(), reset: vi.fn(), isInterested: () => true };
  const coherency = new Coherency({ clock: time, target, send: (message) => sent.push(message) });
  const repair = (to, confirm = false) =>
    coherency.receive({ type: 'repair', repair: { from: 0, to, invalidations: [], resets: [] }, confirm });
  /** Answers the oldest request. */
  const answer = (version) => {
    const request = sent.shift();
    if (request.repair && version) repair(version);
    coherency.receive({ type: 'lease', id: request.id, version });
  };
  coherency.connected(WELCOME);
  answer(3);
  target.reset.mockClear();
  return { time, sent, target, coherency, lease: coherency.lease, repair, answer };
}

test('an idle proxy keeps its lease renewed', async () => {
  const { time, lease, answer } = setUp();
  for (let round = 0; round < 10; round++) {
    await time.advance(500);
    expect(lease.isValid).toBe(true);
    answer(3);
  }
});

test('a lease outlasts its link, and no request is sent meanwhile', async () => {
  const { time, sent, coherency, lease } = setUp();
  coherency.disconnected();
  await time.advance(1900);
  expect([lease.isValid, sent]).toEqual([true, []]);
  await time.advance(100);
  expect(lease.isValid).toBe(false);
});

// The proxy links again, is refused a lease, and fills a template that is new to it. A strong write to that template
// waits for neither link: the old one has a lease but not the template, the new one the template but no lease.
test('a lease from one link does not cover what is filled on the next', () => {
  const { target, coherency, lease, answer } = setUp();
  coherency.disconnected();
  coherency.connected(WELCOME);
  expect(lease.isValid).toBe(false);
  answer(3);
  expect(lease.isValid).toBe(true);
  expect(target.reset).not.toHaveBeenCalled();
});

test('a new epoch drops everything', () => {
  const { target, coherency, lease } = setUp();
  coherency.disconnected();
  coherency.connected({ ...WELCOME, epoch: 'two', version: 0 });
  expect(target.reset).toHaveBeenCalledWith({ version: 0, templates: 'all' });
  expect([lease.isValid, coherency.token()]).toEqual([false, 'two.0']);
});

test('a repair is confirmed if a write waits for it', () => {
  const { sent, repair } = setUp();
  repair(4);
  repair(5, true);
  expect(sent).toEqual([{ type: 'confirm', applied: 5 }]);
});

test('after an unsettled write, hits and tokens wait for a lease that was asked for later', async () => {
  const { time, coherency, lease, answer } = setUp();
  await time.advance(500);
  coherency.unsettled();
  answer(3);
  expect([lease.isValid, coherency.hasReached(coherency.token())]).toEqual([false, false]);
  answer(4);
  expect([lease.isValid, coherency.token()]).toEqual([true, 'one.4']);
});

test('a token that has been reached costs no request', async () => {
  const { sent, coherency } = setUp();
  await coherency.reach('one.3');
  expect(sent).toEqual([]);
});

test('tokens share a repair, but not one that was asked for before they came', async () => {
  const { sent, coherency, answer } = setUp();
  const reached = [];
  for (const token of ['one.4', 'one.5', 'other.1', 'nonsense']) coherency.reach(token).then(() => reached.push(token));
  answer(4);
  await quiet();
  expect(reached).toEqual(['one.4']);
  answer(5);
  await quiet();
  expect([reached.length, sent]).toEqual([4, []]);
});

test.each([
  ['the home refuses', ({ answer }) => answer(undefined)],
  ['the link is lost', ({ coherency }) => coherency.disconnected()],
])('a token that cannot be reached ends hits when %s', async (_, happen) => {
  const parts = setUp();
  const reaching = parts.coherency.reach('one.4');
  happen(parts);
  await reaching;
  expect(parts.lease.isValid).toBe(false);
});

test('a token that comes while the link is down ends hits', async () => {
  const { coherency, lease } = setUp();
  coherency.disconnected();
  await coherency.reach('one.4');
  expect(lease.isValid).toBe(false);
});
