import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { SetupError } from '@nearside/protocol';
import { build } from 'esbuild';
import { createConnection } from 'mysql2/promise';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { mariadbClient, mariadbServer } from './binaries.ts';
import { type EmbeddedDatabase, type EmbeddedDatabaseOptions, startEmbeddedDatabase } from './database.ts';

let workspace: string;
let parent: string;

beforeAll(async () => {
  workspace = await mkdtemp(join(tmpdir(), 'nearside-test-'));
  await Promise.all([mariadbServer(), mariadbClient()]);
});
afterAll(() => rm(workspace, { recursive: true, force: true }));

// Every test runs in a directory with a space, a quote and a colon, too long to hold a Unix socket.
beforeEach(async ({ task }) => {
  parent = join(workspace, `${task.id} it's: ${'long'.repeat(30)}`);
  await mkdir(parent);
  vi.stubEnv('TMPDIR', parent);
});
afterEach(() => {
  vi.unstubAllEnvs();
});

async function start(options?: EmbeddedDatabaseOptions): Promise<EmbeddedDatabase> {
  const database = await startEmbeddedDatabase(options);
  onTestFinished(() => database.stop());
  return database;
}

async function query(url: string, ...statements: string[]): Promise<unknown> {
  const connection = await createConnection({ uri: url, rowsAsArray: true });
  try {
    let rows: unknown;
    for (const statement of statements) [rows] = await connection.query(statement);
    return rows;
  } finally {
    await connection.end();
  }
}

/** The server and its watchdog both name the directory in their arguments. */
function commandLines(): string[] {
  // Slim Linux images have no ps.
  const all =
    process.platform === 'linux'
      ? readdirSync('/proc').map(commandLineOf)
      : execFileSync('ps', ['-A', '-ww', '-o', 'args='], { encoding: 'utf8' }).split('\n');
  return all.filter((line) => line.includes(parent));
}

function commandLineOf(pid: string): string {
  try {
    return readFileSync(`/proc/${Number(pid)}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}

async function leftovers(): Promise<string[]> {
  return [...commandLines(), ...(await readdir(parent))];
}

test('starts with a row binary log and one usable account, and stops without a trace', async () => {
  const database = await start();
  const { url, directory } = database;
  expect(
    await query(url, 'SELECT @@log_bin, @@binlog_format, @@bind_address, @@character_set_database, DATABASE()'),
  ).toEqual([[1, 'ROW', '127.0.0.1', 'utf8mb4', 'nearside']]);
  expect(
    await query(url, "SELECT user FROM mysql.global_priv WHERE JSON_VALUE(priv, '$.account_locked') IS NULL"),
  ).toEqual([['nearside']]);
  expect(await query(url, 'SHOW GRANTS')).toEqual([[expect.stringMatching(/ALL PRIVILEGES ON \*\.\*.*GRANT OPTION/)]]);
  for (const user of ['root', 'nearside', 'mariadb.sys', 'anyone']) {
    await expect(query(`mysql://${user}@${new URL(url).host}`)).rejects.toThrow('Access denied');
  }
  expect(await readFile(join(directory, 'FORMAT'), 'utf8')).toBe('nearside-embedded-database 1\n');
  expect(commandLines()).toHaveLength(2);
  expect(commandLines().join()).not.toContain(new URL(url).password);

  await Promise.all([database.stop(), database.stop()]);
  expect(await leftovers()).toEqual([]);
  await expect(database.restart()).rejects.toThrow('stopped');
});

test('temporary tables on disk work', async () => {
  const statements = ['Aria', 'InnoDB'].map(
    (engine) => `CREATE TEMPORARY TABLE t${engine} ENGINE=${engine} SELECT seq FROM seq_1_to_100`,
  );
  const sorted = 'SELECT COUNT(*) FROM (SELECT DISTINCT MD5(seq) FROM seq_1_to_5000 ORDER BY 1 LIMIT 4000) s';
  const small = 'SET tmp_table_size = 1024, sort_buffer_size = 32768';
  expect(await query((await start()).url, ...statements, small, sorted)).toEqual([[4000]]);
});

test('the stock client connects', async () => {
  const { port, password } = new URL((await start()).url);
  const { path, env } = await mariadbClient();
  const args = ['--no-defaults', '-h127.0.0.1', `-P${port}`, '-unearside', '-Ne', 'SELECT 6 * 7'];
  const { stdout } = await promisify(execFile)(path, args, { env: { ...env, MYSQL_PWD: password } });
  expect(stdout).toBe('42\n');
});

