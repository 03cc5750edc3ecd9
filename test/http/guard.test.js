import { guard } from 'doorward/express';
import { expect, test } from 'vitest';
import { ada, bob, minutes, startApp, startAuth } from '../support/app.js';
import { cookieOf } from '../support/client.js';

test('a guard sets req.auth for a bearer token or a cookie', async () => {
  const { client, origin, signIn } = await startApp({ users: [ada] });
  const { token, session } = await signIn(ada);
  expect((await client.get(`${origin}/hello`, { authorization: `bearer  ${token}` })).body).toMatchObject({
    via: 'bearer',
    session,
    user: { email: ada.email },
  });
  expect((await client.get(`${origin}/hello`, { cookie: `doorward_session=${token}` })).body.via).toBe('cookie');
  expect(await client.get(`${origin}/hello`)).toFailWith('unauthenticated');
});

test('a wrong bearer token is not passed over for a good cookie, nor is a mailed token a credential', async () => {
  const { client, origin, mailbox } = await startApp({ confirmation: 'optional' });
  const cookie = cookieOf(await client.post('/sign-up', { ...ada, cookie: true }));
  for (const token of ['', 'nope', 'A'.repeat(43), (await mailbox.next(ada.email)).token]) {
    expect(await client.bearing(token).get(`${origin}/hello`, { cookie })).toFailWith('unauthenticated');
  }
  expect(await client.get(`${origin}/hello`, { cookie, authorization: 'Basic c3RhZ2luZzpwcm94eQ==' })).toHaveStatus(
    200,
  );
});

test('optional lets nobody in as nobody, but not a wrong bearer token', async () => {
  const { client, origin, signIn } = await startApp({ users: [ada], guarded: { '/feed': { optional: true } } });
  const feed = `${origin}/feed`;
  expect((await client.get(feed)).body).toEqual({});
  expect((await client.get(feed, { cookie: 'doorward_session=ended' })).body).toEqual({});
  expect((await (await signIn(ada)).get(feed)).body.user.email).toBe(ada.email);
  expect(await client.bearing('nope').get(feed)).toFailWith('unauthenticated');
});

test('role takes one role or any of a list, follows inheritance, and sees a change at once', async () => {
  const roles = { reader: {}, editor: { inherits: ['reader'] }, admin: { inherits: ['editor'] }, billing: {} };
  const guarded = {
    '/read': { role: 'reader' },
    '/admin': { role: 'admin' },
    '/either': { role: ['billing', 'admin'] },
  };
  const { auth, client, origin, signIn } = await startApp({
    roles,
    guarded,
    users: [
      { ...ada, roles: ['admin'] },
      { ...bob, roles: ['billing'] },
    ],
  });
  const statuses = (person) =>
    Promise.all(Object.keys(guarded).map(async (path) => (await person.get(origin + path)).status));
  const [asAda, asBob] = [await signIn(ada), await signIn(bob)];

  expect([await statuses(asAda), await statuses(asBob), await statuses(client)]).toEqual([
    [200, 200, 200],
    [403, 403, 200],
    [401, 401, 401],
  ]);
  await auth.users.update({ email: ada.email }, { roles: ['editor'] });
  expect(await statuses(asAda)).toEqual([200, 403, 403]);
});

test('fresh asks for a recent sign-in', async () => {
  const { clock, origin, signIn } = await startApp({ users: [ada], guarded: { '/pay': { fresh: '10m' } } });
  const asAda = await signIn(ada);
  clock.advance(minutes(9));
  expect(await asAda.get(`${origin}/pay`)).toHaveStatus(200);
  clock.advance(minutes(2));
  expect(await asAda.get(`${origin}/pay`)).toFailWith('reauthentication_required');
  expect(await (await signIn(ada)).get(`${origin}/pay`)).toHaveStatus(200);
});

test('redirect sends a visitor to sign in, with the way back', async () => {
  const guarded = {
    '/orders': { redirect: true },
    '/own': { redirect: '/login?theme=dark' },
    '/admin': { redirect: true, role: 'admin' },
  };
  const { client, origin, signIn } = await startApp({ users: [ada], guarded });
  const location = async (...request) => (await client.request(...request)).headers.get('location');

  expect(await location('GET', `${origin}/orders?page=2`)).toBe('/auth/ui/sign-in?returnTo=%2Forders%3Fpage%3D2');
  expect(await location('POST', `${origin}/orders`)).toBe('/auth/ui/sign-in');
  expect(await location('GET', `${origin}/own`)).toBe('/login?theme=dark&returnTo=%2Fown');
  expect(await client.bearing('nope').get(`${origin}/orders`)).toFailWith('unauthenticated');
  expect(await client.get(`${origin}/admin`, { cookie: `doorward_session=${(await signIn(ada)).token}` })).toFailWith(
    'forbidden',
  );
});

test.each([
  [{ roel: 'admin' }, /Unknown guard rule "roel". Did you mean "role"\?/],
  [{ role: 'amdin' }, /"amdin" is not declared.*Did you mean "admin"\?/],
  [{ role: undefined }, /"role"/],
  [{ role: [] }, /"role"/],
  [{ confirmed: undefined }, /"confirmed"/],
  [{ fresh: 'soon' }, /"fresh".*duration/],
  [{ redirect: '//example.net' }, /"redirect"/],
  ['admin', /expected object/],
])('the rules %j throw when the guard is made', async (rules, message) => {
  const { auth } = await startAuth();
  expect(() => guard(auth, rules)).toThrow(message);
});

test('a guard for an instance that has not been awaited says so', () => {
  expect(() => guard(Promise.resolve())).toThrow(/await it first/);
});
