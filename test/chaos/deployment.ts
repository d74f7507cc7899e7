// A database, a home and three proxies as processes, with a relay that can fail on every path between them.
import { fileURLToPath } from 'node:url';
import { nearside } from '../support/command.ts';
import { freePort, startFaultyRelay } from '../support/faulty-relay.ts';
import { SECRET, startEmbeddedDatabase, urlAt } from '../support/fleet.ts';

const PRELOAD = fileURLToPath(new URL('unreliable-gossip.js', import.meta.url));

export async function deploy(homeArgs) {
  const database = await startEmbeddedDatabase();
  const toDatabase = await startFaultyRelay(Number(new URL(database.url).port));
  const homePort = await freePort();
  const env = { NEARSIDE_SECRET: SECRET };
  const nodes = [];
  const run = async (args, more = {}) => {
    const node = nearside([...args, '--admin', '0', '--json'], { ...env, ...more });
    nodes.push(node);
    return { ...node, ...(await node.ready()) };
  };
  const startHome = () =>
    run(['home', '--db', urlAt(database.url, toDatabase.port), '--listen', `${homePort}`, ...homeArgs]);
  const startProxy = async () => {
    const toHome = await startFaultyRelay(homePort);
    const fromPeers = await startFaultyRelay(await freePort());
    const addresses = [
      '--home',
      toHome.port,
      '--overlay',
      fromPeers.targetPort,
      '--advertise',
      fromPeers.port,
      '--mysql',
      0,
    ];
    const node = await run(['proxy', ...addresses.map(String)], {
      NODE_OPTIONS: `--import ${JSON.stringify(PRELOAD)}`,
    });
    return { ...node, url: urlAt(database.url, node.mysql.split(':')[1]), toHome, fromPeers };
  };
  const deployment = {
    database,
    toDatabase,
    home: await startHome(),
    proxies: await Promise.all([1, 2, 3].map(startProxy)),
    async restartHome() {
      deployment.home = await startHome();
    },
    async stop() {
      await Promise.all(nodes.map((node) => node.stop('SIGKILL')));
      for (const relay of [toDatabase, ...deployment.proxies.flatMap(({ toHome, fromPeers }) => [toHome, fromPeers])])
        relay.close();
      await database.stop();
    },
  };
  return deployment;
}
