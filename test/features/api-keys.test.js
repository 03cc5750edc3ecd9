import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, hours, minutes, startApp, tally } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, openTab, press } from '../support/browser.js';
import { holdOpen } from '../support/client.js';

const roles = { editor: { can: ['post:*'] } };
const guarded = {
  '/hello': {},
  '/editor': { role: 'editor' },
  '/read': { scope: 'post:read' },
  '/create': { can: 'post:create' },
  '/both': { role: 'editor', scope: 'post:read' },
  '/app': { client: true },
};

async function withKey(input, options) {
  const app = await startApp({
    users: [{ ...ada, roles: ['editor'] }, bob],
    apiKeys: true,
    roles,
    guarded,
    ...options,
  });
  const session = await app.signIn(ada);
  const { apiKey, key } = (await session.post('/api-keys', { name: 'CI', ...input })).body;
  const keyed = app.client.with({ 'x-api-key': key });
  const statuses = async (...paths) =>
    Promise.all(paths.map(async (path) => (await keyed.get(app.origin + path)).status));
  return { ...app, session, apiKey, key, keyed, statuses };
}

test('a key is shown once, works in either header, records its use, and stops when revoked', async () => {
  const { client, origin, session, signIn, apiKey, key, keyed } = await withKey();
  expect(key).toMatch(/^dwk_[\w-]{43}$/);
  for (const caller of [keyed, client.bearing(key)]) {
    expect((await caller.get(`${origin}/hello`)).body).toMatchObject({
      via: 'api_key',
      session: null,
      scopes: null,
      user: { email: ada.email },
    });
  }
  expect((await keyed.get('/me')).body).toMatchObject({ user: { email: ada.email }, session: null });
  expect((await session.get('/api-keys')).body).toEqual({
    apiKeys: [{ ...apiKey, start: key.slice(0, 8), lastUsedAt: expect.any(String) }],
  });

  const asBob = await signIn(bob);
  expect(await asBob.delete(`/api-keys/${apiKey.id}`)).toFailWith('not_found');
  expect((await asBob.get('/api-keys')).body.apiKeys).toEqual([]);
  expect(await session.delete(`/api-keys/${apiKey.id}`)).toHaveStatus(204);
  expect(await keyed.get(`${origin}/hello`)).toFailWith('unauthenticated');
});

test('the owner is told of a key made by route, and not of one made by server code', async () => {
  const { auth, mailbox, users } = await withKey();
  await auth.apiKeys.create(users[0].id, { name: 'Robot' });
  expect(await mailbox.drain()).toMatchObject([{ kind: 'security_notice' }]);
});

test('a key cannot change the account or make keys', async () => {
  const { auth, key, keyed, apiKey } = await withKey({}, { jwt: true });
  const acts = [
    ...[
      keyed.patch('/me', {}),
      keyed.delete('/me', { password: ada.password }),
      keyed.post('/password/change', { currentPassword: ada.password, password: bob.password }),
    ],
    ...[
      keyed.post('/email/change', ada),
      keyed.post('/sign-out', { all: true }),
      keyed.get('/sessions'),
      keyed.post('/token/exchange'),
    ],
    ...[
      keyed.post('/api-keys', { name: 'more' }),
      keyed.get('/api-keys'),
      keyed.delete(`/api-keys/${apiKey.id}`),
      keyed.submit('/ui/api-keys/new', { name: 'more' }),
    ],
  ];
  expect(tally(await Promise.all(acts))).toEqual({ 403: acts.length });
  await expect(auth.signOut(key, { all: true })).rejects.toFailWith('forbidden');

  const { access_token } = (await keyed.submit('/token', { grant_type: 'client_credentials' })).body;
  await expect(auth.deleteAccount(access_token, { password: ada.password })).rejects.toFailWith('forbidden');
});

