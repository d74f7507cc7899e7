import { expect, test } from 'vitest';
import { cached, probes } from '../testing/fixture.ts';
import { TopicPlan } from './topics.ts';

const insert = (name) => `INSERT INTO inv (name, id, qty, entry_date) VALUES ('${name}', 1, 2, NOW())`;
const UPDATE = 'UPDATE inv SET qty = 5 WHERE id = 1';
const QUERIES = [
  "SELECT qty FROM inv WHERE name = 'fork'",
  "SELECT name FROM inv WHERE entry_date > '2005-01-01'",
  'SELECT * FROM inv WHERE qty < 9',
];

function reaches(write, query, channels) {
  const { footprint, instance } = cached(query);
  const plan = new TopicPlan('template', footprint, channels);
  const subscribed = plan.ofInstance(instance);
  return probes(footprint, write).some((probe) => plan.ofProbe(probe).some((topic) => subscribed.has(topic)));
}

test.for(['query', 'update'])("by %s, the paper's inventory has every edge but update 2 with query 2", (by) => {
  const edges = [insert('spoon'), UPDATE].map((write) =>
    QUERIES.map((query) => reaches(write, query, { by, buckets: 0 })),
  );
  expect(edges).toEqual([
    [true, true, true],
    [true, false, true],
  ]);
});

test.for(['query', 'update'])('by %s with buckets, a spoon does not reach the holder of the fork', (by) => {
  const channels = { by, buckets: 16 };
  expect(QUERIES.map((query) => reaches(insert('spoon'), query, channels))).toEqual([false, true, true]);
  expect([insert('FORK '), UPDATE].map((write) => reaches(write, QUERIES[0], channels))).toEqual([true, true]);
});

test.for([
  ["name = 'fork' AND qty > 1", false],
  ["name IN ('fork', 'knife')", false],
  ["name IN ('fork', 'spoon')", true],
  ["name = 'fork' OR name = 'spoon'", true],
  ["name = 'fork' OR qty > 1", true],
  ['name = 0', true],
])('a spoon reaches WHERE %s: %s', ([where, expected]) => {
  expect(reaches(insert('spoon'), `SELECT id FROM inv WHERE ${where}`, { by: 'query', buckets: 1024 })).toBe(expected);
});
