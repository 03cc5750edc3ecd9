import { expect, test } from 'vitest';
import { ada, bob, startApp } from '../support/app.js';
import { cookieOf } from '../support/client.js';
import { store } from '../support/databases.js';

test('a sign-in gives the user, the session and a 256-bit token', async () => {
  const { client, users } = await startApp({ users: [ada] });
  const response = await client.post('/sign-in', { login: ada.email, password: ada.password });
  expect(response.body).toMatchObject({ user: { id: users[0].id }, session: { userId: users[0].id, ip: '127.0.0.1' } });
  expect(Buffer.from(response.body.token, 'base64url')).toHaveLength(32);
  expect([response.headers.get('cache-control'), cookieOf(response)]).toEqual(['no-store', '']);
});

test('nothing that the database holds works as a token', async () => {
  const { auth, db, signIn } = await startApp({ users: [ada] });
  await signIn(ada);
  const stored = Object.values(await db.dump())
    .flat()
    .flatMap(Object.values);
  expect(stored.some((value) => value?.length === 43)).toBe(true);
  for (const value of stored) expect(await auth.authenticate(value)).toBeNull();
});

test.each([
  ['http://localhost:3000/auth', {}, /^doorward_session=[\w-]{43}; Max-Age=259\d{4}; Path=\/; HttpOnly; SameSite=Lax$/],
  [
    'https://example.com/auth',
    {},
    /^__Host-doorward_session=[\w-]{43}; Max-Age=259\d{4}; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  ],
  [
    'https://example.com/auth',
    { name: 'sid', domain: 'example.com', sameSite: 'strict' },
    /^__Secure-sid=.*Domain=example.com; Path=\/; HttpOnly; Secure; SameSite=Strict$/,
  ],
])('at %s with %j, cookie: true gives a cookie and no token', async (baseUrl, cookie, pattern) => {
  const { client } = await startApp({ users: [ada], baseUrl, session: { cookie } });
  const response = await client.post('/sign-in', { ...ada, cookie: true });
  expect(response.headers.get('set-cookie')).toMatch(pattern);
  expect(Object.keys(response.body)).toEqual(['user', 'session']);

  const browser = client.with({ cookie: `theme=dark; ${cookieOf(response)}` });
  expect(await browser.get('/me')).toHaveStatus(200);
  expect((await browser.post('/sign-out')).headers.get('set-cookie')).toMatch(/=; Max-Age=0;/);
  expect(await browser.get('/me')).toFailWith('unauthenticated');
});

test('over HTTPS, a cookie without the prefix is no credential', async () => {
  const { client, signIn } = await startApp({ users: [ada], baseUrl: 'https://example.com/auth' });
  expect(await client.get('/me', { cookie: `doorward_session=${(await signIn(ada)).token}` })).toFailWith(
    'unauthenticated',
  );
});

test('signing in again in one browser ends the session that its cookie held', async () => {
  const { client } = await startApp({ users: [ada, bob] });
  const cookie = cookieOf(await client.post('/sign-in', { ...ada, cookie: true }));
  expect(await client.post('/sign-in', { ...bob, password: 'wrong', cookie: true }, { cookie })).toHaveStatus(401);
  expect(await client.get('/me', { cookie })).toHaveStatus(200);
  expect(await client.post('/sign-in', { ...bob, cookie: true }, { cookie })).toHaveStatus(200);
  expect(await client.get('/me', { cookie })).toHaveStatus(401);
});

test('signing out ends one session, or with all: true every one of that user', async () => {
  const { auth, client, signIn } = await startApp({ users: [ada, bob] });
  const [phone, laptop, tablet, other] = [await signIn(ada), await signIn(ada), await signIn(ada), await signIn(bob)];
  const alive = () =>
    Promise.all([phone, laptop, tablet, other].map(async (each) => (await each.get('/me')).status === 200));

  expect(await phone.post('/sign-out')).toHaveStatus(204);
  expect(await alive()).toEqual([false, true, true, true]);
  expect(await phone.post('/sign-out', { all: true })).toFailWith('unauthenticated');
  expect(await laptop.submit('/sign-out', { all: 'true' })).toHaveStatus(204);
  expect(await alive()).toEqual([false, false, false, true]);

  await auth.signOut(other.token);
  expect(await alive()).toEqual([false, false, false, false]);
  expect(await client.post('/sign-out')).toFailWith('unauthenticated');
});

