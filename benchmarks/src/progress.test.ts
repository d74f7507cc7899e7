import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import { createProgressBar } from './progress.ts';

function show(output: PassThrough): string {
  const bar = createProgressBar(output);
  for (let done = 1; done <= 100; done++) bar.update({ phase: 'Loading', done, total: 100, detail: `${done} rows` });
  bar.update({ phase: 'Measuring', done: 0, total: 30, detail: '0 pages' });
  bar.stop();
  return String(output.read());
}

test('without a terminal it prints a few plain lines', () => {
  expect(show(new PassThrough()).trimEnd().split('\n')).toEqual([
    'Loading 1%: 1 rows',
    'Loading 25%: 25 rows',
    'Loading 50%: 50 rows',
    'Loading 75%: 75 rows',
    'Loading 100%: 100 rows',
    'Measuring 0%: 0 pages',
  ]);
});

test('on a terminal each phase redraws one line', () => {
  const lines = show(Object.assign(new PassThrough(), { isTTY: true, columns: 100 })).split('\n');
  expect(lines).toHaveLength(3);
  expect(lines[0]).toContain(`${'█'.repeat(24)} 100%  100 rows`);
  expect(lines[1]).toContain('Measuring');
});
