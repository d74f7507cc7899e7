// Runs Debian's WordPress, unmodified, on two proxies. Prints one line of JSON, and fails if a page is wrong.
//
//   apt-get download wordpress wordpress-theme-twentytwentythree
//   npm run build && node benchmarks/scripts/wordpress.js wordpress*.deb
//
// It needs dpkg, php-cli and php-mysql. Nothing is installed, and everything listens on loopback.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import mysql from 'mysql2/promise';

const TARGET_SHARE = 0.95;
/** Every server answers to this name, as they would behind one load balancer. */
const SITE = 'localhost';
const ADMIN = { name: 'editor', password: 'only for this run' };

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const { values, positionals: packages } = parseArgs({
  allowPositionals: true,
  options: { 'wan-ms': { type: 'string', default: '100' }, pages: { type: 'string', default: '9' } },
});
const [rttMs, pages] = [Number(values['wan-ms']), Number(values.pages)];
if (packages.length === 0 || !(rttMs >= 0) || !(pages >= 1)) {
  console.error('usage: wordpress.js [--wan-ms RTT] [--pages N] WORDPRESS.deb THEME.deb');
  process.exit(2);
}

const directory = mkdtempSync(join(tmpdir(), 'nearside-wordpress-'));
const root = join(directory, 'usr/share/wordpress');
const children = [];

function start(command, args, options) {
  const child = spawn(command, args, options);
  children.push(child);
  return child;
}

/** Debian's wp-config.php reads /etc/wordpress, so it is the one file that is replaced. */
function unpack() {
  for (const file of packages) execFileSync('dpkg', ['-x', file, directory]);
  const themes = join(root, 'wp-content/themes');
  const [theme] = existsSync(themes) ? readdirSync(themes).filter((name) => !name.includes('.')) : [];
  assert(theme, 'give the packages of WordPress and of one of its themes');
  writeFileSync(
    join(root, 'wp-config.php'),
    `<?php
foreach (['DB_HOST', 'DB_NAME', 'DB_USER', 'DB_PASSWORD'] as $name) define($name, getenv($name));
define('DB_CHARSET', 'utf8mb4');
define('WP_DEFAULT_THEME', '${theme}');
define('WP_HTTP_BLOCK_EXTERNAL', true);
define('DISABLE_WP_CRON', true);
define('AUTOMATIC_UPDATER_DISABLED', true);
// WP_HTTP_BLOCK_EXTERNAL still lets a site call itself, and send mail.
$GLOBALS['wp_filter']['pre_http_request'][10][] = ['accepted_args' => 0, 'function' => fn () => new WP_Error('offline')];
$GLOBALS['wp_filter']['pre_wp_mail'][10][] = ['accepted_args' => 0, 'function' => fn () => true];
$table_prefix = 'wp_';
require_once ABSPATH . 'wp-settings.php';
`,
  );
  return {
    theme,
    version: /\$wp_version = '(.*)'/.exec(readFileSync(join(root, 'wp-includes/version.php'), 'utf8'))[1],
  };
}

