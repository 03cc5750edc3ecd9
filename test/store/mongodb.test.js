import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient } from 'mongodb';
import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, startApp, startAuth, tally } from '../support/app.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { everything } from '../support/everything.js';
import { ownServer } from '../support/own-server.js';

async function ask({ url }, command) {
  const client = await MongoClient.connect(url, { directConnection: true });
  return client
    .db('admin')
    .command(command)
    .finally(() => client.close());
}

async function startReplicaSet({ electionTimeoutMillis }) {
  const members = await atOnce(3, () => ownServer('mongodb', '--replSet', 'set'));
  const hosts = members.map(({ port }) => `127.0.0.1:${port}`);
  const settings = { electionTimeoutMillis, heartbeatIntervalMillis: 500 };
  await ask(members[0], {
    replSetInitiate: { _id: 'set', members: hosts.map((host, _id) => ({ _id, host })), settings },
  });
  const hellos = () => Promise.all(members.map((member) => ask(member, { hello: 1 })));
  await expect
    .poll(
      async () => (await hellos()).filter((hello) => hello.primary && (hello.secondary || hello.isWritablePrimary)),
      { timeout: 60_000, interval: 300 },
    )
    .toHaveLength(3);
  const primary = members[hosts.indexOf((await hellos())[0].primary)];
  return {
    url: `mongodb://${hosts.join()}/app?replicaSet=set`,
    primary,
    others: members.filter((member) => member !== primary),
  };
}