test.each([
  [undefined, [200, 200, 200, 200, 200]],
  [['post:read'], [403, 403, 200, 403, 200]],
  [['post:*'], [403, 403, 200, 200, 200]],
  [['other'], [403, 403, 403, 403, 403]],
])('with the scopes %j a key gets %j, and never more than its owner can now', async (scopes, expected) => {
  const { auth, statuses } = await withKey({ scopes });
  expect(await statuses('/hello', '/editor', '/read', '/create', '/both')).toEqual(expected);
  await auth.users.removeRole({ email: ada.email }, 'editor');
  expect(await statuses('/editor', '/create', '/both')).toEqual([403, 403, 403]);
});

test('a key keeps to its time, its addresses and its rate', async () => {
  const { clock, origin, keyed } = await withKey(
    { ttl: '1h', ips: ['203.0.113.0/24', '2001:db8::1'], rateLimit: { max: 3, per: '1m' } },
    { trustProxy: 'loopback' },
  );
  const from = (ip) => keyed.get(`${origin}/hello`, { 'x-forwarded-for': ip });
  for (const ip of ['198.51.100.7', '2001:db8::2']) expect(await from(ip)).toHaveStatus(401);
  expect(tally(await atOnce(6, (index) => from(index % 2 ? '203.0.113.7' : '2001:DB8::1')))).toEqual({
    200: 3,
    429: 3,
  });
  clock.advance(minutes(1));
  expect(await from('203.0.113.7')).toHaveStatus(200);
  clock.advance(hours(1));
  expect(await from('203.0.113.7')).toHaveStatus(401);
});

test.each([
  [
    'survives a change of password and a sign-out of all',
    200,
    async ({ session }) =>
      (await session.post('/password/change', { currentPassword: ada.password, password: bob.password })) &&
      session.post('/sign-out', { all: true }),
  ],
  [
    'dies at a reset',
    401,
    async ({ auth, mailbox }) =>
      (await auth.forgotPassword(ada.email)) ??
      auth.resetPassword({ token: (await mailbox.next(ada.email, 'reset_password')).token, password: bob.password }),
  ],
  [
    'dies at a ban, for good',
    401,
    ({ auth }) => auth.users.disable({ email: ada.email }).then(({ id }) => auth.users.enable({ id })),
  ],
  [
    'dies with its user, even if the id comes back',
    401,
    ({ auth, users: [{ id }] }) => auth.users.remove({ id }).then(() => auth.users.add({ ...ada, id })),
  ],
  ['dies when server code revokes it', 401, ({ auth, apiKey }) => auth.apiKeys.revoke(apiKey.id)],
])('a key %s, in another instance too', async (_, status, change) => {
  const app = await withKey();
  const other = (await startApp({ db: app.db, apiKeys: true })).client.bearing(app.key);
  for (const _ of [1, 2]) expect(await other.get('/me')).toHaveStatus(200);
  await change(app);
  expect(await other.get('/me')).toHaveStatus(status);
  expect(await app.auth.apiKeys.list(app.users[0].id)).toHaveLength(status === 200 ? 1 : 0);
});

test('a bad credential is never passed over for a good one', async () => {
  const { client, origin, session, key } = await withKey();
  const cookie = `doorward_session=${session.token}`;
  const wrong = `${key.slice(0, -4)}AAAA`;
  const attempts = [
    { 'x-api-key': wrong, cookie },
    { 'x-api-key': '', cookie },
    { 'x-api-key': session.token },
    { 'x-api-key': wrong, authorization: `Bearer ${session.token}` },
    { 'x-api-key': key, authorization: 'Bearer wrong' },
  ];
  for (const headers of attempts) expect(await client.get(`${origin}/hello`, headers)).toFailWith('unauthenticated');
});

test('an unconfirmed user and a guest get no key, nobody gets too many, and wrong input is named', async () => {
  const { auth, client, session } = await withKey(
    {},
    { confirmation: 'optional', guests: true, apiKeys: { maxPerUser: 1 } },
  );
  expect(
    await client
      .bearing((await auth.signUp({ ...ada, email: 'eve@example.com' })).token)
      .post('/api-keys', { name: 'x' }),
  ).toFailWith('not_confirmed');
  expect(await client.bearing((await auth.signInAsGuest()).token).post('/api-keys', { name: 'x' })).toFailWith(
    'forbidden',
  );
  expect((await session.post('/api-keys', { name: 'x' })).body).toMatchObject({
    status: 403,
    detail: expect.stringContaining('1 keys at most'),
  });
  const { body } = await session.post('/api-keys', { scopes: ['a b'], ttl: 'soon', ips: ['10'], userId: 'other' });
  expect(Object.keys(body.fields).sort()).toEqual(['ips', 'name', 'scopes', 'ttl', 'userId']);
});

