import { WATERMARK_TOPIC } from '@nearside/protocol';
import { expect, test } from 'vitest';
import { Time } from '../../../../test/simulation/time.ts';
import { ChangeLog } from './change-log.ts';
import { Publisher } from './publisher.ts';

const change = (...topics) => ({ invalidation: { template: 't', use: 0, role: 'enters', row: {} }, topics });

function setUp() {
  const [time, log, sent] = [new Time(), new ChangeLog(), []];
  new Publisher(log, time, (topic, gossip) => sent.push({ topic, ...gossip }) > 0);
  return { time, log, sent };
}

test('a lone change leaves at once, and those close behind it share the next round', async () => {
  const { time, log, sent } = setUp();
  log.append([change('a')]);
  log.append([change('a', 'b')]);
  log.append([change('a')], ['gone']);
  expect(sent.splice(0)).toMatchObject([
    { topic: 'a', to: 1 },
    { topic: WATERMARK_TOPIC, from: 0, to: 1, topics: ['a'] },
  ]);
  await time.advance(40);
  expect(sent).toMatchObject([
    { topic: 'a', to: 3, invalidations: [{ version: 2 }, { version: 3 }] },
    { topic: 'b', to: 3, invalidations: [{ version: 2 }] },
    { topic: WATERMARK_TOPIC, from: 1, to: 3, topics: ['a', 'b'], resets: [{ version: 3, templates: ['gone'] }] },
  ]);
});

test('a round with too many topics is only a watermark that lists none', () => {
  const { log, sent } = setUp();
  log.append(Array.from({ length: 5000 }, (_, at) => change(`topic${at}`)));
  expect(sent).toEqual([{ topic: WATERMARK_TOPIC, type: 'watermark', from: 0, to: 1, resets: [], topics: undefined }]);
});
