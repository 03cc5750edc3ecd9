import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { MongoClient, ObjectId } from 'mongodb';
import mysqlCallbacks from 'mysql2';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, minutes, secret, startAuth } from '../support/app.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { temporaryFolder } from '../support/folders.js';
import { cli, run, serve } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';
import { freePort } from '../support/servers.js';
import { startSmtp } from '../support/smtp.js';

const among = (...kinds) => kinds.filter(hasServer);

function command(options, ...args) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'doorward.config.json'), JSON.stringify({ secret, ...options }));
  return run(process.execPath, [cli, ...args], { cwd });
}

test.each(among('postgres', 'mysql', 'mongodb', 'redis'))(
  'on %s, ten processes that start at once on an empty database all come up, and send each mail once',
  { timeout: 120_000 },
  async (kind) => {
    const [db, smtp] = [await freshDatabase(kind), await startSmtp()];
    smtp.mood = 'refusing';
    const config = {
      ...db.options,
      secret,
      mail: { transport: smtp.url },
      fields: { handle: { unique: true, login: true } },
    };
    const servers = await atOnce(10, () => serve({ config }));

    const emails = await atOnce(
      20,
      async (index) =>
        (await servers[index % 10].client.post('/sign-up', { ...ada, email: `u${index}@example.com` })).status ===
          202 && `u${index}@example.com`,
    );
    smtp.mood = 'well';
    await expect.poll(() => smtp.received.length).toBeGreaterThanOrEqual(20);
    expect(await Promise.all(servers.map((server) => server.stop()))).toEqual(Array(10).fill(0));
    expect(smtp.received.flatMap((mail) => mail.recipients).sort()).toEqual(emails.sort());
  },
);

describe.runIf(among('postgres', 'mysql', 'mongodb').length > 0)('the application’s own connection', () => {
  const odd = {
    timezone: '+09:00',
    dateStrings: true,
    supportBigNumbers: true,
    bigNumberStrings: true,
    flags: ['-FOUND_ROWS'],
    typeCast: () => 'mangled',
  };
  const connections = [
    [
      'postgres',
      'a pg pool',
      ({ database }) => new pg.Pool({ connectionString: database, types: { getTypeParser: () => () => 'mangled' } }),
      (pool) => pool.query('select 1').then(() => pool.end()),
    ],
    [
      'mysql',
      'a mysql2 pool',
      ({ database }) => mysql.createPool({ uri: database, ...odd }),
      (pool) => pool.query('select 1').then(() => pool.end()),
    ],
    [
      'mysql',
      'a mysql2 pool with callbacks',
      ({ database }) => mysqlCallbacks.createPool(database),
      (pool) =>
        pool
          .promise()
          .query('select 1')
          .then(() => pool.promise().end()),
    ],
    [
      'mongodb',
      'a Db',
      ({ database }) => new MongoClient(database).db(),
      (db) => db.command({ ping: 1 }).then(() => db.client.close()),
    ],
    [
      'redis',
      'an ioredis client',
      ({ redis }) => new Redis(redis, { keyPrefix: 'app:' }),
      (client) => client.ping().then(() => client.quit()),
    ],
  ];

  test.each(connections.filter(([kind]) => hasServer(kind)))(
    'on %s may be %s, with any settings, and is left open',
    async (kind, _, connect, useAndClose) => {
      const db = await freshDatabase(kind);
      const own = connect(db.options);
      const values = { born: new Date('1815-12-10T01:02:03.456Z'), member: false, motto: '😀 é' };
      const fields = { born: { type: z.date() }, member: { type: z.boolean() }, motto: {} };
      const { auth } = await startAuth({
        db,
        [kind === 'redis' ? 'redis' : 'database']: own,
        fields,
        users: [{ ...ada, ...values }],
      });

      const { token } = await auth.signIn(ada);
      expect((await auth.authenticate(token)).user).toMatchObject({ ...values, signInCount: 1 });
      await auth.signOut(token);
      expect(await auth.authenticate(token)).toBeNull();
      await auth.close();
      await expect(useAndClose(own)).resolves.not.toBeInstanceOf(Error);
    },
  );
});

test.each([
  'postgres://ada:hunter2@HOST/db',
  'mysql://ada:hunter2@HOST/db',
  'mongodb://ada:hunter2@HOST/db',
  'redis://:hunter2@HOST',
])('%s that cannot be reached is one line, without its password', { tags: 'timeouts' }, async (template) => {
  const url = template.replace('HOST', `127.0.0.1:${await freePort()}`);
  const { status, stderr } = await command(
    url.startsWith('redis') ? { database: 'sqlite::memory:', redis: url } : { database: url },
    'serve',
    '--port',
    '0',
  );
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^doorward: \w+ cannot be reached: .*ECONNREFUSED.*\n$/)]);
  expect(stderr).not.toContain('hunter2');
});

describe('doorward migrate', () => {
  const asLogin = { fields: { handle: { unique: true, login: true } } };

  test.each(among('sqlite', 'postgres', 'mysql'))(
    '--sql on %s changes nothing, and prints what a team can apply itself',
    { tags: 'commands' },
    async (kind) => {
      const db = await freshDatabase(kind);
      async function applyPrinted(options) {
        const before = await db.dump();
        const { stdout, status } = await command({ ...db.options, ...options }, 'migrate', '--sql');
        expect([status, await db.dump()]).toEqual([0, before]);
        for (const statement of stdout.trim().split('\n')) await db.query(statement);
      }

      await applyPrinted({ fields: { handle: {} } });
      await startAuth({ db, migrate: false, fields: { handle: {} }, users: [{ ...ada, handle: 'Ada' }] });
      await applyPrinted(asLogin);
      const { auth } = await startAuth({ db, migrate: false, ...asLogin });
      expect(await auth.users.get({ handle: 'ADA' })).toMatchObject({ email: ada.email });
      expect((await command({ ...db.options, ...asLogin }, 'migrate', '--sql')).stdout).toBe(
        '-- The schema is up to date.\n',
      );
    },
  );

  test.each(among('postgres', 'mongodb'))(
    'on %s prepares the database for an application that may not',
    async (kind) => {
      const db = await freshDatabase(kind);
      const { status, stdout } = await command({ ...db.options, migrate: false }, 'migrate');
      expect([status, stdout]).toEqual([0, expect.stringMatching(/^Added .*up to date.\n$/s)]);
      expect((await startAuth({ db, migrate: false, users: [ada] })).users).toHaveLength(1);
    },
  );
});

