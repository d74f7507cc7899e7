import { type Client, SqlError } from '@nearside/proxy-node';
import { expect, test, vi } from 'vitest';
import { transact } from './transact.ts';

const deadlock = new SqlError(1213, '40001', 'Deadlock found');
const run = (transaction: unknown): Promise<unknown> => transact({ transaction } as Client, async () => {});

test('a deadlock is retried', async () => {
  await expect(run(vi.fn().mockRejectedValueOnce(deadlock).mockResolvedValue('done'))).resolves.toBe('done');
});

test('endless deadlocks are reported', async () => {
  await expect(run(vi.fn().mockRejectedValue(deadlock))).rejects.toBe(deadlock);
});

test('a transaction whose fate is unknown is not run again', async () => {
  const lost = new SqlError(2013, 'HY000', 'Lost connection');
  await expect(run(vi.fn().mockRejectedValueOnce(lost).mockResolvedValue('done'))).rejects.toBe(lost);
});