describe('a client key', () => {
  test('names the application beside a user’s credential, and alone is nobody', async () => {
    const { auth, client, origin, session, keyed, users } = await withKey();
    const { apiKey, key } = await auth.clientKeys.create({ name: 'iOS' });
    const [hello, app] = [`${origin}/hello`, `${origin}/app`];

    expect((await session.get(app, { 'x-api-key': key })).body).toMatchObject({
      via: 'bearer',
      client: { id: apiKey.id, name: 'iOS' },
    });
    expect((await keyed.get(app, { 'x-client-key': key })).body).toMatchObject({
      via: 'api_key',
      client: { name: 'iOS' },
    });
    expect((await session.get(hello)).body.client).toBeNull();
    for (const refused of [
      session.get(app),
      keyed.get(app),
      client.get(app, { 'x-api-key': key }),
      client.bearing(key).get(hello),
      session.get(hello, { 'x-client-key': 'wrong' }),
    ]) {
      expect(await refused).toFailWith('unauthenticated');
    }

    expect(await session.delete(`/api-keys/${apiKey.id}`)).toFailWith('not_found');
    expect([await auth.clientKeys.list(), (await auth.apiKeys.list(users[0].id)).length]).toMatchObject([
      [{ name: 'iOS', userId: null }],
      1,
    ]);
    await auth.clientKeys.revoke(apiKey.id);
    expect(await session.get(hello, { 'x-api-key': key })).toFailWith('unauthenticated');
  });
});

test('with keys off, their header is ignored and their routes are gone', async () => {
  const { signIn } = await startApp({ users: [ada] });
  const session = await signIn(ada);
  expect([
    (await session.get('/me', { 'x-api-key': 'for the gateway' })).status,
    (await session.get('/api-keys')).status,
  ]).toEqual([200, 404]);
});

browserTest('a person makes a key on the account page, sees it once, and revokes it', async () => {
  const { auth, origin } = await startApp({ users: [ada], apiKeys: true });
  const tab = await openTab();
  await tab.goto(`${origin}/auth`);
  await fillIn(tab, { Email: ada.email, Password: ada.password }, 'Sign in');
  await press(tab, 'API keys', 'link');
  await press(tab, 'Create a key', 'link');
  await tab.getByText('Advanced options').click();
  await fillIn(tab, { Name: '<b>CI</b>', 'Allowed IP addresses': 'home' }, 'Create a key');
  await expectAccessible(tab);
  await fillIn(tab, { 'Limit to these scopes': 'post:read, profile', 'Allowed IP addresses': '' }, 'Create a key');
  await expectAccessible(tab);
  const key = await tab.textContent('.secret');
  expect(await auth.authenticate(key)).toMatchObject({ scopes: ['post:read', 'profile'] });

  await press(tab, 'Back to your account', 'link');
  await expectAccessible(tab);
  expect([(await tab.textContent('main')).includes('<b>CI</b>'), (await tab.content()).includes(key)]).toEqual([
    true,
    false,
  ]);
  await press(tab, 'Revoke', 'link');
  await press(tab, 'Revoke');
  expect(await auth.authenticate(key)).toBeNull();
});

test('a request that is held open makes no key once its session has ended', async () => {
  const { auth, server, origin, signIn, users } = await startApp({ users: [ada], apiKeys: true });
  const { token } = await signIn(ada);
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const finish = await holdOpen(server, `${origin}/auth/api-keys`, headers, '{"name":"late"}');
  await auth.signOut(token);
  expect(await finish()).toBe(401);
  expect(await auth.apiKeys.list(users[0].id)).toEqual([]);
});
