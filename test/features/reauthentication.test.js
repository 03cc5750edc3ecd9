import { expect, test } from 'vitest';
import { ada, bob, days, minutes, startApp } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';
import { setUpApp } from '../support/totp.js';
import { createVisitor } from '../support/visitor.js';

const { password } = ada;
const guarded = {
  '/payout': { fresh: '10m' },
  '/vault': { secondFactor: true },
  '/settings': { fresh: '10m', redirect: true },
};

async function start(options) {
  const app = await startApp({ users: [ada], guarded, ...options });
  const isFresh = async (client) => (await client.get(`${app.origin}/payout`)).status === 200;
  async function inBrowser(token) {
    const visitor = createVisitor(`${app.origin}/auth`);
    if (token) visitor.cookies.set('doorward_session', token);
    else await visitor.submit('/ui/sign-in', { login: ada.email, password });
    return visitor;
  }
  return { ...app, isFresh, inBrowser };
}

test('the password makes this session fresh for ten minutes, and makes no new one', async () => {
  const { auth, clock, signIn, isFresh, origin } = await start();
  const [asAda, elsewhere] = [await signIn(ada), await signIn(ada)];
  clock.advance(days(13));
  expect(await asAda.get(`${origin}/payout`)).toFailWith('reauthentication_required');
  expect((await asAda.get('/reauthenticate')).body).toEqual({ methods: ['password'] });

  expect(await asAda.post('/reauthenticate', {})).toFailWith('invalid_fields', { password: 'required' });
  expect(await asAda.post('/reauthenticate', { password: bob.password })).toFailWith('invalid_credentials', {
    password: 'wrong',
  });
  expect(await isFresh(asAda)).toBe(false);

  expect(await asAda.post('/reauthenticate', { password })).toHaveStatus(204);
  expect([await isFresh(asAda), await isFresh(elsewhere)]).toEqual([true, false]);
  expect(await asAda.get(`${origin}/vault`)).toFailWith('forbidden');
  expect(await auth.sessions.count(asAda.user.id)).toBe(2);
  expect((await auth.audit.find({ kind: 'session.reauthenticated' })).events).toMatchObject([
    { actorId: asAda.user.id, data: { sessionId: asAda.session.id, method: 'password' } },
  ]);

  clock.advance(minutes(11));
  expect(await isFresh(asAda)).toBe(false);
  await auth.reauthenticate(asAda.token, { password });
  expect(await isFresh(asAda)).toBe(true);
});

test('wrong passwords count toward the lockout', async () => {
  const { client, signIn } = await start({ lockout: { attempts: 3 } });
  const asAda = await signIn(ada);
  for (let tries = 0; tries < 3; tries++) await asAda.post('/reauthenticate', { password: bob.password });

  expect(await asAda.post('/reauthenticate', { password })).toFailWith('locked');
  expect(await client.post('/sign-in', ada)).toFailWith('locked');
});

test('a user who has a second factor has to give that, and each code works once', async () => {
  const app = await start({ totp: true });
  const asAda = await app.signIn(ada);
  const { next, wrong, recoveryCodes } = await setUpApp(app, asAda, ada);
  app.clock.advance(days(1));

  const byPassword = await asAda.post('/reauthenticate', { password });
  expect([byPassword.body.code, byPassword.body.factors]).toEqual(['second_factor_required', ['totp']]);
  expect(await asAda.post('/reauthenticate', { password, code: wrong() })).toFailWith('invalid_credentials');
  expect(await asAda.post('/reauthenticate/link')).toFailWith('forbidden');
  expect(await app.isFresh(asAda)).toBe(false);

  const code = next();
  expect(await asAda.post('/reauthenticate', { code })).toHaveStatus(204);
  expect(await asAda.post('/reauthenticate', { code })).toFailWith('invalid_credentials');
  expect(await app.isFresh(asAda)).toBe(true);

  app.clock.advance(days(1));
  expect(await asAda.delete('/totp', { password })).toFailWith('reauthentication_required');
  expect(await asAda.post('/reauthenticate', { code: recoveryCodes[0] })).toHaveStatus(204);
  expect(await asAda.delete('/totp', { password })).toHaveStatus(204);
});

test('a new session that has passed no factor is no fresh proof for a user who has one', async () => {
  const app = await start({ edition: 2, totp: true, apiKeys: true });
  await setUpApp(app, await app.signIn(ada), ada);
  const { token } = await app.auth.sessions.create(app.users[0].id, { fresh: true });
  const answer = await app.client.with({ authorization: `Bearer ${token}` }).post('/api-keys', { name: 'CI' });
  expect(answer).toFailWith('reauthentication_required');
});

test('a guest’s fresh session does not do a user’s acts by library call', async () => {
  const { auth } = await start({ guests: true, tenants: true });
  const { token } = await auth.signInAsGuest();
  await expect(auth.changePassword(token, { password })).rejects.toFailWith('forbidden');
  await expect(auth.changeEmail(token, { email: bob.email })).rejects.toFailWith('forbidden');
});

