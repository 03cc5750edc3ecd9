import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ada, atOnce, startApp, startAuth, tally } from '../support/app.js';
import { keepAsking } from '../support/keep-asking.js';
import { serve } from '../support/processes.js';

/** A hasher whose checks wait until `open` is called. */
function gatedHasher() {
  const hash = (password) => createHash('sha256').update(password).digest('hex');
  const gated = { checks: 0 };
  const gate = new Promise((resolve) => (gated.open = resolve));
  gated.hasher = { hash, verify: (password, stored) => gate.then(() => ++gated.checks && hash(password) === stored) };
  return gated;
}

const metric = async (auth, name) => Number(new RegExp(`^doorward_${name} (\\S+)`, 'm').exec(await auth.metrics())[1]);
const guess = (auth, index) =>
  auth.signIn({ login: `u${index}@example.com`, password: 'guess' }).catch((error) => error);

test('sign-ins that wait in line or are refused cost no query', { tags: 'timeouts' }, async () => {
  const { hasher, open } = gatedHasher();
  const { auth } = await startAuth({ metrics: true, password: { hasher } });
  const reads = () => metric(auth, 'store_operation_duration_seconds_count\\{operation="get"\\}');
  const active = atOnce(32, (index) => guess(auth, index));
  await expect.poll(() => metric(auth, 'hash_queue_length')).toBeGreaterThanOrEqual(29);
  await sleep(100);
  const before = await reads();

  const waiting = atOnce(256, (index) => guess(auth, 100 + index));
  expect(
    tally(await atOnce(500, (index) => guess(auth, 1000 + index)), ({ code, retryAfter }) => `${code} ${retryAfter}`),
  ).toEqual({ 'unavailable 2': 500 });
  expect(await reads()).toBe(before);
  open();
  expect(tally([...(await active), ...(await waiting)], ({ code }) => code)).toEqual({ invalid_credentials: 288 });
});

test('no password is checked for a client that has hung up in the line', async () => {
  const gated = gatedHasher();
  const { auth, origin, server, users } = await startApp({
    metrics: true,
    password: { hasher: gated.hasher },
    users: [ada],
  });
  const active = atOnce(32, (index) => guess(auth, index));
  const leaving = new AbortController();
  const body = new URLSearchParams(ada);
  const gone = atOnce(20, () =>
    fetch(`${origin}/auth/sign-in`, { method: 'POST', body, signal: leaving.signal }).catch(() => {}),
  );
  await expect.poll(() => metric(auth, 'password_checks_pending')).toBe(52);
  leaving.abort();
  await gone;
  server.closeAllConnections();

  gated.open();
  await active;
  await expect.poll(() => metric(auth, 'password_checks_pending')).toBe(0);
  expect([gated.checks, await auth.sessions.count(users[0].id)]).toEqual([32, 0]);
});

test('SIGTERM fails /ready, and loses no request on an open connection', async () => {
  const server = await serve({ config: { confirmation: false, server: { shutdownDelay: '3s' } } });
  const { token } = (await server.client.post('/sign-up', ada)).body;
  const base = `http://127.0.0.1:${server.port}/auth`;
  const signingIn = { headers: { 'content-type': 'application/json' }, body: JSON.stringify(ada) };
  const clients = atOnce(20, (index) =>
    index < 4
      ? keepAsking(`${base}/sign-in`, signingIn)
      : keepAsking(`${base}/me`, { headers: { authorization: `Bearer ${token}` } }, index % 2 ? 30 : 0),
  );
  await server.printed(/POST \/auth\/sign-in/);
  expect((await server.client.get('/ready')).headers.get('keep-alive')).toBe('timeout=75');

  const exited = server.stop();
  await expect.poll(async () => (await server.client.get('/ready')).status).toBe(503);
  expect([tally(await clients, String), await exited]).toEqual([{ 'told to close': 20 }, 0]);
});

test('close does not wait for the rest of a sweep, and the next one goes on', async () => {
  const { auth, db } = await startAuth();
  await db.query(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 5000)
    insert into auth_sessions (id, lapsesAt) select i, '2000-01-01T00:00:00.000Z' from n`);
  const left = async () => (await db.query('select count(*) as n from auth_sessions'))[0].n;
  const sweeping = auth.sweep();
  while ((await left()) === 5000) await sleep(0);
  await auth.close();
  await sweeping;
  expect(await left()).toBeGreaterThan(0);

  await (await startAuth({ db })).auth.sweep();
  expect(await left()).toBe(0);
});

test('a query that reads through a large SQLite file leaves the event loop free, and sees the last write', async () => {
  const { auth, db } = await startAuth({ roles: { editor: {} } });
  await db.query('create table padding as select zeroblob(9000000)');
  const { id } = await auth.users.add(ada);
  expect(await auth.users.count({ roles: 'editor' })).toBe(0);
  await auth.users.addRole({ id }, 'editor');

  let turned = false;
  await sleep(0);
  // This runs only once no promise is left to settle, which a query on this thread would not allow.
  process.nextTick(() => (turned = true));
  const { users: found } = await auth.users.find({ roles: 'editor' });
  expect([turned, found]).toEqual([true, [await auth.users.get({ id })]]);
  await auth.close();
});

test('a removed admin’s IP address leaves every one of the many entries in which they acted', async () => {
  const { auth, db, users } = await startAuth({ users: [ada] });
  const [{ id }] = users;
  await db.query(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 2500)
    insert into auth_audit (id, kind, userId, actorId, ip) select i, 'user.updated', i, '${id}', '203.0.113.7' from n`);
  await auth.users.remove({ id });
  expect(await db.query(`select count(*) as n, count(ip) as ips from auth_audit where actorId = '${id}'`)).toEqual([
    { n: 2500, ips: 0 },
  ]);
});

test('a long list of sessions comes in pages', async () => {
  const { auth, signIn } = await startApp({ users: [ada] });
  const asAda = await signIn(ada);
  await atOnce(4, () => auth.sessions.create(asAda.user.id));
  const first = (await asAda.get('/sessions?limit=3&_=1')).body;
  const second = (await asAda.get(`/sessions?limit=3&after=${first.next}`)).body;
  expect([first.sessions.length, second.next]).toEqual([3, undefined]);
  expect([...first.sessions, ...second.sessions]).toEqual((await asAda.get('/sessions')).body.sessions);
});

test('minResponseTime sets how long an answer about an address takes', async () => {
  const waits = [];
  const { auth } = await startAuth({ minResponseTime: '400ms', sleep: async (ms) => waits.push(ms) });
  await auth.forgotPassword(ada.email);
  expect(waits).toEqual([400]);
});

test('the log says once when minResponseTime is too short', async () => {
  const templates = { reset_password: () => sleep(30).then(() => ({})) };
  const { auth, logs } = await startAuth({ users: [ada], minResponseTime: '10ms', mail: { templates } });
  await atOnce(2, () => auth.forgotPassword(ada.email));
  expect(logs).toMatchObject([{ level: 'warn', message: expect.stringContaining('Raise "minResponseTime"') }]);
});
