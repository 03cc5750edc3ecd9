import { setImmediate } from 'node:timers/promises';
import { signInStep } from 'doorward/plugin';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, minutes, startApp, tally } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { cookieOf } from '../support/client.js';
import { everything } from '../support/everything.js';
import { pluginOf } from '../support/plugins.js';
import { setUpApp } from '../support/totp.js';

const step = (name, declaration) =>
  pluginOf({ name }, () => ({
    signInStep: signInStep({
      isDue: () => true,
      show: (view) => ({ title: name, content: view.form({ submit: 'Go on' }) }),
      submit() {},
      ...declaration,
    }),
  }));

/** An instance whose step is due once `ask` has been called. */
async function start(options, declaration) {
  let isDue = false;
  const app = await startApp({
    users: [ada],
    plugins: [step('first', { isDue: () => isDue, ...declaration })],
    ...options,
  });
  const ask = () => {
    isDue = true;
  };
  return { ...app, ask, challengeOf: async () => (await app.client.post('/sign-in', ada)).body.challenge };
}

test('no way of signing in gets round a step', async () => {
  const app = await start({ ...everything, confirmation: false });
  const { auth, client, mailbox } = app;
  const passkey = await addPasskey(app, await app.signIn(ada), ada);
  await auth.sessions.revokeEveryone();
  app.ask();

  await auth.sendMagicLink(ada.email);
  const credential = passkey.get((await client.post('/passkeys/sign-in/options')).body);
  for (const response of [
    await client.post('/sign-in', ada),
    await client.post('/sign-up', bob),
    await client.post('/guest'),
    await client.post('/passkeys/sign-in', { credential }),
    await client.post('/magic-link/redeem', { token: (await mailbox.next(ada.email, 'magic_link')).token }),
    await client.get(`${app.origin}/hello`, { authorization: `Basic ${btoa(`${ada.email}:${ada.password}`)}` }),
  ])
    expect(response).toFailWith('step_required');
  const grant = await client.submit('/token', { grant_type: 'password', username: ada.email, password: ada.password });
  expect(grant.body.error).toBe('invalid_grant');
  expect(await auth.sessions.count()).toBe(0);
});

test('a step comes after the second factor, stands in for none, and does not make one fresher', async () => {
  const app = await start({ totp: true });
  const { client, clock } = app;
  const totp = await setUpApp(app, await app.signIn(ada), ada);
  app.ask();

  const first = await client.post('/sign-in', ada);
  expect(first).toFailWith('second_factor_required');
  expect(await client.post('/sign-in/step', { challenge: first.body.challenge })).toFailWith('token_invalid');
  const second = await client.post('/sign-in/second-factor', { challenge: first.body.challenge, code: totp.next() });
  expect(second).toFailWith('step_required');

  clock.advance(minutes(12));
  const { token, session } = (await client.post('/sign-in/step', { challenge: second.body.challenge })).body;
  expect(Date.parse(session.createdAt) - Date.parse(session.secondFactorAt)).toBeGreaterThanOrEqual(minutes(12));
  expect(await client.bearing(token).delete('/totp', { password: ada.password })).toFailWith(
    'reauthentication_required',
  );
});

test('a challenge gives one session and is answered once, also ten times at once', async () => {
  const answers = [];
  const { client, ask, challengeOf } = await start({}, { submit: async () => answers.push(await setImmediate(1)) });
  ask();
  const challenge = await challengeOf();
  expect(tally(await atOnce(10, () => client.post('/sign-in/step', { challenge })))).toEqual({ 200: 1, 400: 9 });
  expect(answers).toEqual([1]);
});

test('a step that was answered on another device is not answered again', async () => {
  const answers = [];
  const { client, challengeOf } = await start({}, { isDue: () => answers.length === 0, submit: () => answers.push(1) });
  for (const challenge of [await challengeOf(), await challengeOf()])
    expect(await client.post('/sign-in/step', { challenge })).toHaveStatus(200);
  expect(answers).toEqual([1]);
});

describe('a sign-in that waits at a step', () => {
  test.each([
    [
      'a new password',
      'token_invalid',
      ({ auth }) => auth.users.update({ email: ada.email }, { password: bob.password }),
    ],
    ['a ban', 'token_invalid', ({ auth }) => auth.users.disable({ email: ada.email })],
    ['a sign-out everywhere', 'token_invalid', ({ auth, users }) => auth.sessions.revokeAll(users[0].id)],
    ['a sign-out of everyone', 'token_invalid', ({ auth }) => auth.sessions.revokeEveryone()],
    ['sixteen minutes', 'token_expired', ({ clock }) => clock.advance(minutes(16))],
    [
      'a new second factor',
      'second_factor_required',
      ({ auth, users }) => auth.totp.import(users[0].id, 'GEZDGNBVGY3TQOJQ'),
    ],
    ['a hook that now refuses', 'forbidden', ({ gate }) => Object.assign(gate, { isOpen: false })],
  ])('is stopped by %s, before the plugin hears of the answer', async (_, code, happen) => {
    const [gate, answers] = [{ isOpen: true }, []];
    const app = await start(
      { totp: true, hooks: { beforeSignIn: () => gate.isOpen } },
      { submit: () => answers.push(1) },
    );
    app.ask();
    const challenge = await app.challengeOf();
    app.clock.advance(1000);
    await happen({ ...app, gate });
    expect(await app.client.post('/sign-in/step', { challenge })).toFailWith(code);
    expect(answers).toEqual([]);
  });
});

