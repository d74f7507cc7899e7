import { expect, test } from 'vitest';
import { choosePackage, missingLibraries } from './apt.ts';

test.each([
  [['mariadb-server-core-10.5', 'mariadb-server-core'], 'mariadb-server-core'],
  [['mariadb-server-core-10.6', 'mariadb-server-core-10.11'], 'mariadb-server-core-10.11'],
  [['mariadb-server-core-dbgsym', 'mariadb-server-core-10.6-dbgsym'], undefined],
  [[], undefined],
])('of %j it chooses %s', (names, chosen) => {
  expect(choosePackage('mariadb-server-core', names.map((name) => `${name} - files\n`).join(''))).toBe(chosen);
});

test('only libraries are taken from an install plan, and never the C library', () => {
  const plan = [
    'Remv libold1 [1.0]',
    'Inst mysql-common (5.8+1.1.0build1 Ubuntu:24.04/noble [all])',
    'Inst libaio1t64 (0.3.113-6build1 Ubuntu:24.04/noble [amd64])',
    'Inst libc6 [2.39-0ubuntu8] (2.39-0ubuntu8.3 Ubuntu:24.04/noble [amd64])',
    'Inst libcrypt1 (1:4.4.36-4build1 Ubuntu:24.04/noble [amd64])',
    'Inst zlib1g [1:1.2] (1:1.3 Ubuntu:24.04/noble [amd64])',
    'Conf libaio1t64 (0.3.113-6build1 Ubuntu:24.04/noble [amd64])',
  ].join('\n');
  expect(missingLibraries(plan)).toEqual(['libaio1t64', 'libcrypt1', 'zlib1g']);
});
