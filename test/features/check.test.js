import { expect, test } from 'vitest';
import { ada, bob, startApp } from '../support/app.js';
import { cookieOf } from '../support/client.js';
import { everything } from '../support/everything.js';

const roles = { editor: { can: ['post:*'] }, reader: { can: ['post:read'] } };
const crossSite = { origin: 'https://elsewhere.example', 'sec-fetch-site': 'cross-site' };

async function start(options) {
  const app = await startApp({
    ...everything,
    roles,
    users: [{ ...ada, roles: ['editor', 'reader'] }, bob],
    ...options,
  });
  return { ...app, asAda: await app.signIn(ada), asBob: await app.signIn(bob) };
}

async function withCookie(client, path) {
  const response = await client.post(path, { login: ada.email, password: ada.password, cookie: true });
  return client.with({ cookie: cookieOf(response) });
}

const named = ({ status, headers }) => [status, headers.get('x-user-id'), headers.get('x-user-roles')];

test('it names the user, and refuses outsiders, guests and ended sessions', async () => {
  const { client, asAda, asBob } = await start();
  expect(named(await asAda.get('/check'))).toEqual([200, asAda.user.id, 'editor,reader']);
  expect(named(await asBob.get('/check', { 'x-user-id': asAda.user.id }))).toEqual([200, asBob.user.id, '']);
  expect(named(await client.get('/check'))).toEqual([401, null, null]);
  expect(await client.bearing((await client.post('/guest')).body.token).get('/check')).toFailWith('forbidden');
  await asAda.post('/sign-out');
  expect(await asAda.get('/check')).toFailWith('unauthenticated');
});

test('the query’s rules must all hold, and a faulty one lets nobody in', async () => {
  const { asAda } = await start();
  const expected = {
    'role=editor': 200,
    'role=admin': 403,
    'role=admin&role=editor': 200,
    'can=post:read&can=post:update': 200,
    'can=post:read&can=user:read': 403,
    'role=editor&can=user:read': 403,
    'role=edtor': 422,
    'rol=admin': 422,
    'optional=true': 422,
    'can=post:*': 422,
    'role=': 422,
    'role=&role=': 422,
    'can=': 422,
    'tenant=': 422,
    'tenant=a&tenant=b': 422,
  };
  const seen = {};
  for (const query of Object.keys(expected)) seen[query] = (await asAda.get(`/check?${query}`)).status;
  expect(seen).toEqual(expected);
});

test('with a tenant, only the roles in it count and are named', async () => {
  const { auth, asAda, asBob } = await start();
  const { id } = await auth.tenants.create(asBob.user.id, { name: 'Acme' });
  expect(await asAda.get(`/check?tenant=${id}`)).toFailWith('forbidden');
  await auth.tenants.setMember(id, asAda.user.id, ['reader']);
  expect(named(await asAda.get(`/check?tenant=${id}&can=post:read`))).toEqual([200, asAda.user.id, 'reader']);
  expect(await asAda.get(`/check?tenant=${id}&role=editor`)).toFailWith('forbidden');
  expect(named(await asBob.get('/check'))).toEqual([200, asBob.user.id, '']);
});

test('a tenant cannot be asked for where tenants are off', async () => {
  const { asAda } = await start({ tenants: false, sso: false });
  expect(await asAda.get('/check?tenant=acme')).toHaveStatus(422);
});

test('a key with scopes passes only within them, and names no roles', async () => {
  const { client, asAda } = await start();
  const keyed = client.bearing((await asAda.post('/api-keys', { name: 'CI', scopes: ['post:read'] })).body.key);
  expect(named(await keyed.get('/check?scope=post:read'))).toEqual([200, asAda.user.id, '']);
  for (const query of ['', '?role=editor', '?can=post:update'])
    expect(await keyed.get(`/check${query}`)).toFailWith('forbidden');
});

test.each(['x-original-method', 'x-forwarded-method'])('%s shows a change from another site', async (header) => {
  const browser = await withCookie((await start()).client, '/sign-in');
  expect(await browser.get('/check', { ...crossSite, [header]: 'GET' })).toHaveStatus(200);
  expect(await browser.get('/check', { ...crossSite, [header]: 'POST' })).toFailWith('cross_site_request');
});

test('a client’s own method header does not make a change look safe, and a wrong rule is logged', async () => {
  const { client, logs, asAda } = await start();
  const browser = await withCookie(client, '/sign-in');
  const methods = { 'x-forwarded-method': 'POST', 'x-original-method': 'GET' };
  expect(await browser.get('/check', { ...crossSite, ...methods })).toFailWith('cross_site_request');
  await asAda.get('/check?role=edtor');
  expect(logs).toContainEqual(expect.objectContaining({ level: 'warn', reason: expect.stringContaining('"editor"') }));
});

test('check.fields passes on a confirmed address and a name, and nothing to a credential with scopes', async () => {
  const users = [
    { ...ada, fullName: 'Zoë 100%\nKing' },
    { ...bob, confirmedAt: null },
  ];
  const { auth, client, asAda, asBob } = await start({
    users,
    confirmation: 'optional',
    fields: { fullName: {} },
    check: { fields: ['email', 'fullName'] },
  });
  const { key } = await auth.apiKeys.create(asAda.user.id, { name: 'CI', scopes: ['post:read'] });
  const answers = [
    await asAda.get('/check'),
    await asBob.get('/check'),
    await client.bearing(key).get('/check?scope=post:read'),
  ];
  expect(answers.map(({ headers }) => [headers.get('x-user-email'), headers.get('x-user-full-name')])).toEqual([
    [ada.email, 'Zo%C3%AB%20100%25%0AKing'],
    ['', ''],
    ['', ''],
  ]);
  await expect(start({ check: { fields: ['password'] } })).rejects.toThrow(/"password" is secret/);
});

test('a preflight passes only where the rules say so, since a client could claim the method', async () => {
  const { client } = await start({ origins: ['https://app.example.com'] });
  const claimed = {
    'x-forwarded-method': 'OPTIONS',
    'access-control-request-method': 'PUT',
    origin: 'https://app.example.com',
  };
  expect(await client.get('/check', claimed)).toHaveStatus(401);
  expect(await client.get('/check?preflight=true', { ...claimed, 'x-original-method': 'GET' })).toHaveStatus(401);
  expect(await client.get('/check?preflight=true', claimed)).toHaveStatus(200);
});

test('the guard refuses a WebSocket that another origin opens with the cookie', async () => {
  const { client, origin } = await start();
  const browser = await withCookie(client, '/sign-in');
  expect(await browser.get(`${origin}/hello`, { ...crossSite, 'sec-websocket-key': 'a2V5' })).toFailWith(
    'cross_site_request',
  );
  expect(await browser.get(`${origin}/hello`, { origin, 'sec-websocket-key': 'a2V5' })).toHaveStatus(200);
});