test('a passkey does it, but not another user’s', async () => {
  const app = await start({ passkeys: true, users: [ada, bob] });
  const asAda = await app.signIn(ada);
  const [own, others] = [await addPasskey(app, asAda, ada), await addPasskey(app, await app.signIn(bob), bob)];
  const answer = async (passkey) =>
    asAda.post('/reauthenticate', {
      credential: passkey.get((await asAda.post('/passkeys/sign-in/options', {})).body),
    });
  app.clock.advance(days(1));

  expect((await asAda.get('/reauthenticate')).body.methods).toEqual(['password', 'passkey']);
  expect(await answer(others)).toFailWith('invalid_credentials');
  expect(await app.isFresh(asAda)).toBe(false);
  expect(await answer(own)).toHaveStatus(204);
  expect(await app.isFresh(asAda)).toBe(true);
});

test('a user with no password gets a link, which works once and only in the session that asked', async () => {
  const app = await start({ fields: { password: { required: false } }, users: [{ email: ada.email }, bob] });
  const enter = async () => app.client.bearing((await app.auth.sessions.create(app.users[0].id)).token);
  const [asAda, thief] = [await enter(), await enter()];
  app.clock.advance(days(1));

  expect(await asAda.post('/reauthenticate', { password })).toFailWith('forbidden');
  expect(await asAda.post('/reauthenticate/link')).toHaveStatus(202);
  const { token } = await app.mailbox.next(ada.email, 'reauthenticate');
  expect(await thief.post('/reauthenticate', { token })).toFailWith('token_invalid');
  expect(await asAda.post('/reauthenticate', { token })).toHaveStatus(204);
  expect(await asAda.post('/reauthenticate', { token })).toFailWith('token_invalid');
  expect([await app.isFresh(asAda), await app.isFresh(thief)]).toEqual([true, false]);
  expect(await (await app.signIn(bob)).post('/reauthenticate/link')).toFailWith('forbidden');

  const visitor = await app.inBrowser(thief.token);
  await visitor.submit('/ui/reauthenticate', { send: 'link', returnTo: '/settings' });
  const mailed = await app.mailbox.next(ada.email, 'reauthenticate');
  expect((await visitor.open(mailed.url)).text).toContain('name="returnTo" value="/settings"');
  expect(await visitor.submit('/ui/reauthenticate', { token: mailed.token, returnTo: '/settings' })).toHaveStatus(200);
  expect(await app.isFresh(thief)).toBe(true);
});

test.each([
  [1, {}, true],
  [2, {}, false],
  [2, { fresh: true }, true],
  [1, { fresh: false }, false],
])('in edition %i, sessions.create with %j gives a fresh session: %s', async (edition, given, expected) => {
  const { auth, client, users, isFresh } = await start({ edition });
  expect(await isFresh(client.bearing((await auth.sessions.create(users[0].id, given)).token))).toBe(expected);
});

test('a page asks nobody who has just signed in, and sends the others to confirm and back', async () => {
  const { origin, clock, inBrowser, auth, users } = await start({
    totp: true,
    passkeys: true,
    apiKeys: true,
    edition: 2,
  });
  const visitor = await inBrowser();
  const pages = ['/ui/totp/enroll', '/ui/passkeys/new', '/ui/email/change', '/ui/account/delete', '/ui/api-keys/new'];
  for (const path of pages) {
    const { url, text } = await visitor.open(path);
    expect([url, text.includes('type="password"')]).toEqual([`${origin}/auth${path}`, false]);
  }

  clock.advance(minutes(11));
  for (const path of [...pages, `${origin}/settings`]) {
    const target = path.replace(origin, '').replace('/ui', '/auth/ui');
    expect((await visitor.open(path)).url).toBe(
      `${origin}/auth/ui/reauthenticate?returnTo=${encodeURIComponent(target)}`,
    );
  }
  const refused = await visitor.submit('/ui/account/delete');
  expect(new URL(refused.url).searchParams.get('returnTo')).toBe('/auth/ui/account/delete?retry=1');
  expect(await auth.users.get({ id: users[0].id })).not.toBeNull();

  expect((await visitor.submit('/ui/reauthenticate', { password, returnTo: '//example.net' })).url).toBe(
    `${origin}/auth/ui/account`,
  );
  expect((await visitor.submit('/ui/account/delete')).text).toContain('Account deleted');
});

test('the page that changes the password asks for the current one, however fresh the session is', async () => {
  const { inBrowser, client } = await start();
  const visitor = await inBrowser();
  expect(await visitor.submit('/ui/password/change', { password: bob.password })).toHaveStatus(422);
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
});

browserTest('an admin whose sign-in is old confirms on one page, and is back where they were', async () => {
  const { origin, clock, users, auth } = await start({
    edition: 2,
    totp: true,
    users: [{ ...ada, roles: ['admin'] }, bob],
  });
  const tab = await openTab();
  await tab.goto(`${origin}/auth/ui/admin/users/${users[1].id}`);
  await fillIn(tab, { Email: ada.email, Password: password }, 'Sign in');
  clock.advance(days(1));

  await press(tab, 'Remove user', 'link');
  expect(await heading(tab)).toBe('Confirm that it is you');
  await expectAccessible(tab);
  await fillIn(tab, { Password: bob.password }, 'Continue');
  expect(await tab.locator('.fault').count()).toBe(1);
  await fillIn(tab, { Password: password }, 'Continue');
  await press(tab, 'Remove user');
  expect(await auth.users.count({})).toBe(1);
});
