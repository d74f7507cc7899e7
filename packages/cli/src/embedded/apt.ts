import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Scratch } from './scratch.ts';

export interface FetchOptions {
  readonly onProgress?: (line: string) => void;
  readonly signal?: AbortSignal;
}

/** apt or dpkg refused; the message is its own first complaint. */
export class AptError extends Error {
  override readonly name = 'AptError';
}

/** These hooks tidy or notify the system's own package state, which a private update must leave alone. */
const NO_HOOKS = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success']
  .map((hook) => `#clear APT::Update::${hook};\n`)
  .join('');

/**
 * Unpacks a package, and the libraries it needs that the system lacks, into a new directory inside `scratch`, and
 * returns that directory. Needs no root and changes nothing outside `scratch`.
 */
export async function unpackPackage(name: string, scratch: Scratch, options: FetchOptions): Promise<string> {
  const { directory } = scratch;
  const run = async (command: string, args: readonly string[]): Promise<string> => {
    const env = { ...process.env, LC_ALL: 'C' };
    const { code, output } = await scratch.run(command, args, { env, signal: options.signal });
    if (code !== 0) throw new AptError(complaint(output) ?? `${command} failed`);
    return output;
  };
  const archives = async (): Promise<string[]> => (await readdir(directory)).filter((file) => file.endsWith('.deb'));
  const download = async (settings: readonly string[]): Promise<void> => {
    const found = await run('apt-cache', [...settings, 'search', '--names-only', `^${name}`]);
    const release = choosePackage(name, found);
    if (release === undefined) throw new AptError(`the package sources do not offer ${name}`);
    const plan = await run('apt-get', [...settings, 'install', '--simulate', '--no-install-recommends', release]);
    const packages = [release, ...missingLibraries(plan)];
    options.onProgress?.(`Downloading ${packages.join(', ')}`);
    await run('apt-get', [...settings, 'download', ...packages]);
  };

  await mkdir(join(directory, 'cache/archives/partial'), { recursive: true });
  await mkdir(join(directory, 'lists/partial'), { recursive: true });
  await writeFile(join(directory, 'apt.conf'), NO_HOOKS);
  const systemLists = [
    ...['-q', '-c', join(directory, 'apt.conf'), '-o', `Dir::Log=${directory}`],
    ...['-o', `Dir::Cache=${join(directory, 'cache')}`, '-o', 'Dir::Cache::pkgcache=pkgcache.bin'],
  ];
  const privateLists = [...systemLists, '-o', `Dir::State::lists=${join(directory, 'lists')}`];

  try {
    await download(systemLists);
  } catch (error) {
    if (!(error instanceof AptError)) throw error;
    // Container images ship without lists, and old lists name files that the mirrors have dropped.
    options.onProgress?.('Fetching package lists');
    for (const file of await archives()) await rm(join(directory, file));
    // One broken source fails the update, yet the others may have what we need.
    const update = await run('apt-get', [...privateLists, '-o', 'Acquire::Languages=none', 'update']).then(
      complaint,
      (failure: unknown) => {
        if (failure instanceof AptError) return failure.message;
        throw failure;
      },
    );
    await download(privateLists).catch((failure: unknown) => {
      throw failure instanceof AptError && update ? new AptError(`${failure.message}: ${update}`) : failure;
    });
  }

  const root = join(directory, 'root');
  for (const file of await archives()) await run('dpkg', ['-x', join(directory, file), root]);
  return root;
}

/** Picks from `apt-cache search` output. Older releases put the version in the name: `mariadb-server-core-10.6`. */
export function choosePackage(name: string, searchOutput: string): string | undefined {
  const names = searchOutput.split('\n').map((line) => line.split(' ')[0] ?? '');
  if (names.includes(name)) return name;
  return names
    .filter((candidate) => candidate.startsWith(name) && /^-[\d.]+$/.test(candidate.slice(name.length)))
    .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))[0];
}

/** The libraries that a simulated install would add or upgrade, less the C library: it must match the system's loader. */
export function missingLibraries(plan: string): string[] {
  return [...plan.matchAll(/^Inst (z?lib\S+)/gm)]
    .map((match) => match[1] ?? '')
    .filter((name) => !/^libc(6|-)/.test(name));
}

function complaint(output: string): string | undefined {
  return /^(?:E: |W: (?=Failed to fetch)|dpkg(?:-deb)?: error: |sh: )(.*)/m.exec(output)?.[1];
}
