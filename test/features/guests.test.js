import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, days, hours, startApp, tally } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, openTab, press } from '../support/browser.js';

const deviceToken = 'Zm9vYmFyYmF6cXV4MTIzNDU2';

async function withGuest(options) {
  const app = await startApp({
    guests: true,
    fields: { score: { type: z.int().default(0) }, handle: { unique: true, privacy: 'public' } },
    ...options,
  });
  app.secrets.add(deviceToken);
  const { body } = await app.client.post('/guest', { deviceToken });
  const guest = app.client.bearing(body.token);
  await guest.patch('/me', { score: 7, handle: 'ace' });
  return { ...app, guest, id: body.user.id };
}

test('guests are off unless asked for', async () => {
  const { client } = await startApp();
  expect(await client.post('/guest')).toFailWith('not_found');
});

test('a guest has no credentials or roles, and passes only guards that allow guests', async () => {
  const guarded = { '/hello': {}, '/play': { guests: true }, '/feed': { optional: true } };
  const { auth, client, origin } = await startApp({
    guests: true,
    guarded,
    roles: { member: {} },
    defaultRoles: ['member'],
  });
  const [{ status, body }, second] = [await client.post('/guest'), await client.post('/guest')];
  expect([status, second.status, body.user]).toMatchObject([201, 201, { guest: true, email: null, roles: [] }]);

  const guest = client.bearing(body.token);
  expect(await guest.get(`${origin}/hello`)).toFailWith('forbidden');
  expect((await guest.get(`${origin}/play`)).body.user.id).toBe(body.user.id);
  expect((await guest.get(`${origin}/feed`)).body).toEqual({});
  for (const path of ['/password/change', '/email/change']) expect(await guest.post(path, {})).toFailWith('forbidden');
  await expect(auth.changePassword(body.token, { password: ada.password })).rejects.toFailWith('forbidden');
  await expect(auth.changeEmail(body.token, { email: ada.email })).rejects.toFailWith('forbidden');
  expect(await guest.delete('/me')).toHaveStatus(204);
  expect(await auth.users.count()).toBe(1);
});

test('a device token finds its guest again, also when it first arrives 20 times at once', async () => {
  const { auth, client } = await startApp({ guests: true });
  const answers = await atOnce(20, () => client.post('/guest', { deviceToken }));
  expect(tally(answers)).toEqual({ 201: 1, 200: 19 });
  expect([new Set(answers.map(({ body }) => body.user.id)).size, await auth.users.count()]).toEqual([1, 1]);

  expect(await client.post('/guest', { deviceToken: deviceToken.slice(0, 21) })).toFailWith('invalid_fields', {
    deviceToken: 'too_small',
  });
  await auth.users.disable({ id: answers[0].body.user.id });
  expect(await client.post('/guest', { deviceToken })).toFailWith('disabled');
});

describe('a guest who signs up', () => {
  test('keeps the id and the data, and is a guest until the link is used in any browser', async () => {
    const { auth, client, mailbox, guest, id } = await withGuest({ roles: { member: {} }, defaultRoles: ['member'] });
    expect(await guest.post('/sign-up', { ...ada, handle: 'ace' })).toHaveStatus(202);
    expect((await guest.get('/me')).body.user).toMatchObject({ guest: true, email: null });
    expect(await client.post('/guest', { deviceToken })).toHaveStatus(200);

    const { token } = await mailbox.next(ada.email);
    expect(tally(await atOnce(5, () => client.post('/confirm', { token })), ({ body }) => body.status)).toEqual({
      confirmed: 1,
      already_confirmed: 4,
    });
    expect((await auth.signIn(ada)).user).toMatchObject({
      id,
      guest: false,
      score: 7,
      handle: 'ace',
      roles: ['member'],
      confirmedAt: expect.any(Date),
    });
    expect(await guest.get('/me')).toFailWith('unauthenticated');
    const again = await client.post('/guest', { deviceToken });
    expect([again.status, again.body.user.id === id]).toEqual([201, false]);
  });

  test('with a mistyped address is still a guest, and the next try kills that link', async () => {
    const { auth, client, mailbox, guest, id } = await withGuest();
    await guest.post('/sign-up', { ...ada, email: 'typo@example.com' });
    await guest.post('/sign-up', ada);
    const typo = await mailbox.next('typo@example.com');
    expect(await client.post('/confirm', { token: typo.token })).toFailWith('token_invalid');
    expect(await guest.get('/me')).toHaveStatus(200);

    await auth.confirm((await mailbox.next(ada.email)).token);
    expect(await client.post('/confirm', { token: typo.token })).toFailWith('token_invalid');
    expect(await auth.users.get(ada)).toMatchObject({ id });
  });

  test.each(['optional', false])('with confirmation: %s is a user at once, with a new token', async (confirmation) => {
    const { client, guest, id } = await withGuest({ confirmation, users: [bob] });
    expect(await guest.post('/sign-up', bob)).toFailWith('taken');
    const { status, body } = await guest.post('/sign-up', ada);
    expect([status, body.user]).toMatchObject([201, { id, guest: false, score: 7 }]);
    expect([(await guest.get('/me')).status, (await client.bearing(body.token).get('/me')).status]).toEqual([401, 200]);
  });
});

