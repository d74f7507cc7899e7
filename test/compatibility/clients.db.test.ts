// Stock clients must print the same direct, through a cold cache and through a warm one.
import { execFile, spawnSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, describe, expect, test } from 'vitest';
import { mariadbClient, mariadbDump } from '../../packages/cli/src/embedded/binaries.ts';
import { useBench } from './support/bench.ts';

const bench = useBench();
const classes = mkdtempSync(join(tmpdir(), 'nearside-java-'));
afterAll(() => rmSync(classes, { recursive: true }));

const PYTHON = '/usr/bin/python3';
const DRIVER = '/usr/share/java/mariadb-java-client.jar';
const source = (name) => fileURLToPath(new URL(`clients/${name}`, import.meta.url));
const succeeds = (command, ...args) => spawnSync(command, args).status === 0;

async function output(command, args, { env, input } = {}) {
  const running = promisify(execFile)(command, args, { env, encoding: 'latin1' });
  running.child.stdin.end(input && Buffer.from(input, 'latin1'));
  const { stdout, stderr } = await running;
  return stdout + stderr;
}

const loginOf = ({ port, username, password }) => [port, username, password];

async function stock(program, url, args, input?) {
  const { path, env } = await program();
  const login = ['--no-defaults', '-h127.0.0.1', `-P${url.port}`, `-u${url.username}`, `-p${url.password}`];
  return output(path, [...login, ...args], { env, input });
}

const SCRIPTS = {
  read: 'SELECT * FROM kinds;\nuse nearside\ncharset latin1\nSELECT * FROM items WHERE id < 4\\G\nSELECT @@version_comment LIMIT 1;',
  write: `INSERT IGNORE INTO notes (body) VALUES ('far too long'); SELECT absent; BEGIN; DELETE FROM notes; ROLLBACK;
    SELECT *, name + 0 FROM notes JOIN items USING (id); CALL two_results(2); SHOW CREATE TABLE notes;`,
};

let compiled;
async function java(...args) {
  compiled ??= output('javac', ['-J-XX:TieredStopAtLevel=1', '-d', classes, source('Client.java')]);
  await compiled;
  return output('java', [
    '-XX:TieredStopAtLevel=1',
    '-XX:+UseSerialGC',
    '-cp',
    `${DRIVER}:${classes}`,
    'Client',
    ...args,
  ]);
}

const lacksPython = !succeeds(PYTHON, '-c', 'import pymysql') && 'python3-pymysql';
const lacksPhp =
  !succeeds('php', '-r', 'exit((int) !(extension_loaded("mysqli") && extension_loaded("pdo_mysql")));') &&
  'php-cli and php-mysql';
const lacksJava = !(existsSync(DRIVER) && succeeds('javac', '-version')) && 'libmariadb-java and default-jdk-headless';
const lacksDump = await mariadbDump().then(
  () => false,
  () => 'mariadb-client',
);
const lacksClient = await mariadbClient().then(
  () => false,
  () => 'mariadb-client-core',
);

const php = (mode) => (phase, url) => output('php', [source('client.php'), mode, phase, ...loginOf(url)]);
const node = (mode) => (phase, url) => output(process.execPath, [source('node.js'), mode, phase, url.href]);
const jdbc = (mode) => (phase, url) => java(mode, phase, ...loginOf(url));
const CLIENTS = [
  [
    'mariadb',
    lacksClient,
    (phase, url) =>
      stock(
        mariadbClient,
        url,
        ['-tf', '--column-type-info', '--show-warnings', '--default-character-set=utf8mb4', 'nearside'],
        SCRIPTS[phase],
      ),
  ],
  ['mysql2', false, node('mysql2')],
  ['Sequelize', false, node('sequelize')],
  ['PyMySQL', lacksPython, (phase, url) => output(PYTHON, [source('pymysql_client.py'), phase, ...loginOf(url)])],
  ['PHP mysqli', lacksPhp, php('mysqli')],
  ['PHP PDO, emulated prepares', lacksPhp, php('emulated')],
  ['PHP PDO, native prepares', lacksPhp, php('native')],
  ['Connector/J, client-side prepares', lacksJava, jdbc('client')],
  ['Connector/J, server-side prepares', lacksJava, jdbc('server')],
];

/** Declares a client's tests, or says why not. */
function describeClient(name, lacks, declare) {
  const message = `${name} is not tested: it needs ${lacks}`;
  if (!lacks) describe(name, declare);
  else if (process.env.CI === 'true') test(name, () => expect.fail(message));
  else {
    // Reporters do not show the names of skipped tests.
    process.stderr.write(`SKIPPED ${message}\n`);
    test.skip(name);
  }
}

const urlOf = (via) => new URL(bench.url(via));

for (const [name, lacks, run] of CLIENTS) {
  describeClient(name, lacks, () => {
    test('reads the same direct, cold and warm, and warm costs no round trip', async () => {
      // This empties the cache.
      await bench.change('FLUSH PRIVILEGES');
      const direct = await run('read', urlOf('direct'));
      const cold = await bench.cost(() => run('read', urlOf('proxy')));
      const warm = await bench.cost(() => run('read', urlOf('proxy')));
      expect(direct).toContain('id');
      expect(cold.value).toBe(direct);
      expect(warm.value).toBe(direct);
      expect(warm.hits).toBeGreaterThanOrEqual(cold.hits + 2);
      expect(warm.roundTrips).toBe(0);
    });

    test('writes, fails, rolls back and calls the same', async () => {
      const write = async (via) => {
        await bench.change('TRUNCATE notes');
        return run('write', urlOf(via));
      };
      const direct = await write('direct');
      expect(direct).toContain('caf');
      expect(await write('proxy')).toBe(direct);
    });
  });
}

describeClient('mariadb-dump', lacksDump || lacksClient, () => {
  const dump = (via, ...args) =>
    stock(mariadbDump, urlOf(via), ['--skip-dump-date', '--routines', '--hex-blob', ...args, '-B', 'nearside']);

  test.each(['--lock-tables', '--single-transaction'])('dumps the same direct, cold and warm with %s', async (mode) => {
    const direct = await dump('direct', mode);
    expect(direct).toContain('INSERT INTO `kinds`');
    expect([await dump('proxy', mode), await dump('proxy', mode)]).toEqual([direct, direct]);
  });

  test('a dump restores through a proxy, over what the proxy has cached', async () => {
    const saved = await dump('direct', '--add-drop-database');
    const reader = await bench.raw();
    await bench.change('DELETE FROM kinds');
    expect(await reader.cells('SELECT COUNT(*) FROM kinds')).toEqual([['0']]);
    await stock(mariadbClient, urlOf('proxy'), ['nearside'], saved);
    expect(await reader.cells('SELECT COUNT(*) FROM kinds')).toEqual([['2']]);
    expect(await dump('direct', '--add-drop-database')).toBe(saved);
  });
});
