import { readFile } from 'node:fs/promises';

export interface Distribution {
  /** Tells apart systems that share a home directory but cannot share binaries, such as `debian-12`. */
  readonly release: string;
  readonly usesApt: boolean;
  /** The command that installs MariaDB's server and client here, if we know one. */
  readonly installCommand: string | undefined;
}

const INSTALL_COMMANDS: ReadonlyMap<string, string> = new Map([
  ['debian', 'sudo apt-get install mariadb-server'],
  ['ubuntu', 'sudo apt-get install mariadb-server'],
  ['fedora', 'sudo dnf install mariadb-server'],
  ['rhel', 'sudo dnf install mariadb-server'],
  ['suse', 'sudo zypper install mariadb'],
  ['arch', 'sudo pacman -S mariadb'],
  ['alpine', 'sudo apk add mariadb mariadb-client'],
  ['darwin', 'brew install mariadb'],
]);

export async function currentDistribution(): Promise<Distribution> {
  return parseDistribution(process.platform, await readFile('/etc/os-release', 'utf8').catch(() => ''));
}

export function parseDistribution(platform: NodeJS.Platform, osRelease: string): Distribution {
  const field = (name: string): string => new RegExp(`^${name}=["']?([^"'\\n]*)`, 'm').exec(osRelease)?.[1] ?? '';
  const id = field('ID') || platform;
  const family = [id, ...field('ID_LIKE').split(' ')].find((name) => INSTALL_COMMANDS.has(name)) ?? id;
  return {
    release: `${id}-${field('VERSION_ID') || field('VERSION_CODENAME') || 'rolling'}`.replace(/[^\w.-]/g, '_'),
    usesApt: family === 'debian' || family === 'ubuntu',
    installCommand: INSTALL_COMMANDS.get(family),
  };
}