describe('a guest who signs in to an account', () => {
  test('is merged once and then erased, and only with the right password', async () => {
    const { auth, client, guest, id, users } = await withGuest({ users: [ada] });
    const merges = [];
    auth.on('guest.merged', ({ guest: from, user }) => merges.push([from.id, from.score, user.id]));
    expect(await guest.post('/sign-in', { ...ada, password: 'wrong' })).toHaveStatus(401);
    expect(merges).toEqual([]);

    expect(tally(await atOnce(5, () => guest.post('/sign-in', ada)))).toEqual({ 200: 5 });
    expect(merges).toEqual([[id, 7, users[0].id]]);
    expect(await auth.users.get({ id })).toBeNull();
    expect(await client.post('/guest', { deviceToken })).toHaveStatus(201);
  });

  test('loses nothing if a listener fails, and is merged at the next sign-in', async () => {
    const { auth, guest, id } = await withGuest({ users: [ada] });
    const stop = auth.on('guest.merged', () => Promise.reject(new Error('The scores are down.')));
    expect(await guest.post('/sign-in', ada)).toHaveStatus(200);
    expect((await guest.get('/me')).body.user).toMatchObject({ id, score: 7 });

    stop();
    await guest.post('/sign-in', ada);
    expect(await auth.users.get({ id })).toBeNull();
  });
});

test('a guest who goes unused is removed, unless a sign-up is pending', async () => {
  const { auth, clock } = await startApp({ guests: { idle: '2d' }, users: [bob], confirmation: { ttl: '3d' } });
  const [unused, active, returning, pending] = await Promise.all(
    [{}, {}, { deviceToken }, {}].map((input) => auth.signInAsGuest(input)),
  );
  await auth.signUp(ada, { token: pending.token });
  const remaining = async () => {
    await auth.sweep();
    return Promise.all(
      [unused, active, returning, pending].map(async ({ user }) => !!(await auth.users.get({ id: user.id }))),
    );
  };

  clock.advance(hours(47));
  await auth.authenticate(active.token);
  await auth.signInAsGuest({ deviceToken });
  expect(await remaining()).toEqual([true, true, true, true]);
  clock.advance(hours(2));
  expect(await remaining()).toEqual([false, true, true, true]);
  clock.advance(days(2));
  expect(await remaining()).toEqual([false, false, false, false]);
  expect(await auth.users.count()).toBe(1);
});

browserTest('a guest with a cookie becomes a user from the account page', async () => {
  const { auth, origin } = await startApp({ guests: true, confirmation: 'optional' });
  const tab = await openTab();
  const { user } = await (await tab.request.post(`${origin}/auth/guest`, { data: { cookie: true } })).json();
  await tab.goto(`${origin}/auth`);
  await expectAccessible(tab);
  await press(tab, 'Create an account', 'link');
  await fillIn(tab, { Email: ada.email, Password: ada.password }, 'Sign up');
  expect(await tab.textContent('main')).toContain(`Signed in as ${ada.email}`);
  expect(await auth.users.get(ada)).toMatchObject({ id: user.id });
});

test('of a guest’s sign-ups that run at once, one link works', async () => {
  const { client, mailbox, guest } = await withGuest({
    password: { hasher: { hash: () => 'quick', verify: () => false } },
  });
  await atOnce(4, (index) => guest.post('/sign-up', { ...ada, email: `try${index}@example.com` }));
  const pages = await Promise.all((await mailbox.drain()).map(({ url }) => client.get(url)));
  expect(tally(pages)[200]).toBe(1);
});

test('a guest’s access token cannot give the account a password', async () => {
  const { auth, client } = await startApp({ guests: true, jwt: true, confirmation: false });
  const { token } = await auth.signInAsGuest();
  const { access_token } = await auth.jwt.exchange(token);
  expect(await client.bearing(access_token).post('/sign-up', ada)).toFailWith('forbidden');
  expect(await client.bearing(token).post('/sign-up', ada)).toHaveStatus(201);
});
