import { MAX_SUBSCRIPTIONS } from '@nearside/protocol';
import { expect, test } from 'vitest';
import { Time } from '../../../../test/simulation/time.ts';
import { Subscriptions } from './subscriptions.ts';

function retaining(count) {
  const [time, topics] = [new Time(), new Set()];
  const subscriptions = new Subscriptions(time, {
    subscribe: (topic) => topics.add(topic),
    unsubscribe: (topic) => topics.delete(topic),
  });
  for (let at = 0; at < count; at++) subscriptions.retain(`t${at}`);
  return { time, topics, subscriptions };
}

test('interest is immediate, and subscriptions follow a few at a time', async () => {
  const { time, topics, subscriptions } = retaining(20);
  expect(subscriptions.has('t19')).toBe(true);
  const sizes = [topics.size];
  for (const waitMs of [0, 19, 1, 20]) {
    await time.advance(waitMs);
    sizes.push(topics.size);
  }
  expect(sizes).toEqual([0, 8, 8, 16, 20]);
});

test('interest ends with the last release, and the subscription stays', async () => {
  const { time, topics, subscriptions } = retaining(1);
  subscriptions.retain('t0');
  await time.advance(100);
  subscriptions.release('t0');
  expect(subscriptions.has('t0')).toBe(true);
  subscriptions.release('t0');
  await time.advance(100);
  expect([subscriptions.has('t0'), topics.has('t0')]).toEqual([false, true]);
});

test('a topic that is released while it waits is never subscribed to', async () => {
  const { time, topics, subscriptions } = retaining(2);
  subscriptions.release('t0');
  await time.advance(100);
  expect([...topics]).toEqual(['t1']);
});

test('past the cap a topic is of interest but waits, until another is released', async () => {
  const { time, topics, subscriptions } = retaining(MAX_SUBSCRIPTIONS + 1);
  const last = `t${MAX_SUBSCRIPTIONS}`;
  await time.advance(60_000);
  expect([topics.size, topics.has(last), subscriptions.has(last)]).toEqual([MAX_SUBSCRIPTIONS, false, true]);
  subscriptions.release('t0');
  await time.advance(100);
  expect([topics.size, topics.has(last), topics.has('t0')]).toEqual([MAX_SUBSCRIPTIONS, true, false]);
});

test('nothing is subscribed to after a stop', async () => {
  const { time, topics, subscriptions } = retaining(1);
  subscriptions.stop();
  subscriptions.retain('late');
  await time.advance(100);
  expect(topics.size).toBe(0);
});
