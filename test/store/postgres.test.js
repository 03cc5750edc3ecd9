import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ada, atOnce, startApp, startAuth, tally } from '../support/app.js';
import { makeCertificates } from '../support/certificates.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { temporaryFolder } from '../support/folders.js';
import { ownServer } from '../support/own-server.js';
import { launch } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';
import { findProgram, freePort } from '../support/servers.js';

const isRoot = process.getuid?.() === 0;

async function connect(url) {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  return async (sql) => (await client.query(sql)).rows;
}

const open = (database, options) => startAuth({ database, ...options });
const messages = ({ logs }) => logs.map(({ message }) => message).join('\n');

describe.runIf(hasServer('postgres'))('PostgreSQL', () => {
  test('a new field waits for a dump without holding up sign-ins, and is added after it', async () => {
    const { db, client } = await startApp({ db: await freshDatabase('postgres'), users: [ada] });
    const dump = await connect(db.options.database);
    await dump('begin; lock table auth_users in access share mode');

    const logs = [];
    const logger = { info() {}, warn: (_, message) => logs.push(message), error() {} };
    const deploying = startAuth({ db, logger, fields: { city: {} } });
    await expect.poll(() => logs.join()).toMatch(/another session, such as a dump/);
    for (let round = 0; round < 10; round++) expect(await client.post('/sign-in', ada)).toHaveStatus(200);

    await dump('commit');
    expect(await (await deploying).auth.users.count({ city: null })).toBe(1);
  });

  test('a statement that is given up is cancelled on the server', async () => {
    const { db, client } = await startApp({ db: await freshDatabase('postgres'), users: [ada] });
    const holder = await connect(db.options.database);
    await holder('begin; lock table auth_users');
    const waiting = () => holder("select pid from pg_locks where relation = 'auth_users'::regclass and not granted");

    expect(tally(await atOnce(20, () => client.post('/sign-in', ada)))).toEqual({ 503: 20 });
    await expect.poll(waiting).toEqual([]);
  });

  test('poolSize bounds the connections, and /ready gets one while all others are stuck', async () => {
    const db = await freshDatabase('postgres');
    const { client } = await startApp({ db, poolSize: 3, users: [ada] });
    const holder = await connect(db.options.database);
    await holder('begin; lock table auth_users');
    const waiting = async () =>
      (await holder("select pid from pg_locks where relation = 'auth_users'::regclass and not granted")).length;

    const signingIn = atOnce(12, () => client.post('/sign-in', ada));
    await expect.poll(waiting).toBe(2);
    expect(await client.get('/ready')).toHaveStatus(200);
    expect(await waiting()).toBe(2);
    await holder('commit');
    expect(tally(await signingIn)).toEqual({ 200: 12 });
  });

  test('tables that Supabase’s default grants would lay open get row security, also those that are there already', async () => {
    const { url } = await ownServer('postgres');
    const query = await connect(url);
    await (await open(url, { users: [ada] })).auth.close();
    await query(`create role anon; create role app login; grant create on schema public to app;
      grant all on all tables in schema public to anon;
      alter default privileges for role app in schema public grant all on tables to anon`);

    await expect(open(url, { migrate: false })).rejects.toThrow(/lacks row security on auth_meta/);
    await open(url);
    const { auth } = await open(url.replace('test@', 'app@'), { prefix: 'new_', users: [ada] });
    expect(await auth.signIn(ada)).toHaveProperty('token');

    await query('set role anon');
    expect([await query('select id from auth_users'), await query('select id from new_users')]).toEqual([[], []]);
    await expect(query("insert into new_users (id) values ('x')")).rejects.toThrow(/row-level security/);
  });

  test('row security keeps an application’s own role in, and a role that comes later is told what it lacks', async () => {
    const { url } = await ownServer('postgres');
    const query = await connect(url);
    await (await open(url, { users: [ada] })).auth.close();
    await query('create role app login; grant all on all tables in schema public to app');
    const asRole = (role) => open(url.replace('test@', `${role}@`), { migrate: false });
    const running = await asRole('app');
    await query('create role anon; grant all on all tables in schema public to anon');

    await open(url);
    expect([await running.auth.users.count(), await (await asRole('app')).auth.users.count()]).toEqual([1, 1]);
    await query('create role later login; grant all on all tables in schema public to later');
    await expect(asRole('later')).rejects.toThrow(/Row security hides the rows of auth_meta.*CREATE POLICY/);
    await query('set role anon');
    expect(await query('select id from auth_users')).toEqual([]);
  });

  test('the members of one tenant are removed by one call, also from a distant database', {
    tags: 'timeouts',
  }, async () => {
    const db = await freshDatabase('postgres');
    const proxy = await startProxy(db.options.database);
    const { auth, users } = await open(proxy.url, { tenants: true, roles: { temp: {} }, users: [ada] });
    const tenant = await auth.tenants.create(users[0].id, { name: 'Acme' });
    for (let index = 0; index < 25; index++) {
      const { id } = await auth.users.add({ ...ada, email: `u${index}@example.com`, roles: ['temp'] });
      await auth.tenants.setMember(tenant.id, id, []);
    }
    const slowUntil = performance.now() + 10_000;
    proxy.delay = () => (performance.now() < slowUntil ? 100 : 0);
    expect(await auth.users.remove({ roles: 'temp' })).toBe(25);
  });

  test('a grant to everybody is reported at start', async () => {
    const db = await freshDatabase('postgres');
    await startAuth({ db });
    await db.query('grant select on auth_users to public');
    expect(messages(await startAuth({ db }))).toMatch(
      /1 table of Doorward’s are granted to PUBLIC, with no row security/,
    );
  });

  test('?schema= is honoured, refused, or leaves tables where an earlier release has put them', async () => {
    const { url } = await ownServer('postgres');
    const query = await connect(url);
    await expect(open(`${url}?schema=Our Auth`)).rejects.toThrow(/there is no schema "Our Auth"/);
    await query('create schema "Our Auth"; create schema other; create role reader login');
    await open(`${url}?schema=Our%20Auth`, { users: [ada] });
    expect(await query('select email from "Our Auth".auth_users')).toEqual([{ email: ada.email }]);

    await expect(open(url.replace('test@', 'reader@'))).rejects.toThrow(/may not add it.*set "migrate" to false/);

    await open(url, { users: [ada] });
    const upgraded = await open(`${url}?schema=other`);
    expect([await upgraded.auth.users.count(), messages(upgraded)]).toEqual([
      1,
      expect.stringMatching(/tables are in another/),
    ]);
    await expect(open(`${url}?schema=other`, { edition: 2 })).rejects.toThrow(/tables are in another/);
    expect(await (await open(`${url}?options=-c%20search_path%3Dother`, { edition: 2 })).auth.users.count()).toBe(0);
  });

  test('a private authority gets its cure in the error, and the cure works', async () => {
    const { ca, cert, key } = makeCertificates({ owner: isRoot && 65_534 });
    const { url } = await ownServer(
      'postgres',
      '-c',
      'ssl=on',
      '-c',
      `ssl_cert_file=${cert}`,
      '-c',
      `ssl_key_file=${key}`,
    );
    const secure = `${url.replace('127.0.0.1', 'localhost')}?sslmode=verify-full`;
    await expect(open(secure)).rejects.toThrow(/does not trust. Add sslrootcert=FILE/);
    expect(await (await open(`${secure}&sslrootcert=${ca}`, { users: [ada] })).auth.users.count()).toBe(1);
  });

  test('channel_binding=require takes a bound connection and no other', async () => {
    const { ca, cert, key } = makeCertificates({ owner: isRoot && 65_534 });
    const hba = join(dirname(cert), 'hba.conf');
    const methods = { test: 'trust', scram: 'scram-sha-256', clear: 'password' };
    writeFileSync(
      hba,
      Object.entries(methods)
        .map(([role, method]) => `host all ${role} all ${method}\n`)
        .join(''),
    );
    const settings = ['ssl=on', `ssl_cert_file=${cert}`, `ssl_key_file=${key}`, `hba_file=${hba}`];
    const { url, port } = await ownServer('postgres', ...settings.flatMap((setting) => ['-c', setting]));
    await (await connect(url))("create role scram superuser login password 'x'; create role clear login password 'x'");

    const tls = `sslmode=verify-full&sslrootcert=${ca}`;
    const as = (role, more) => open(`postgres://${role}:x@localhost:${port}/postgres?channel_binding=require&${more}`);
    expect(await (await as('scram', tls)).auth.users.count()).toBe(0);
    for (const [role, more] of [
      ['scram', 'sslmode=disable'],
      ['clear', tls],
      ['test', tls],
    ])
      await expect(as(role, more)).rejects.toThrow(/connection is not bound/);
  });

  const pgbouncer = hasServer('postgres') && findProgram('pgbouncer', '/usr/sbin/pgbouncer');
  test.runIf(pgbouncer)(
    'it works through PgBouncer’s transaction mode, and says what to do about "options"',
    async () => {
      const [server, port, folder] = [await ownServer('postgres'), await freePort(), temporaryFolder()];
      writeFileSync(
        join(folder, 'pgbouncer.ini'),
        `[databases]\npostgres = host=127.0.0.1 port=${server.port} user=test\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\n`,
      );
      const running = launch(pgbouncer, [...(isRoot ? ['-u', 'nobody'] : []), join(folder, 'pgbouncer.ini')]);
      await expect.poll(() => running.stderr).toMatch(/process up/);

      const url = `postgres://test@127.0.0.1:${port}/postgres`;
      await expect(open(`${url}?options=-c%20search_path%3Dauth`)).rejects.toThrow(/ALTER ROLE/);
      const { auth } = await open(`${url}?pgbouncer=true&schema=public`, { edition: 2, users: [ada] });
      const { token } = await auth.signIn(ada);

      // Two pools take turns on the bouncer's connections, so each meets statements that the other has prepared.
      const uncached = await atOnce(2, () => open(url, { edition: 2, session: { cache: false } }));
      for (const each of [...uncached, ...uncached])
        expect(await each.auth.authenticate(token)).toMatchObject({ user: { email: ada.email } });

      // A write whose statement was not there is sent again, and must count once.
      const writers = await atOnce(3, () => open(url, { edition: 2 }));
      await Promise.all(writers.map((each) => atOnce(4, () => each.auth.signIn(ada))));
      expect(await auth.users.get({ email: ada.email })).toMatchObject({ signInCount: 13 });
      expect(await auth.sessions.count()).toBe(13);
    },
  );

  test('a session and its user take one statement, or two where the users’ ids have another collation', async () => {
    const db = await freshDatabase('postgres');
    const { token } = await (await startAuth({ db, users: [ada] })).auth.signIn(ada);
    async function statementsForCheck() {
      const sent = [];
      const pool = new pg.Pool({ connectionString: db.options.database }).on('connect', (client) => {
        const query = client.query.bind(client);
        client.query = (statement) => sent.push(statement.text) && query(statement);
      });
      onTestFinished(() => pool.end());
      const { auth } = await startAuth({ db, database: pool, session: { cache: false } });
      sent.length = 0;
      expect(await auth.authenticate(token)).toMatchObject({ user: { email: ada.email } });
      return sent.filter((text) => /^select .*"auth_(sessions|users)"/s.test(text)).length;
    }
    expect(await statementsForCheck()).toBe(1);
    await db.query('alter table auth_users alter column email type varchar(255) collate "POSIX"');
    expect(await statementsForCheck()).toBe(1);
    await db.query('alter table auth_users alter column id type text collate "POSIX"');
    expect(await statementsForCheck()).toBe(2);
  });

  test('a sign-in waits for the database five times, with its audit entry and its event', async () => {
    const db = await freshDatabase('postgres');
    const pool = new pg.Pool({ connectionString: db.options.database });
    onTestFinished(() => pool.end());
    const { auth } = await startAuth({ db, database: pool, events: true, mail: false, users: [ada] });

    // A statement that is sent while another is under way shares its round trip.
    let [trips, underWay] = [0, 0];
    pool.on('acquire', () => underWay++ === 0 && trips++).on('release', () => underWay--);
    await atOnce(3, () => pool.query('select pg_sleep(0.05)'));
    trips = 0;
    const { user } = await auth.signIn(ada, { ip: '192.0.2.1' });
    expect(trips).toBe(5);

    expect((await auth.audit.find({ kind: 'session.created' })).events).toMatchObject([{ userId: user.id }]);
    expect((await auth.events.read()).events.at(-1)).toMatchObject({ type: 'session.created' });
  });

  test('a sign-in whose audit entry is refused succeeds, and gets the entry later', async () => {
    const db = await freshDatabase('postgres');
    const { auth } = await startAuth({ db, users: [ada] });
    await db.query(`alter table auth_audit add constraint refuse check (kind <> 'session.created')`);
    const { token } = await auth.signIn(ada);
    expect(await auth.authenticate(token)).not.toBeNull();
    expect(await auth.sessions.count()).toBe(1);

    await db.query('alter table auth_audit drop constraint refuse');
    await auth.sweep();
    expect((await auth.audit.find({ kind: 'session.created' })).events).toHaveLength(1);
  });

  test('a setting that would have no effect is refused or, in edition 1 and unless it is about TLS, logged', async () => {
    const { database } = (await freshDatabase('postgres')).options;
    await expect(open(`${database}&ssl-mode=REQUIRED`)).rejects.toThrow(/"ssl-mode".*Did you mean "sslmode"/);
    await expect(open(`${database}&gssencmode=require`)).rejects.toThrow(/"gssencmode"/);
    await expect(open(`${database}&colour=red`, { edition: 2 })).rejects.toThrow(
      /"colour" in its URL would have no effect/,
    );
    expect(messages(await open(`${database}&colour=red`))).toMatch(/"colour"/);
  });
});
