import { mkdir, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mariadbServer } from './binaries.ts';

async function fakeInstallation(version: string, share?: string, prefix?: string): Promise<string> {
  const base = await realpath(await mkdtemp(join(tmpdir(), 'nearside-test-')));
  onTestFinished(() => rm(base, { recursive: true }));
  await mkdir(join(base, 'bin'));
  await writeFile(join(base, 'bin/mariadbd'), `#!/bin/sh\necho '${version}'\n`, { mode: 0o755 });
  if (share) {
    await mkdir(join(base, share), { recursive: true });
    for (const kind of ['system', 'performance'])
      await writeFile(join(base, share, `${prefix}_${kind}_tables.sql`), '');
  }
  return base;
}

test.each([
  ['share/mysql', 'mysql'],
  ['share/mariadb', 'mariadb'],
])('takes the first complete MariaDB on PATH, with its files in %s', async (share, prefix) => {
  const oracle = await fakeInstallation('Ver 8.0.40 (MySQL Community Server)', share, prefix);
  const incomplete = await fakeInstallation('Ver 11.4.5-MariaDB');
  const complete = await fakeInstallation('Ver 11.4.5-MariaDB', share, prefix);
  vi.stubEnv('PATH', [oracle, incomplete, complete].map((base) => join(base, 'bin')).join(delimiter));
  onTestFinished(() => void vi.unstubAllEnvs());
  const { path, shareDirectory } = await mariadbServer();
  expect([path, shareDirectory]).toEqual([join(complete, 'bin/mariadbd'), join(complete, share)]);
});