test('acknowledged commits survive every kind of restart', async () => {
  const database = await start();
  await query(database.url, 'CREATE TABLE t (n INT PRIMARY KEY)');
  const restartAfter = (signal: NodeJS.Signals) => (): Promise<void> => {
    process.kill(database.pid, signal);
    return database.restart();
  };
  const restarts = [
    () => database.restart({ kill: true }),
    () => database.restart(),
    restartAfter('SIGKILL'),
    restartAfter('SIGSTOP'),
    () => Promise.all([database.restart(), database.restart({ kill: true })]),
  ];
  for (const [n, restart] of restarts.entries()) {
    const { pid } = database;
    await query(database.url, `INSERT INTO t VALUES (${n})`);
    await restart();
    expect(database.pid).not.toBe(pid);
    expect(await query(database.url, 'SELECT COUNT(*) FROM t')).toEqual([[n + 1]]);
  }
});

test('a restart names a port that was taken meanwhile, and can be tried again', async () => {
  const database = await start();
  const port = Number(new URL(database.url).port);
  process.kill(database.pid, 'SIGKILL');
  await vi.waitFor(() => expect(() => process.kill(database.pid, 0)).toThrow('ESRCH'), { timeout: 50_000 });
  const squatter = createServer().listen(port, '127.0.0.1');
  await once(squatter, 'listening');
  await expect(database.restart()).rejects.toThrow(`port ${port} is taken`);
  await once(squatter.close(), 'close');
  await database.restart();
  expect(await query(database.url, 'SELECT 1')).toEqual([[1]]);
});

test('a stop during a restart wins', async () => {
  const database = await start();
  const outcome = database.restart().catch((error: Error) => error.message);
  await database.stop();
  expect(await outcome).toContain('stopped');
  expect(await leftovers()).toEqual([]);
});

test('server arguments override the defaults', async () => {
  const { url } = await start({ serverArguments: ['--skip-log-bin', '--lower-case-table-names=1'] });
  expect(await query(url, 'SELECT @@log_bin, @@lower_case_table_names')).toEqual([[0, 1]]);
});

test("a bad server argument is reported in the server's words", async () => {
  const failure = await start({ serverArguments: ['--no-such-thing=1'] }).catch((error: unknown) => error);
  expect(failure).toBeInstanceOf(SetupError);
  expect(String(failure)).toContain("unknown variable 'no-such-thing=1'");
  expect(await leftovers()).toEqual([]);
});

test.each(['data/ibdata1', 'data/binlog.index'])('an abort once %s exists leaves nothing', async (file) => {
  const controller = new AbortController();
  const starting = startEmbeddedDatabase({ signal: controller.signal });
  await created(file);
  controller.abort('cancelled');
  // If this process was held up, the start has already won.
  await starting.then(
    (database) => database.stop(),
    (reason: unknown) => expect(reason).toBe('cancelled'),
  );
  expect(await leftovers()).toEqual([]);
});

describe('in a process of its own', () => {
  let script: string;

  beforeAll(async () => {
    script = join(workspace, 'owner.cjs');
    const contents = `
      import { createConnection } from 'mysql2/promise';
      import { startEmbeddedDatabase } from './database.ts';
      startEmbeddedDatabase().then((database) => {
        process.on('SIGINT', async () => {
          const connection = await createConnection(database.url);
          await connection.query('DO SLEEP(0.2)');
          await connection.end();
          await database.stop();
        });
        console.log('ready');
      });`;
    const resolveDir = fileURLToPath(new URL('.', import.meta.url));
    await build({
      stdin: { contents, resolveDir },
      bundle: true,
      platform: 'node',
      outfile: script,
      logLevel: 'error',
    });
  });

  function startOwner() {
    const owner = spawn(process.execPath, [script], { detached: true, stdio: ['ignore', 'pipe', 'inherit'] });
    onTestFinished(() => void owner.kill('SIGKILL'));
    return {
      ready: once(createInterface(owner.stdout), 'line'),
      exited: once(owner, 'exit'),
      /** Signals the whole process group, as a terminal does. */
      signal: (signal: NodeJS.Signals) => process.kill(-Number(owner.pid), signal),
    };
  }

  test('Ctrl-C leaves the server running until the owner stops it', async () => {
    const owner = startOwner();
    await owner.ready;
    owner.signal('SIGINT');
    expect(await owner.exited).toEqual([0, null]);
    expect(await leftovers()).toEqual([]);
  });

  test.each(['starting', 'running'])('kill -9 of the owner while %s leaves nothing', async (phase) => {
    const owner = startOwner();
    await (phase === 'running' ? owner.ready : created('data/ibdata1'));
    owner.signal('SIGKILL');
    await expect.poll(leftovers).toEqual([]);
  });
});

function created(file: string): Promise<boolean> {
  const exists = async (): Promise<boolean> =>
    (await readdir(parent)).some((entry) => existsSync(join(parent, entry, file)));
  return vi.waitUntil(exists, { timeout: 50_000, interval: 5 });
}
