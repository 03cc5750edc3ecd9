import { execFileSync } from 'node:child_process';
import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, startApp, startAuth, tally } from '../support/app.js';
import { temporaryFolder } from '../support/folders.js';
import { serve } from '../support/processes.js';
import { findProgram } from '../support/servers.js';

test('the data folder is private to its owner', async () => {
  const server = await serve();
  await server.client.post('/sign-up', ada);
  await server.printed(/saved as/);

  const folder = join(server.cwd, '.doorward');
  const names = ['.', ...readdirSync(folder, { recursive: true })];
  expect(names).toEqual(expect.arrayContaining(['auth.db', 'auth.db-wal', 'secret', 'mail']));
  expect(names.filter((name) => statSync(join(folder, name)).mode & 0o077)).toEqual([]);
});

test.runIf(findProgram('git'))('git ignores the data folder', async () => {
  const server = await serve();
  expect(readdirSync(server.cwd)).toEqual(['.doorward']);
  execFileSync('git', ['init', '-q'], { cwd: server.cwd });
  expect(execFileSync('git', ['status', '--porcelain'], { cwd: server.cwd, encoding: 'utf8' })).toBe('');
});

test('what was acknowledged survives a kill in mid-traffic', { tags: 'kills' }, async () => {
  const config = { confirmation: false };
  const first = await serve({ config });
  const tokens = [];
  await atOnce(4, async (lane) => {
    for (let round = 0; round < 50; round++) {
      const response = await first.client
        .post('/sign-up', { ...ada, email: `u${lane}.${round}@example.com` })
        .catch(() => null);
      if (!response) return;
      if (tokens.push(response.body.token) === 20) first.stop('SIGKILL');
    }
  });
  expect(await first.exited).toBe('SIGKILL');

  const { client } = await serve({ cwd: first.cwd });
  expect(tally(await Promise.all(tokens.map((token) => client.bearing(token).get('/me'))))).toEqual({
    200: tokens.length,
  });
});

test('two processes that start together share the file, the secret and every write', async () => {
  const cwd = temporaryFolder();
  const servers = await atOnce(2, () => serve({ cwd, config: { confirmation: false } }));
  const on = (index) => servers[index % 2].client;

  expect(tally(await atOnce(20, (index) => on(index).post('/sign-up', ada)))).toEqual({ 201: 1, 409: 19 });
  const sessions = await atOnce(20, (index) => on(index).post('/sign-in', ada));
  expect(tally(sessions)).toEqual({ 200: 20 });

  const { token } = sessions[0].body;
  expect(await on(1).bearing(token).get('/me')).toHaveStatus(200);
  expect(await on(0).bearing(token).post('/sign-out')).toHaveStatus(204);
  expect(await on(1).bearing(token).get('/me')).toFailWith('unauthenticated');
});

test('while another process holds the write lock, reads go on; writes wait, then answer 503, then recover', {
  tags: 'timeouts',
}, async () => {
  const { db, client, signIn } = await startApp({ users: [ada] });
  const session = await signIn(ada);
  const other = new DatabaseSync(db.path);
  other.exec('begin immediate');

  const blocked = client.post('/sign-in', ada);
  expect(await session.get('/me')).toHaveStatus(200);
  expect(await blocked).toFailWith('unavailable');

  const waiting = session.post('/sign-out');
  expect(await session.get('/me')).toHaveStatus(200);
  other.exec('commit');
  expect(await waiting).toHaveStatus(204);
  expect(await db.query('select * from auth_sessions')).toEqual([]);
});

test('columns have real types that an application can query and point a foreign key at', async () => {
  const fields = {
    weight: { type: z.number() },
    age: { type: z.int() },
    member: { type: z.boolean() },
    born: { type: z.date() },
  };
  const { auth, db, users } = await startAuth({
    fields,
    users: [{ ...ada, weight: 60.5, age: 36, member: true, born: new Date('1815-12-10') }, bob],
  });
  expect(
    await db.query(
      "select email, typeof(weight) w, typeof(age) a from auth_users where member and date(born) < '1900-01-01'",
    ),
  ).toEqual([{ email: ada.email, w: 'real', a: 'integer' }]);
  expect(await db.query('pragma journal_mode')).toEqual([{ journal_mode: 'wal' }]);

  await db.query('create table posts (author text references auth_users (id) on delete cascade)');
  await db.query(`insert into posts values ('${users[0].id}')`);
  await auth.users.remove({ email: ada.email });
  expect(await db.query('select * from posts')).toEqual([]);
});

test('a file that is no database is named in the error', async () => {
  const path = join(temporaryFolder(), 'notes.txt');
  writeFileSync(path, 'These are notes, and no database. '.repeat(50));
  await expect(startAuth({ database: `sqlite:${path}` })).rejects.toThrow(
    /notes.txt cannot be opened: .*not a database/,
  );
});

test('the engine is past the bug that can lose a commit at a checkpoint', async () => {
  const { db } = await startAuth();
  const [{ version }] = await db.query('select sqlite_version() as version');
  expect(version.localeCompare('3.51.3', 'en', { numeric: true })).toBeGreaterThanOrEqual(0);
});

test('a loop of awaited calls lets the event loop turn', async () => {
  const { auth, users } = await startAuth({ users: [ada] });
  let hasTurned = false;
  setImmediate(() => (hasTurned = true));
  for (let calls = 0; calls < 20_000 && !hasTurned; calls++) await auth.users.get({ id: users[0].id });
  expect(hasTurned).toBe(true);
});
