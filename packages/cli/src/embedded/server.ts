import { createHash } from 'node:crypto';
import { mkdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, SetupError } from '@nearside/protocol';
import { createConnection } from 'mysql2/promise';
import type { ServerProgram } from './binaries.ts';
import type { Child, Exit, Scratch } from './scratch.ts';

export const HOST = '127.0.0.1';
export const USER = 'nearside';
export const SCHEMA = 'nearside';

/** Raise when the layout of the directory changes. */
const DIRECTORY_FORMAT = 1;

/** Generous: a restart may have a large transaction to recover, on a busy machine. */
const START_TIMEOUT_MS = 120_000;
const POLL_INTERVAL_MS = 10;

export interface Instance {
  readonly program: ServerProgram;
  readonly scratch: Scratch;
  readonly password: string;
  readonly serverArguments: readonly string[];
}

export class PortTakenError extends SetupError {
  constructor(port: number) {
    super(`the embedded database's port ${port} is taken`, 'stop the program that listens there');
  }
}

/**
 * Creates the system tables, the schema and the one account. `mariadb-install-db` would add root accounts, take
 * several times as long, and break on paths with spaces.
 */
export async function initialize(instance: Instance, signal?: AbortSignal): Promise<void> {
  const { program, scratch, password } = instance;
  await writeFile(join(scratch.directory, 'FORMAT'), `nearside-embedded-database ${DIRECTORY_FORMAT}\n`);
  await mkdir(join(scratch.directory, 'data'));
  await mkdir(join(scratch.directory, 'tmp'));
  const input = [
    'CREATE DATABASE IF NOT EXISTS mysql;',
    'USE mysql;',
    ...(await Promise.all(program.bootstrapScripts.map((path) => readFile(path, 'utf8')))),
    `CREATE DATABASE ${SCHEMA};`,
    // Bootstrap mode refuses account statements until the grant tables are loaded.
    'FLUSH PRIVILEGES;',
    `CREATE USER '${USER}'@'%' IDENTIFIED BY PASSWORD '${nativePasswordHash(password)}';`,
    `GRANT ALL ON *.* TO '${USER}'@'%' WITH GRANT OPTION;\n`,
  ].join('\n');
  // The caller's arguments apply here too, because some (page size, table name case) are fixed at creation.
  const args = [...commonArguments(instance), ...instance.serverArguments, '--bootstrap', '--skip-log-bin'];
  const exit = await scratch.run(program.path, args, { env: program.env, input, signal });
  if (exit.code !== 0) throw startFailure(exit);
}

/** Resolves once the account can log in. On failure or abort the process is gone before this rejects. */
export async function launch(instance: Instance, port: number, signal?: AbortSignal): Promise<Child> {
  const { program, scratch, password } = instance;
  const pidFile = join(scratch.directory, 'server.pid');
  await rm(pidFile, { force: true });
  signal?.throwIfAborted();
  const args = [
    ...commonArguments(instance),
    ...['--log-bin=binlog', '--binlog-format=ROW', '--server-id=1', '--max-connections=500'],
    ...instance.serverArguments,
    ...[`--bind-address=${HOST}`, `--port=${port}`, `--pid-file=${pidFile}`],
  ];
  const server = scratch.spawn(program.path, args, { env: program.env });
  const kill = (): void => server.kill('SIGKILL');
  const timer = setTimeout(kill, START_TIMEOUT_MS);
  signal?.addEventListener('abort', kill);
  let refusal: unknown;
  try {
    // The file appears once the server holds the port, so we never log in to a stranger who took it first.
    while (server.running && !(await readFile(pidFile, 'utf8').catch(() => ''))) await sleep(POLL_INTERVAL_MS);
    if (server.running) {
      const login = { host: HOST, port, user: USER, password, database: SCHEMA, connectTimeout: START_TIMEOUT_MS };
      await (await createConnection(login)).end();
      if (!signal?.aborted) return server;
    }
  } catch (error) {
    refusal = error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', kill);
  }
  kill();
  const exit = await server.exited;
  signal?.throwIfAborted();
  throw /Bind on TCP\/IP port/.test(exit.output) ? new PortTakenError(port) : startFailure(exit, refusal);
}

function commonArguments({ program, scratch }: Instance): string[] {
  return [
    // Only honoured as the first argument.
    '--no-defaults',
    ...(process.getuid?.() === 0 ? ['--user=root'] : []),
    `--basedir=${program.baseDirectory}`,
    `--lc-messages-dir=${program.shareDirectory}`,
    `--character-sets-dir=${join(program.shareDirectory, 'charsets')}`,
    `--datadir=${join(scratch.directory, 'data')}`,
    // Relative to the data directory, because the server would split an absolute path at any colon in it.
    '--tmpdir=../tmp',
    // No Unix socket: its path would be limited to about 100 bytes.
    '--socket=',
    '--skip-name-resolve',
    '--character-set-server=utf8mb4',
    '--innodb-buffer-pool-size=256M',
    '--innodb-log-file-size=64M',
    // Native asynchronous I/O draws on a system-wide quota, and containers often forbid it.
    '--loose-innodb-use-native-aio=0',
    // Both logs reach the kernel before a commit returns, but not the disk: safe from kill -9, not from a power cut.
    '--innodb-flush-log-at-trx-commit=2',
    '--sync-binlog=0',
    '--loose-debug-no-sync',
  ];
}

/** Failed statements are echoed in the server's output, so even its input gets only the hash. */
function nativePasswordHash(password: string): string {
  const once = createHash('sha1').update(password).digest();
  return `*${createHash('sha1').update(once).digest('hex').toUpperCase()}`;
}

function startFailure({ code, output }: Exit, refusal?: unknown): SetupError {
  const logged = /(?:\[ERROR\]|^ERROR:?) (.*)/m.exec(output)?.[1];
  const ending = code === null ? 'it was killed or timed out' : `exit status ${code}`;
  return new SetupError(
    `the embedded database did not start (${logged ?? (refusal ? messageOf(refusal) : ending)})`,
    'check its arguments and that TMPDIR has a short path and 200 MB free, or pass --db URL',
  );
}
