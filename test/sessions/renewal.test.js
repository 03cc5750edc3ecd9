import { createClient } from 'doorward/client';
import { describe, expect, test } from 'vitest';
import { ada, bob, hours, startApp } from '../support/app.js';
import { createAuthenticator } from '../support/authenticator.js';
import { codeAt, setUpApp } from '../support/totp.js';
import { createVisitor } from '../support/visitor.js';

const { password } = ada;
const start = (edition) => startApp({ edition, jwt: true, totp: true, passkeys: true, users: [ada] });

/** Each takes a function that posts JSON, and gives the answer of its last request. */
const changes = {
  'a new password': (_app, post) => post('/password/change', { currentPassword: password, password: bob.password }),
  async 'an authenticator app'({ clock }, post) {
    const { secret } = (await post('/totp/enroll', { password })).body;
    return post('/totp/activate', { code: codeAt(secret, clock.now()) });
  },
  async 'a passkey as a second factor'({ origin }, post) {
    const credential = createAuthenticator(origin).create((await post('/passkeys/options', { password })).body);
    return post('/passkeys', { credential, secondFactor: true });
  },
};

describe.each(Object.keys(changes))('after %s', (name) => {
  test.each([1, 2])('in edition %i, the old token and its JWTs go on or end', async (edition) => {
    const app = await start(edition);
    const { auth, client } = app;
    const asAda = await app.signIn(ada);
    await auth.sessions.update(asAda.session.id, { cart: ['kettle'] });
    const { access_token, refresh_token } = (await asAda.post('/token/exchange')).body;

    const { status, body } = await changes[name](app, asAda.post);
    expect([status < 300, !!body?.token]).toEqual([true, edition === 2]);
    const works = [
      await asAda.get('/me'),
      await client.bearing(access_token).get('/me'),
      await client.post('/token', { grant_type: 'refresh_token', refresh_token }),
    ].map((answer) => answer.status === 200);
    expect(works).toEqual(Array(3).fill(edition === 1));

    const { session } = await auth.authenticate(body?.token ?? asAda.token);
    expect([session.data, session.expiresAt.toISOString()]).toEqual([{ cart: ['kettle'] }, asAda.session.expiresAt]);
    expect(!!session.secondFactorAt).toBe(name !== 'a new password');
    expect(await auth.sessions.count()).toBe(1);
  });

  test('a browser gets a new cookie, and no token', async () => {
    const app = await start(2);
    const visitor = createVisitor(`${app.origin}/auth`);
    await visitor.submit('/ui/sign-in', { login: ada.email, password });
    const old = visitor.cookies.get('doorward_session');

    const { body } = await changes[name](app, (path, sent) => visitor.request('POST', path, sent));
    expect([body?.token, await app.auth.authenticate(old), (await visitor.me()).email]).toEqual([
      undefined,
      null,
      ada.email,
    ]);
  });
});

test('the pages and the library call renew the session too', async () => {
  const { auth, origin, clock } = await start(2);
  const visitor = createVisitor(`${origin}/auth`);
  await visitor.submit('/ui/sign-in', { login: ada.email, password });
  const tokens = [visitor.cookies.get('doorward_session')];

  await visitor.submit('/ui/password/change', { currentPassword: password, password: bob.password });
  tokens.push(visitor.cookies.get('doorward_session'));
  const secret = /<code>([A-Z2-7 ]+)</.exec((await visitor.submit('/ui/totp/enroll')).text)[1].replaceAll(' ', '');
  await visitor.submit('/ui/totp/activate', { code: codeAt(secret, clock.now()) });
  tokens.push(visitor.cookies.get('doorward_session'));
  tokens.push((await auth.changePassword(tokens[2], { currentPassword: bob.password, password })).token);

  const live = await Promise.all(tokens.map(async (token) => !!(await auth.authenticate(token))));
  expect(live).toEqual([false, false, false, true]);
});

test.each([false, true])('doorward/client reauthenticates, and stays signed in (jwt: %s)', async (jwt) => {
  const { origin, clock } = await startApp({ edition: 2, jwt: true, apiKeys: true, users: [ada] });
  const client = createClient({ baseUrl: `${origin}/auth`, jwt });
  await client.signIn({ login: ada.email, password });
  await client.changePassword({ currentPassword: password, password: bob.password });
  expect((await client.getMe()).user.email).toBe(ada.email);

  clock.advance(hours(1));
  await expect(client.createApiKey({ name: 'CI' })).rejects.toMatchObject({ code: 'reauthentication_required' });
  await client.reauthenticate({ password: bob.password });
  expect(await client.createApiKey({ name: 'CI' })).toHaveProperty('key');
});

test('a failure after the renewal still hands over the token and recovery codes that work', async () => {
  const app = await startApp({ edition: 2, totp: true, users: [ada] });
  await app.db.query(
    `create trigger fails before update on auth_totp when new.seed is not null and new.pending is null
     begin select raise(abort, 'The disk failed.'); end`,
  );
  const { client, recoveryCodes } = await setUpApp(app, await app.signIn(ada), ada);
  await app.db.query('drop trigger fails');
  expect(await client.post('/reauthenticate', { code: recoveryCodes[0] })).toHaveStatus(204);
});