describe.runIf(hasServer('mongodb'))('MongoDB', () => {
  test.each([
    ['an ObjectId', {}, undefined, ['aggregate']],
    ['text', { id: 'user-7' }, undefined, ['aggregate']],
    ['text under a collation', { id: 'user-7' }, { locale: 'en', strength: 2 }, ['find', 'find']],
  ])('a session and a user whose id is %s are found by their indexes', async (_name, id, collation, expected) => {
    const db = await freshDatabase('mongodb');
    if (collation) await db.withDb((each) => each.createCollection('auth_users', { collation }));
    const { auth } = await startAuth({ db, session: { cache: false } });
    await auth.import([
      { email: ada.email, ...id },
      ...Array.from({ length: 20 }, (_, index) => ({ email: `other${index}@example.com` })),
    ]);
    const user = await auth.users.get({ email: ada.email });
    const { token } = await auth.sessions.create(user.id);

    const profile = await db.withDb(async (each) => {
      await each.command({ profile: 2 });
      expect((await auth.authenticate(token)).user).toEqual(user);
      return each
        .collection('system.profile')
        .find({ ns: /auth_(sessions|users)$/ })
        .toArray();
    });
    expect(profile.map(({ command }) => Object.keys(command)[0])).toEqual(expected);
    expect(profile.reduce((sum, { docsExamined }) => sum + docsExamined, 0)).toBe(2);
  });

  test('while the primary hangs, requests are refused in time; after the failover nothing acknowledged is lost', {
    timeout: 180_000,
  }, async () => {
    const { url, primary } = await startReplicaSet({ electionTimeoutMillis: 6000 });
    const { client, signIn } = await startApp({ database: url, users: [ada] });
    const [kept, ended] = [await signIn(ada), await signIn(ada)];
    expect(await ended.post('/sign-out')).toHaveStatus(204);

    primary.hang();
    const requests = [() => kept.get('/me'), () => client.post('/sign-in', ada), () => client.post('/sign-up', bob)];
    const late = sleep(6500, { status: 'too late' });
    expect(tally(await atOnce(9, (at) => Promise.race([requests[at % 3](), late])))).toEqual({ 503: 9 });

    await expect
      .poll(async () => (await client.post('/sign-in', ada)).status, { timeout: 90_000, interval: 200 })
      .toBe(200);
    primary.resume();
    expect([(await kept.get('/me')).status, (await ended.get('/me')).status]).toEqual([200, 401]);
  });

  test('with linearizable reads, a primary that is cut off from the others lets nobody in', {
    timeout: 180_000,
  }, async () => {
    const { url, others } = await startReplicaSet({ electionTimeoutMillis: 20_000 });
    const usual = await startApp({ database: url, users: [ada] });
    const strict = await startApp({ database: `${url}&readConcernLevel=linearizable` });
    const { token } = await strict.signIn(ada);
    for (const { client } of [usual, strict]) expect(await client.bearing(token).get('/me')).toHaveStatus(200);

    for (const member of others) member.hang();
    await sleep(100);
    const answers = await Promise.all([usual, strict].map(({ client }) => client.bearing(token).get('/me')));
    for (const member of others) member.resume();
    expect(answers.map(({ status }) => status)).toEqual([200, 503]);
  });

  test('indexes serve start-up, searches, sorting, roles, the stats and a user’s own pages', async () => {
    const db = await freshDatabase('mongodb');
    const options = { ...everything, db, fields: { handle: { unique: true, login: true } }, indexes: [] };
    const first = await startAuth({ ...options, users: [{ ...ada, roles: ['admin'] }] });
    const createdAt = new Date(0);
    await first.auth.import(
      Array.from({ length: 2000 }, (_, n) => ({ email: `u${n}@example.com`, handle: `U${n}`, createdAt })),
    );

    await db.withDb((mongo) => mongo.command({ profile: 2 }));
    const { auth, signIn } = await startApp(options);
    const asAda = await signIn(ada);
    for (const path of ['/admin/users?search=u1', '/admin/users', '/admin/stats', '/ui/account'])
      expect(await asAda.get(path)).toHaveStatus(200);
    for (const sort of ['email', '-handle'])
      await auth.users.find({}, { sort, limit: 20, after: (await auth.users.find({}, { sort, limit: 20 })).next });
    expect((await auth.users.find({ roles: 'admin' })).users).toHaveLength(1);

    const profile = await db.withDb(async (mongo) => {
      await mongo.command({ profile: 0 });
      return mongo
        .collection('system.profile')
        .find({ ns: /auth_users$/, planSummary: { $exists: true } })
        .toArray();
    });
    expect(profile.length).toBeGreaterThan(20);
    expect(
      profile.filter(({ docsExamined }) => docsExamined > 200).map(({ command }) => JSON.stringify(command)),
    ).toEqual([]);
  });

  test('the application’s own indexes count by their keys and options, whatever their names', async () => {
    const db = await freshDatabase('mongodb');
    await db.withDb(async (mongo) => {
      await mongo.collection('auth_users').createIndex({ email: 1 });
      await mongo.collection('auth_users').createIndex({ createdAt: 1, _id: 1 }, { name: 'by age' });
    });
    await startAuth({ db, users: [ada] });
    const { auth } = await startAuth({ db, migrate: false });
    await expect(auth.users.add(ada)).rejects.toFailWith('taken');
  });

  test('a plain unique index that would refuse the second guest is reported at start', async () => {
    const db = await freshDatabase('mongodb');
    await db.withDb((mongo) => mongo.collection('auth_users').createIndex({ email: 1 }, { unique: true }));
    expect((await startAuth({ db })).logs).toEqual([]);
    expect((await startAuth({ db, guests: true })).logs).toMatchObject([
      { message: expect.stringMatching(/email_1 .* only one user be without "email"/) },
    ]);
  });

  test('the server has a time limit for a search and a count, and running out of it is unavailable', async () => {
    const server = await ownServer('mongodb');
    const { auth } = await startAuth({ database: `${server.url}/app`, users: [ada] });
    await ask(server, { configureFailPoint: 'maxTimeAlwaysTimeOut', mode: 'alwaysOn' });
    await expect(auth.users.find({ roles: 'admin' })).rejects.toFailWith('unavailable');
    await expect(auth.users.count({ roles: 'admin' })).rejects.toFailWith('unavailable');
  });

  test('a URL with no database, or with a weaker write concern, gets a warning', async () => {
    const { url } = await ownServer('mongodb');
    const { logs } = await startAuth({ database: `${url}/?w=1` });
    expect(logs.map(({ message }) => message)).toEqual([
      expect.stringMatching(/names no database/),
      expect.stringMatching(/w=majority/),
    ]);
  });
});