test('each sign-out of everyone ends the sign-ins that wait for a second factor, and no later one', async () => {
  const app = await start({ totp: true });
  const { auth, client, clock } = app;
  const totp = await setUpApp(app, await app.signIn(ada), ada);
  const answer = (challenge) => client.post('/sign-in/second-factor', { challenge, code: totp.next() });

  for (const _ of ['first', 'second']) {
    const earlier = await app.challengeOf();
    clock.advance(1000);
    await auth.sessions.revokeEveryone();
    expect(await answer(earlier)).toFailWith('token_invalid');
    expect(await answer(await app.challengeOf())).toHaveStatus(200);
  }
});

test('a step can ask for a new password, and the sign-in goes on', async () => {
  const input = z.object({ password: z.string() });
  const app = await start({}, { input, submit: ({ updateUser }, changes) => updateUser(changes) });
  const { auth, client } = app;
  const earlier = await app.signIn(ada);
  app.ask();
  const challenge = await app.challengeOf();

  expect(await client.post('/sign-in/step', { challenge, answer: { password: 'short' } })).toFailWith(
    'invalid_fields',
    { password: 'too_small' },
  );
  const { token } = (await client.post('/sign-in/step', { challenge, answer: { password: bob.password } })).body;
  expect(await client.bearing(token).get('/me')).toHaveStatus(200);
  expect(await earlier.get('/me')).toHaveStatus(401);
  expect(await auth.users.get({ ...ada, password: bob.password })).not.toBeNull();
});

test('a step cannot change an email address, or give a guest credentials', async () => {
  const input = z.object({ email: z.string().optional(), password: z.string().optional() });
  const app = await start({ guests: true }, { input, submit: ({ updateUser }, changes) => updateUser(changes) });
  const answer = (challenge, changes) => app.client.post('/sign-in/step', { challenge, answer: changes });
  app.ask();

  expect(await answer(await app.challengeOf(), { email: bob.email })).toFailWith('invalid_fields', {
    email: 'read_only',
  });
  const { challenge } = (await app.client.post('/guest')).body;
  expect(await answer(challenge, { password: bob.password })).toFailWith('invalid_fields', { password: 'read_only' });
  expect(await answer(challenge, {})).toHaveStatus(200);
});

test('a reset that comes while a step is being answered wins', async () => {
  async function submit({ updateUser }) {
    await app.auth.users.update({ email: ada.email }, { password: bob.password });
    await updateUser({ password: 'golden anchor 61' });
  }
  const app = await start({}, { submit });
  app.ask();
  expect(await app.client.post('/sign-in/step', { challenge: await app.challengeOf() })).toFailWith('token_invalid');
  expect(await app.auth.users.get({ ...ada, password: bob.password })).not.toBeNull();
});

test('the pages go through each plugin’s step in turn, refuse another site, and keep returnTo', async () => {
  const { client } = await startApp({ users: [ada], plugins: [step('first'), step('second')] });
  let response = await client.submit('/ui/sign-in', { login: ada.email, password: ada.password, returnTo: '/hello' });
  for (const name of ['first', 'second']) {
    expect(response.headers.get('location')).toBe('/auth/ui/sign-in/step?returnTo=%2Fhello');
    const browser = client.with({ cookie: cookieOf(response) });
    expect((await browser.get('/ui/sign-in/step')).text).toContain(`<h1>${name}</h1>`);
    expect(await browser.submit('/ui/sign-in/step', {}, { 'sec-fetch-site': 'cross-site' })).toHaveStatus(403);
    response = await browser.submit('/ui/sign-in/step', { returnTo: '/hello' });
  }
  expect(response.headers.get('location')).toBe('/hello');
  expect(await client.get('/me', { cookie: cookieOf(response) })).toHaveStatus(200);
  expect(await client.get('/ui/sign-in/step')).toHaveStatus(400);
});

test('a step that fails, or that does not say no, lets nobody in', async () => {
  const { client, auth } = await startApp({
    users: [ada, bob],
    plugins: [
      step('first', { isDue: (user) => (user.email === ada.email ? undefined : Promise.reject(new Error('Down'))) }),
    ],
  });
  expect(await client.post('/sign-in', ada)).toFailWith('step_required');
  expect(await client.post('/sign-in', bob)).toFailWith('internal_error');
  expect(await auth.sessions.count()).toBe(0);
});
