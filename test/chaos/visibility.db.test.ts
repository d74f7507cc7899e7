import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { deploy } from './deployment.ts';
import { client } from './load.ts';

test('a commit that rotates the log while it waits for a replica is not missed', async () => {
  const system = await deploy([]);
  onTestFinished(system.stop);
  const [direct, reader, writer] = [system.database, system.proxies[0], system.proxies[0]].map(({ url }) =>
    client(url),
  );
  await direct(`CREATE TABLE note (id INT PRIMARY KEY, n INT, body TEXT); INSERT INTO note VALUES (1, 0, '');
    SET GLOBAL max_binlog_size = 4096, GLOBAL rpl_semi_sync_master_wait_point = 'AFTER_SYNC',
      GLOBAL rpl_semi_sync_master_timeout = 600`);
  const read = async () => (await reader('SELECT n FROM note WHERE id = 1'))[0].n;
  const outcome = () => read().then(async () => (await reader('SHOW NEARSIDE STATUS'))[0].outcome);

  for (const n of [1, 2]) {
    await direct('SET GLOBAL rpl_semi_sync_master_enabled = 0; SET GLOBAL rpl_semi_sync_master_enabled = 1');
    await expect.poll(outcome).toBe('hit');
    let written = false;
    const writing = writer(`UPDATE note SET n = ${n}, body = REPEAT('${n}', 5000) WHERE id = 1`).finally(() => {
      written = true;
    });
    for (; !written; await sleep(10)) await read();
    await writing;
    expect(await read()).toBe(n);
  }
});
