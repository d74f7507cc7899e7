import { expect, test } from 'vitest';
import { limitsOf, usageOf, usageWarnings } from './usage.ts';

const usage = usageOf(
  {
    ms: 10_000,
    machine: { busyMs: 19_000 },
    database: { statements: 300, cpuMs: 400, inspectorCpuMs: 500 },
    nodes: [{ gossipMessages: 7 }, { invalidatedByGossip: 2 }, { invalidatedByRepair: 3 }],
    processes: new Map([
      ['generator', { cpuMs: 9000 }],
      ['database', { cpuMs: 1000 }],
      ['unreadable', {}],
    ]),
    links: new Map([
      ['full', { up: 0, down: 2_250_000, mbps: 2 }],
      ['unlimited', { up: 0, down: 1e9, mbps: 0 }],
    ]),
  },
  100,
  2,
);

test("the database's figures are per page, without the inspector's share", () => {
  expect(usage.database).toMatchObject({ statementsPerPage: 3, cpuMsPerPage: 4, processCpuMsPerPage: 5 });
  expect(usage.invalidation).toMatchObject({ messages: 7, entries: 5 });
});

test('what is saturated is named, and a full generator or a shared machine is warned of', () => {
  expect(usage.links.map(({ utilisation }) => utilisation)).toEqual([0.9, null]);
  expect(limitsOf(usage)).toEqual(['full', 'generator CPU', 'machine CPU']);
  expect(usageWarnings(usage, 2)).toEqual([expect.stringContaining('generator'), expect.stringContaining('used 0.9')]);
});
