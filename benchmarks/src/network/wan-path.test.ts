import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { WanPath } from './wan-path.ts';

const BYTE_PER_MS = 8000;
const [a, b] = [{}, {}];
let arrivals: string[];

beforeEach(() => {
  vi.useFakeTimers();
  arrivals = [];
});
afterEach(() => {
  vi.useRealTimers();
});

function send(path: WanPath, flow: object, sizeBytes: number, ...names: string[]): void {
  path.send(
    flow,
    names.map((name) => ({ sizeBytes, arrive: () => arrivals.push(`${name}@${performance.now()}`) })),
  );
}

test('delays overlap instead of adding up', () => {
  const path = new WanPath(50, Number.POSITIVE_INFINITY);
  send(path, a, 1e6, 'a1', 'a2');
  vi.advanceTimersByTime(10);
  send(path, a, 1, 'a3');
  vi.runAllTimers();
  expect(arrivals).toEqual(['a1@50', 'a2@50', 'a3@60']);
});

test('a path with no delay needs no timer', () => {
  send(new WanPath(0, Number.POSITIVE_INFINITY), a, 1, 'a1');
  expect(arrivals).toEqual(['a1@0']);
});

test('flows share the bandwidth by turns', () => {
  const path = new WanPath(50, BYTE_PER_MS);
  send(path, a, 10, 'a1', 'a2', 'a3', 'a4');
  send(path, b, 10, 'b1');
  vi.runAllTimers();
  expect(arrivals).toEqual(['a1@60', 'a2@70', 'b1@80', 'a3@90', 'a4@100']);
});

test('an event of no size does not overtake its flow', () => {
  const path = new WanPath(5, BYTE_PER_MS);
  send(path, a, 10, 'a1', 'a2');
  send(path, a, 0, 'fin');
  vi.runAllTimers();
  expect(arrivals).toEqual(['a1@15', 'a2@25', 'fin@25']);
});

test('segments shorter than a timer tick lose no throughput', () => {
  const path = new WanPath(0, 4 * BYTE_PER_MS);
  send(path, a, 1, ...Array<string>(400).fill('a'));
  vi.runAllTimers();
  expect(arrivals.at(-1)).toBe('a@100');
});

test('idle time earns no burst', () => {
  const path = new WanPath(0, BYTE_PER_MS);
  vi.advanceTimersByTime(1000);
  send(path, a, 10, 'a1', 'a2');
  vi.runAllTimers();
  expect(arrivals).toEqual(['a1@1010', 'a2@1020']);
});

test('a cut holds what is on the way, and healing resumes at the same pace', () => {
  const path = new WanPath(50, BYTE_PER_MS);
  send(path, a, 10, 'a1');
  vi.advanceTimersByTime(20);
  path.setCut(true);
  send(path, a, 10, 'a2', 'a3');
  vi.advanceTimersByTime(1000);
  path.setCut(true);
  expect(arrivals).toEqual([]);
  path.setCut(false);
  vi.runAllTimers();
  expect(arrivals).toEqual(['a1@1060', 'a2@1080', 'a3@1090']);
});

test('clearing loses everything and leaves no timer', () => {
  const path = new WanPath(50, BYTE_PER_MS);
  send(path, a, 10, 'a1', 'a2');
  path.clear();
  expect(vi.getTimerCount()).toBe(0);
  send(path, b, 10, 'b1');
  vi.runAllTimers();
  expect(arrivals).toEqual(['b1@70']);
});