async function startFleet() {
  const args = [pathOf('../../bin/nearside.js'), 'up', '--proxies', '2', '--wan-ms', `${rttMs}`, '--json'];
  const child = start(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  for await (const line of createInterface({ input: child.stdout })) return JSON.parse(line);
  throw new Error('the fleet did not start');
}

/** The relay is TypeScript, and the command does not export it. */
async function loadRelay() {
  const outfile = join(directory, 'relay.mjs');
  await build({
    entryPoints: [pathOf('../src/network/wan-relay.ts')],
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
  });
  return (await import(outfile)).startWanRelay;
}

async function until(what, check) {
  for (const endMs = performance.now() + 30_000; !(await check()); await sleep(50))
    assert(performance.now() < endMs, `gave up waiting for ${what}`);
}

/** Serves WordPress on the database at `url`. Resolves to a function that requests a page, keeping cookies in `jar`. */
async function startSite(url) {
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const { host, username, password, pathname } = new URL(url);
  const env = { ...process.env, DB_HOST: host, DB_NAME: pathname.slice(1), DB_USER: username, DB_PASSWORD: password };
  const settings = ['-d', 'opcache.file_update_protection=0', '-d', 'max_execution_time=0'];
  start('php', [...settings, '-S', `127.0.0.1:${port}`, '-t', root], { env, stdio: 'ignore' });
  const visit = async (path, { form, jar = new Map(), headers } = {}) => {
    const body = form && new URLSearchParams(form).toString();
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const posted = form && { 'content-type': 'application/x-www-form-urlencoded', 'content-length': body.length };
    const options = { path, method: form ? 'POST' : 'GET', headers: { host: SITE, cookie, ...posted, ...headers } };
    const [response] = await once(request({ host: '127.0.0.1', port, agent: false, ...options }).end(body), 'response');
    for (const line of response.headers['set-cookie'] ?? []) jar.set(.../^([^=]*)=([^;]*)/.exec(line).slice(1));
    const text = Buffer.concat(await response.toArray()).toString();
    assert(response.statusCode < 400, `${path} gave ${response.statusCode}: ${text.slice(-500)}`);
    return text;
  };
  await until('PHP', () =>
    visit('/wp-includes/version.php').then(
      () => true,
      () => false,
    ),
  );
  return visit;
}

/** Resolves to what the site's owner can do once logged in. */
async function install(visit) {
  const { name, password } = ADMIN;
  const site = { weblog_title: 'Nearside', admin_email: `${name}@example.invalid`, blog_public: 0, pw_weak: 'on' };
  const form = { ...site, user_name: name, admin_password: password, admin_password2: password };
  assert.match(await visit('/wp-admin/install.php?step=2', { form }), /Success!/);
  const jar = new Map();
  await visit('/wp-login.php', { form: { log: name, pwd: password }, jar });
  const headers = { 'x-wp-nonce': await visit('/wp-admin/admin-ajax.php?action=rest-nonce', { jar }) };
  return {
    publish: async (title) => {
      const post = { title, content: 'It came through a proxy.', status: 'publish' };
      return JSON.parse(await visit('/?rest_route=/wp/v2/posts', { form: post, jar, headers })).id;
    },
    comment: (id, comment) => visit('/wp-comments-post.php', { form: { comment_post_ID: id, comment }, jar }),
  };
}

async function medianPageMs(visit) {
  const times = [];
  for (let page = 0; page < pages; page++) {
    const startedAtMs = performance.now();
    await visit('/');
    times.push(performance.now() - startedAtMs);
  }
  return Math.round(times.sort((a, b) => a - b)[times.length >> 1]);
}

/** How many statements the front page sends on a direct connection, as the database counts them. */
async function countStatements(db, visit) {
  const connection = await mysql.createConnection(db);
  try {
    await connection.query("SET GLOBAL log_output = 'TABLE', GLOBAL general_log = 1");
    await visit('/');
    await connection.query('SET GLOBAL general_log = 0');
    const [[{ statements }]] = await connection.query(
      `SELECT COUNT(*) AS statements FROM mysql.general_log WHERE command_type IN ('Query', 'Init DB')
       AND thread_id IN (SELECT thread_id FROM mysql.general_log WHERE INSTR(argument, 'FROM wp_options'))`,
    );
    return statements;
  } finally {
    await connection.end();
  }
}

async function run() {
  const wordpress = unpack();
  const { db, proxies } = await startFleet();
  const [writer, reader, local] = await Promise.all([...proxies.map((proxy) => proxy.mysql), db].map(startSite));

  console.error('Installing through the first proxy');
  const { publish, comment } = await install(writer);
  // Each page is cached at the second proxy before it changes.
  assert.match(await reader('/'), /Hello world!/);
  const id = await publish('A post from afar');
  await until('the post', async () => (await reader('/')).includes('A post from afar'));
  assert.match(await reader(`/?p=${id}`), /It came through a proxy/);
  await comment(id, 'A comment from afar');
  await until('the comment', async () => (await reader(`/?p=${id}`)).includes('A comment from afar'));

  console.error('Measuring');
  const statements = await countStatements(db, local);
  await reader('/');
  assert.equal(await reader('/'), await local('/'), 'the front page differs from the direct one');
  const roundTrips = async () => (await (await fetch(`${proxies[1].http}/api/stats`)).json()).roundTrips;
  const before = await roundTrips();
  const proxyMs = await medianPageMs(reader);
  const roundTripsPerPage = ((await roundTrips()) - before) / pages;
  const localMs = await medianPageMs(local);

  const { hostname, port } = new URL(db);
  const relay = await (await loadRelay())({ target: { host: hostname, port: Number(port) }, rttMs });
  const directMs = await startSite(Object.assign(new URL(db), { port: relay.port }))
    .then(medianPageMs)
    .finally(() => relay.close());

  const shareAtProxy = 1 - roundTripsPerPage / statements;
  console.log(
    JSON.stringify({ ...wordpress, rttMs, statements, roundTripsPerPage, shareAtProxy, proxyMs, directMs, localMs }),
  );
  assert(shareAtProxy >= TARGET_SHARE, 'too few statements stay at the proxy');
}

async function cleanUp() {
  const running = children.filter(({ pid, exitCode, signalCode }) => pid && exitCode === null && signalCode === null);
  await Promise.all(running.map((child) => child.kill('SIGINT') && once(child, 'exit')));
  rmSync(directory, { recursive: true, force: true });
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().then(() => process.exit(1)));
await run().finally(cleanUp);
