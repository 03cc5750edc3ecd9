import { parse } from 'csv-parse/sync';
import { signRequest } from 'doorward';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, bob, secret, startApp, startAuth } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { freshDatabase } from '../support/databases.js';
import { everything } from '../support/everything.js';
import { oldHash, project } from '../support/import.js';
import { cli, launch } from '../support/processes.js';
import { setUpApp } from '../support/totp.js';

const rowsOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const settings = { ...everything, roles: { editor: {} }, fields: { city: {}, token2: { privacy: 'secret' } } };
const exportFrom = (db, options, flags = '') =>
  project({ ...db.options, secret, ...options }).doorward(`export${flags}`);

/** An application that has something of every kind. */
async function startFull(db) {
  const app = await startApp({ ...settings, db, users: [{ ...ada, roles: ['editor'], city: 'Leeds' }, bob] });
  const { auth, client, users, signIn } = app;
  const asAda = await signIn(ada);
  const makeKey = async (more) => (await asAda.post('/api-keys', { name: 'ci', ...more })).body;
  const [{ key }, signing] = [await makeKey(), await makeKey({ signing: true })];
  const held = { key, signingKey: { id: signing.apiKey.id, key: signing.key } };
  await auth.clientKeys.create({ name: 'app' });
  await addPasskey(app, asAda, ada);
  const phone = await setUpApp(app, asAda, ada);
  const tenant = await auth.tenants.create(users[0].id, { name: 'Acme' });
  await auth.tenants.setMember(tenant.id, users[1].id, ['editor']);
  await auth.tenants.update(tenant.id, { maxMembers: 5, require: { secondFactor: true } });
  held.tenantKey = (await auth.tenants.createKey(tenant.id, { name: 'ci' })).key;
  await auth.sso.setConnection(tenant.id, { ...everything.providers.corp, domains: ['acme.example'] });
  await auth.lockout.lock(users[1].id, { duration: false });
  const deviceToken = 'a device token, long enough';
  const guest = (await client.post('/guest', { deviceToken })).body.user;
  await auth.import([{ id: 'legacy-7', email: 'cy@example.com', hash: oldHash }]);
  return {
    ...app,
    ...held,
    asAda,
    phone,
    tenant,
    deviceToken,
    guest,
    exported: (await exportFrom(app.db, settings)).stdout,
  };
}

test('an export from SQLite goes whole into this store, and comes out the same', { tags: 'commands' }, async () => {
  const from = await startFull(await freshDatabase('sqlite'));
  const db = await freshDatabase();
  const target = project({ ...db.options, secret, ...settings });
  expect(await target.doorward('import -', from.exported)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Imported 4 users and 5 other records.\n(?!.*left out).*Read 9 rows: 9 imported/s),
  });
  expect(
    (await target.doorward('export')).stdout
      .split('\n')
      .sort()
      .filter(Boolean)
      .map((line) => JSON.parse(line)),
  ).toEqual(rowsOf(from.exported.trim().split('\n').sort().join('\n')));
  expect((await target.doorward('import -', from.exported)).stdout).toContain('left alone: 9 rows');

  const { auth, client, origin } = await startApp({ ...settings, db, now: from.clock.now });
  const [first, second] = from.users;
  const { challenge, factors } = (await client.post('/sign-in', { login: ada.email, password: ada.password })).body;
  expect(factors).toEqual(['totp', 'passkey']);
  expect((await auth.signInWithSecondFactor({ challenge, code: from.phone.next() })).user).toMatchObject({
    id: first.id,
    roles: ['editor'],
    city: 'Leeds',
  });
  expect(await client.bearing(from.key).get('/me')).toHaveStatus(200);
  expect((await fetch(await signRequest(new Request(`${origin}/auth/me`), from.signingKey))).status).toBe(200);
  expect(await auth.tenants.list(first.id)).toMatchObject([{ id: from.tenant.id, roles: ['owner'] }]);
  const { id } = from.tenant;
  expect(await auth.tenants.get(id)).toMatchObject({ maxMembers: 5, require: { secondFactor: true } });
  expect(await client.bearing(from.tenantKey).get(`/check?tenant=${id}&tenantKeys=true`)).toHaveStatus(200);
  expect(await client.post('/sign-in/sso', { email: 'eve@acme.example' })).toHaveStatus(200);
  expect(await auth.lockout.isLocked(second.id)).toBe(true);
  expect((await client.post('/guest', { deviceToken: from.deviceToken })).body.user.id).toBe(from.guest.id);
  expect((await auth.signIn({ login: 'cy@example.com', password: ada.password })).user.id).toBe('legacy-7');
  expect(await auth.authenticate(from.asAda.token)).toBeNull();
  for (const each of [from.key, from.tenantKey, from.signingKey.key, from.phone.secret, ada.password])
    expect(from.exported).not.toContain(each);
});

