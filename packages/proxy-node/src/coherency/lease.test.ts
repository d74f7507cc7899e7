import { expect, test } from 'vitest';
import { Time } from '../../../../test/simulation/time.ts';
import { Lease } from './lease.ts';

function asked() {
  const time = new Time();
  const lease = new Lease(time);
  lease.asked(1);
  return { time, lease };
}

test('a lease counts from its request, less a margin for drift', async () => {
  const { time, lease } = asked();
  await time.advance(900);
  lease.answered(1, 0, 1000);
  lease.applied(0);
  await time.advance(79);
  expect(lease.isValid).toBe(true);
  await time.advance(1);
  expect(lease.isValid).toBe(false);
});

test('a lease is of no use until its version has been applied', () => {
  const { lease } = asked();
  lease.answered(1, 5, 1000);
  lease.applied(4);
  expect(lease.isValid).toBe(false);
  lease.applied(5);
  expect(lease.isValid).toBe(true);
});

test('a refusal, a second answer and an answer to no request grant nothing', () => {
  const { lease } = asked();
  lease.answered(1, undefined, 1000);
  lease.answered(1, 0, 1000);
  lease.answered(2, 0, 1000);
  lease.applied(0);
  expect(lease.isValid).toBe(false);
});

test('after a revocation, only a lease that is asked for later counts', () => {
  const { lease } = asked();
  lease.asked(2);
  lease.answered(1, 5, 1000);
  lease.revoke();
  lease.answered(2, 5, 1000);
  lease.applied(5);
  expect(lease.isValid).toBe(false);
  lease.asked(3);
  lease.answered(3, 5, 1000);
  lease.applied(5);
  expect(lease.isValid).toBe(true);
});
