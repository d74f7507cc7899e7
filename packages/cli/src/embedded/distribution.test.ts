import { expect, test } from 'vitest';
import { parseDistribution } from './distribution.ts';

test.each([
  ['linux', 'VERSION_ID="12"\nID=debian\n', 'debian-12', true, 'apt-get'],
  ['linux', 'ID=debian\nVERSION_CODENAME=sid\n', 'debian-sid', true, 'apt-get'],
  ['linux', 'ID=linuxmint\nID_LIKE="ubuntu debian"\nVERSION_ID="22.1"\n', 'linuxmint-22.1', true, 'apt-get'],
  ['linux', 'ID="rocky"\nID_LIKE="rhel centos fedora"\nVERSION_ID="9.4"\n', 'rocky-9.4', false, 'dnf'],
  ['darwin', '', 'darwin-rolling', false, 'brew'],
] as const)('recognises %s %j', (platform, osRelease, release, usesApt, tool) => {
  expect(parseDistribution(platform, osRelease)).toEqual({
    release,
    usesApt,
    installCommand: expect.stringContaining(tool),
  });
});

test('an unknown system gets no install command', () => {
  expect(parseDistribution('linux', 'ID=nixos\n')).toMatchObject({ usesApt: false, installCommand: undefined });
});