test('no user arrives without their second factor, and nothing of theirs reaches another', async () => {
  const from = await startFull();
  const { stdout, stderr } = await exportFrom(from.db, {});
  expect(rowsOf(stdout).find(({ user }) => user?.email === ada.email)).toHaveProperty('totp');
  expect(stderr).toContain('no field declares them: city');

  const line = rowsOf(from.exported).filter(({ user }) => user?.email === ada.email);
  const causeIn = async (options) =>
    (await (await startAuth({ ...settings, ...options })).auth.import(line)).rejected[0].cause;
  expect(await causeIn({ totp: false })).toContain('"totp" is off');
  expect(await causeIn({ secret: 'another secret for tests, long enough' })).toContain('another secret');
  expect(await causeIn({ fields: {} })).toContain('"city" is not declared');

  const { auth, client } = await startApp({ ...settings, users: [{ ...bob, id: from.users[0].id }] });
  expect((await auth.import(line)).rejected).toEqual([{ line: 1, cause: 'another user has the same id' }]);
  expect(await client.bearing(from.key).get('/me')).toHaveStatus(401);
  expect(await auth.passkeys.list(from.users[0].id)).toEqual([]);
  const planted = { ...line[0], user: { ...line[0].user, id: 'new' } };
  expect((await auth.import([planted])).rejected[0].cause).toContain('belongs to another user');
});

test('an export with the features off has the columns that a later release has added', async () => {
  const from = await startFull();
  const linesOf = (text) => rowsOf(text).filter(({ user }) => !user);
  expect(linesOf((await exportFrom(from.db, {})).stdout)).toEqual(linesOf(from.exported));
});

test('an export whose reader stops early is in the audit log all the same', async () => {
  const { auth, db } = await startAuth();
  await auth.import(Array.from({ length: 1500 }, (_, index) => ({ email: `user${index}@example.com` })));
  const { child, exited } = launch(process.execPath, [cli, 'export'], { cwd: project({ ...db.options, secret }).cwd });
  child.stdout.once('data', () => child.stdout.destroy());
  await exited;
  const [entry] = (await auth.audit.find({ kind: 'users.exported' })).events;
  expect(Number(entry?.data.count)).toBeGreaterThan(0);
});

test('a second run brings back no key that has been revoked since', async () => {
  const { auth, client, key, users, exported } = await startFull();
  for (const { id } of await auth.apiKeys.list(users[0].id)) await auth.apiKeys.revoke(id);
  expect(await auth.import(rowsOf(exported))).toMatchObject({ imported: 0, rejected: [] });
  expect(await client.bearing(key).get('/me')).toHaveStatus(401);
});

test('stored values are not transformed a second time', async () => {
  const declare = (z) => ({
    tags: { type: z.string().transform((text) => text.split(',')) },
    data: { type: z.any() },
    plan: { type: z.string().default('free') },
  });
  const values = { tags: 'a,b', data: { $date: 'no date', at: new Date(0), big: 1e20 } };
  const from = await startAuth({ fields: declare(z), users: [{ ...ada, ...values }] });
  const user = await from.auth.users.update({ email: ada.email }, { plan: null });
  const config = (db) => project(`{ ...${JSON.stringify(db.options)}, fields: (${declare})(z) }`);
  const to = await startAuth({ fields: declare(z) });
  await config(to.db).doorward('import -', (await config(from.db).doorward('export')).stdout);
  expect(await to.auth.users.get({ id: user.id })).toEqual(user);
});

test('a sheet has no secret, and no cell that runs as a formula', async () => {
  const cities = ['=1+1', '+1', '-1', '@A1', '\t=1', ' =1', 'a;=1', 'a\n=1', '＝1'];
  const rows = cities.map((city, n) => ({ email: `u${n}@example.com`, city, token2: 'not for sheets', hash: oldHash }));
  const { auth, db } = await startAuth(settings);
  await auth.import([...rows, { email: '=ada@example.com', city: 'Leeds, "West"' }]);
  const { stdout } = await exportFrom(db, settings, ' --format csv');
  expect(stdout).not.toMatch(/password|old:|\$2b|token2|for sheets|stamp/i);

  const sheet = parse(stdout, { columns: true });
  expect(sheet).toHaveLength(10);
  expect(sheet).toContainEqual(expect.objectContaining({ email: "'=ada@example.com", city: 'Leeds, "West"' }));
  expect(stdout.split(/[,;\t\n]/).filter((cell) => /^[" ]*[=+\-@＝]/.test(cell))).toEqual([]);
});