test('a disabled user is told so only with the right password', async () => {
  const { auth, client } = await startApp({ users: [ada] });
  await auth.users.disable({ email: ada.email });
  expect(await client.post('/sign-in', { ...ada, password: bob.password })).toFailWith('invalid_credentials');
  expect(await client.post('/sign-in', ada)).toFailWith('disabled');
  await auth.users.enable({ email: ada.email });
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
});

test('beforeSignIn runs only for a proved user, and can refuse', async () => {
  const seen = [];
  const { auth, client } = await startApp({ users: [ada], hooks: { beforeSignIn: (user) => !seen.push(user.email) } });
  expect(await client.post('/sign-in', { ...ada, password: bob.password })).toFailWith('invalid_credentials');
  expect(await client.post('/sign-in', ada)).toFailWith('forbidden');
  expect([seen, await auth.sessions.count()]).toEqual([[ada.email], 0]);
});

test('a sign-in takes exactly one login', async () => {
  const { client } = await startApp({ users: [ada] });
  expect(await client.post('/sign-in', { password: ada.password })).toFailWith('invalid_fields', { login: 'required' });
  expect(await client.post('/sign-in', { ...ada, login: bob.email })).toFailWith('invalid_fields', {
    email: 'invalid_value',
  });
});

test.each([
  ['a ban', (users, id) => users.disable({ id })],
  ['a new password', (users, id) => users.update({ id }, { password: 'amber ladder 17' })],
  ['a removal', (users, id) => users.remove({ id })],
])('%s between the password and the session refuses the sign-in, and leaves no session', async (_, change) => {
  const hooks = { beforeSignIn: ({ id }) => change(auth.users, id) };
  const { auth, client } = await startApp({ users: [ada], hooks });
  expect(await client.post('/sign-in', ada)).toFailWith('invalid_credentials');
  expect(await auth.sessions.count()).toBe(0);
  expect(await auth.users.count({ signInCount: 1 })).toBe(0);
});

test('any other change in that time is kept, and the sign-in gives it', async () => {
  const hooks = { beforeSignIn: ({ id }) => auth.users.addRole({ id }, 'admin') };
  const { auth } = await startApp({ users: [ada], hooks });
  expect((await auth.signIn(ada)).user).toMatchObject({ roles: ['admin'], signInCount: 1 });
});

/** As an application's own query does, it leaves the user's revision as it is. */
const editDirectly = (db, column, value) =>
  db.withDb
    ? db.withDb((mongo) => mongo.collection('auth_users').updateMany({}, { $set: { [column]: value } }))
    : db.query(`update auth_users set ${column} = '${value}'`);

test('so is a change that is made straight in the database', async () => {
  const hooks = { beforeSignIn: () => editDirectly(db, ...change) };
  const { auth, db } = await startApp({ users: [ada], fields: { city: {} }, hooks });
  let change = ['locale', 'de'];
  expect((await auth.signIn(ada, { locale: 'fr' })).user).toMatchObject({ locale: 'de', signInCount: 1 });
  change = ['city', 'Rome'];
  expect((await auth.signIn(ada)).user).toMatchObject({ city: 'Rome', signInCount: 2 });
});

test.runIf(store === 'sqlite')('a ban that is made straight in the database refuses the sign-in too', async () => {
  const hooks = { beforeSignIn: () => editDirectly(db, 'disabledAt', new Date().toISOString()) };
  const { auth, db } = await startApp({ users: [ada], hooks });
  await expect(auth.signIn(ada)).rejects.toFailWith('invalid_credentials');
  expect([await auth.sessions.count(), await auth.users.count({ signInCount: 0 })]).toEqual([0, 1]);
});