test.runIf(hasServer('redis'))(
  'a process that would keep its sessions elsewhere refuses to start, until they are moved',
  async () => {
    const db = await freshDatabase('redis');
    const { database, redis } = db.options;
    const first = await startAuth({ db, redis: undefined, users: [ada] });
    const { token } = await first.auth.signIn(ada);
    await first.auth.close();
    await expect(startAuth({ db })).rejects.toThrow(
      /keeps its sessions in the database, but this process would keep them in Redis/,
    );

    expect(await command({ database, redis }, 'migrate', '--move-sessions')).toMatchObject({ status: 0 });
    expect(await (await startAuth({ db })).auth.authenticate(token)).toBeNull();
    await expect(startAuth({ db, redis: undefined })).rejects.toThrow(/keeps its sessions in Redis/);
    await expect(startAuth({ db, redis: (await freshDatabase('redis')).options.redis })).rejects.toThrow(
      /keeps its sessions in Redis/,
    );
    await startAuth({ db, redis: (await startProxy(redis)).url });

    await command({ database }, 'migrate', '--move-sessions');
    expect(await (await startAuth({ db, redis: undefined })).auth.authenticate(token)).toBeNull();
  },
);

test.runIf(hasServer('redis'))('Redis can stand beside SQLite', async () => {
  const { auth, db, clock } = await startAuth({
    redis: (await freshDatabase('redis')).options.redis,
    users: [ada],
    session: { ttl: '1m' },
  });
  const { token } = await auth.signIn(ada);
  expect([!!(await auth.authenticate(token)), 'auth_sessions' in (await db.dump())]).toEqual([true, false]);
  clock.advance(minutes(1));
  expect(await auth.authenticate(token)).toBeNull();
});

test.each(among('postgres', 'mysql', 'mariadb'))(
  'on %s an application can query the users and point a foreign key at them',
  async (kind) => {
    const db = await freshDatabase(kind);
    const fields = { weight: { type: z.number() }, member: { type: z.boolean() }, born: { type: z.date() } };
    const { auth, users } = await startAuth({
      db,
      fields,
      users: [{ ...ada, weight: 60.5, member: true, born: new Date('1815-12-10') }, bob],
    });
    expect(await db.query("select email from auth_users where weight > 60 and member and born < '1900-01-01'")).toEqual(
      [{ email: ada.email }],
    );

    const type = {
      postgres: 'text',
      mysql: 'varchar(255) collate utf8mb4_0900_bin',
      mariadb: 'varchar(255) collate utf8mb4_nopad_bin',
    }[kind];
    await db.query(
      `create table posts (author ${type}, foreign key (author) references auth_users (id) on delete cascade)`,
    );
    await db.query(`insert into posts values ('${users[0].id}')`);
    await auth.users.remove({ email: ada.email });
    expect(await db.query('select * from posts')).toEqual([]);
  },
);

test.runIf(hasServer('mongodb'))(
  'on MongoDB, users are ordinary documents, and those that were there before resolve whatever their _id',
  async () => {
    const db = await freshDatabase('mongodb');
    const ids = [new ObjectId(), 'abcdef0123456789abcdef01', 'legacy-7'];
    await db.withDb((raw) =>
      raw
        .collection('people')
        .insertMany(
          ids.map((_id, index) => ({ _id, local: { email: `u${index}@example.com` }, phone: null, own: 'kept' })),
        ),
    );
    const fields = { email: { column: 'local.email' }, phone: { unique: true } };
    const { auth, users } = await startAuth({ db, usersTable: 'people', fields, confirmation: false, users: [ada] });

    for (const id of ids.map(String)) {
      expect(await auth.users.update({ id }, { password: bob.password }, { addRoles: ['admin'] })).toMatchObject({
        id,
        roles: ['admin'],
        guest: false,
      });
      const { token } = await auth.signIn({ login: (await auth.users.get({ id })).email, password: bob.password });
      expect((await auth.authenticate(token)).user).toMatchObject({ id, signInCount: 1 });
      await expect(auth.users.add({ ...bob, id })).rejects.toFailWith('taken', { id: 'taken' });
    }
    expect([await auth.users.get({ id: 'nope' }), await auth.users.count({ guest: false })]).toEqual([null, 4]);

    for (const sort of ['id', '-id', 'createdAt', '-createdAt']) {
      const seen = [];
      for (let after; after !== null && seen.length < 9; ) {
        const page = await auth.users.find({}, { sort, limit: 1, after });
        seen.push(...page.users.map(({ id }) => id));
        after = page.next;
      }
      expect(seen.sort()).toEqual([...ids.map(String), users[0].id].sort());
    }

    const { people } = await db.dump();
    expect(people.filter(({ own }) => own === 'kept')).toHaveLength(3);
    expect(people.at(-1)).toMatchObject({
      _id: new ObjectId(users[0].id),
      local: { email: ada.email },
      createdAt: expect.any(Date),
    });
    expect(people.at(-1)).not.toHaveProperty('phone');
  },
);
