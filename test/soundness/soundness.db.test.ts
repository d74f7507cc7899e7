// Whenever a write changes a generated query's result, every strategy must invalidate it under every channel scheme.
// SOUNDNESS_SEED is the first seed and SOUNDNESS_SEEDS their number; each seed gives about 2,500 pairs.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { generate } from './generate.ts';
import { Judge, Tally } from './judge.ts';

const first = Number(process.env.SOUNDNESS_SEED ?? 1);
const count = Number(process.env.SOUNDNESS_SEEDS ?? 4);
const tally = new Tally();
let judge;

beforeAll(async () => {
  judge = await Judge.start();
});
afterAll(() => judge?.stop());

test.for(Array.from({ length: count }, (_, at) => first + at))('seed %i leaves no entry stale', async (seed) => {
  await judge.play(generate(seed), tally);
  expect(tally.faults.splice(0).join('\n')).toBe('');
});

// The shares are those of a sample; one seed alone can miss them.
test.runIf(count >= 4)('the run was not vacuous', () => {
  const { pairs, changed, kept, queries, statements, lookUps } = tally;
  if (process.env.SOUNDNESS_SEEDS) console.log(tally);
  const valid = queries.fine + queries.coarse + queries.refused;
  expect(changed / pairs).toBeGreaterThan(0.03);
  expect(Object.keys(kept)).toHaveLength(5);
  for (const entries of Object.values(kept)) expect(entries / pairs).toBeGreaterThan(0.3);
  expect(kept['statements view-inspection']).toBeGreaterThan(kept['statements black-box']);
  expect(kept['binlog view-inspection']).toBeGreaterThan(kept['binlog black-box']);
  expect(kept['binlog full-access']).toBeGreaterThan(kept['binlog view-inspection']);
  expect(queries.fine / valid).toBeGreaterThan(0.9);
  expect(queries.invalid).toBeLessThan(valid / 4);
  expect(statements.failed).toBeLessThan(statements.run / 2);
  expect(lookUps).toBeGreaterThan(0);
});
