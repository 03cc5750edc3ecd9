import { Cluster, Redis } from 'ioredis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ada, startApp, startAuth } from '../support/app.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { ownServer } from '../support/own-server.js';
import { startProxy } from '../support/proxy.js';
import { freePort } from '../support/servers.js';

function connect({ url }) {
  const client = new Redis(url).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

async function startCluster() {
  const server = await ownServer(
    'redis',
    '--cluster-enabled',
    'yes',
    '--cluster-port',
    String(await freePort()),
    '--cluster-announce-ip',
    '127.0.0.1',
  );
  const admin = connect(server);
  await admin.call('cluster', 'addslotsrange', 0, 16_383);
  await expect.poll(() => admin.cluster('INFO')).toContain('cluster_state:ok');
  const cluster = new Cluster([{ host: '127.0.0.1', port: server.port }]).on('error', () => {});
  onTestFinished(() => cluster.disconnect());
  return cluster;
}

describe.runIf(hasServer('redis'))('Redis', () => {
  test('after a failover /ready tells the truth, and the process finds the new primary by itself', async () => {
    const first = await ownServer('redis', '--repl-diskless-sync-delay', '0');
    const second = await ownServer('redis', '--replicaof', '127.0.0.1', String(first.port));
    // It stands for a name that is pointed at the new primary, while open connections stay where they are.
    const name = await startProxy(first.url);
    const { client, signIn } = await startApp({ db: await freshDatabase('postgres'), redis: name.url, users: [ada] });
    const asAda = await signIn(ada);
    const [old, next] = [connect(first), connect(second)];
    await expect.poll(() => next.keys('{auth_sessions}:r:*')).toHaveLength(1);

    await next.replicaof('NO', 'ONE');
    await old.replicaof('127.0.0.1', second.port);
    expect(await client.get('/ready')).toFailWith('unavailable');

    name.target = second.port;
    await expect.poll(async () => (await client.post('/sign-in', ada)).status).toBe(200);
    expect([(await client.get('/ready')).status, (await asAda.get('/me')).status]).toEqual([200, 200]);
  });

  test('an ACL that is too narrow stops start-up, and the one that the error names is enough', async () => {
    const server = await ownServer('redis');
    const admin = connect(server);
    const options = { db: await freshDatabase('postgres'), redis: server.url.replace('//', '//app:hunter2@') };
    await admin.acl('SETUSER', 'app', 'on', '>hunter2', '~auth_*', '+@all');
    const { message } = await startAuth(options).catch((error) => error);
    expect(message).toMatch(/Redis refuses this user/);

    await admin.acl('SETUSER', 'app', 'resetkeys', '-@all', ...message.match(/~\S+\*|\+@?\w+/g));
    const { auth, signIn } = await startApp({ ...options, users: [ada] });
    const asAda = await signIn(ada);
    expect(await asAda.post('/sign-out')).toHaveStatus(204);
    await auth.sweep();
  });

  test('a cluster holds sessions, and another cluster is told from it', async () => {
    const [db, first, second] = [await freshDatabase('postgres'), await startCluster(), await startCluster()];
    const { signIn } = await startApp({ db, redis: first, users: [ada] });
    expect(await (await signIn(ada)).get('/me')).toHaveStatus(200);
    await expect(startAuth({ db, redis: second })).rejects.toThrow(/keeps its sessions in Redis at 127.0.0.1:\d+/);
  });

  test('a policy that evicts is reported, and a demand for TLS that the driver would drop is refused', async () => {
    const [db, { url }] = [
      await freshDatabase('postgres'),
      await ownServer('redis', '--maxmemory-policy', 'allkeys-lru'),
    ];
    expect((await startAuth({ db, redis: url })).logs).toMatchObject([
      { message: expect.stringMatching(/allkeys-lru/) },
    ]);
    await expect(startAuth({ db, redis: `${url}?ssl=true` })).rejects.toThrow(/"ssl" in its URL would have no effect/);
    await expect(startAuth({ db, redis: `${url.replace('redis:', 'rediss:')}?tls=` })).rejects.toThrow(
      /take "tls" out/,
    );
    // These are met, so they get as far as the server, which has no TLS.
    for (const redis of [`${url}?tls=1`, `${url.replace('redis:', 'rediss:')}?ssl_cert_reqs=required`])
      await expect(startAuth({ db, redis })).rejects.toThrow(/Redis cannot be reached/);
  });
});
