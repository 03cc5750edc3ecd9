import { expect, test } from 'vitest';
import { ada, atOnce, bob, minutes, startApp, startAuth, tally } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, openTab, press } from '../support/browser.js';

async function start(options) {
  const app = await startApp({ magicLink: true, users: [ada], ...options });
  async function ask(email = ada.email) {
    expect(await app.client.post('/magic-link', { email })).toHaveStatus(202);
    return app.mailbox.next(email.trim().toLowerCase(), 'magic_link');
  }
  return { ...app, ask, redeem: ({ token }) => app.client.post('/magic-link/redeem', { token }) };
}

test('a link signs in once, however often it is opened or used at the same time', async () => {
  const { auth, client, ask, redeem } = await start();
  const mail = await ask(' Ada@Example.com ');
  expect(mail.text).toContain('10 minutes');
  for (const method of ['HEAD', 'GET']) expect(await client.request(method, mail.url)).toHaveStatus(200);
  expect(await auth.sessions.count()).toBe(0);

  const answers = await atOnce(20, () => redeem(mail));
  expect(tally(answers)).toEqual({ 200: 1, 400: 19 });
  const { token, user } = answers.find(({ status }) => status === 200).body;
  expect(user.signInCount).toBe(1);
  expect(await client.bearing(token).get('/me')).toHaveStatus(200);
});

test('an unknown or disabled address gets the same answer, and no mail', async () => {
  const { client, mailbox } = await start({ users: [ada, { ...bob, disabledAt: new Date() }] });
  const answers = [];
  for (const email of [ada.email, bob.email, 'nobody@example.com']) {
    const { status, text } = await client.post('/magic-link', { email });
    answers.push([status, text]);
  }
  expect(answers).toEqual([answers[0], answers[0], answers[0]]);
  expect((await mailbox.drain()).map(({ to }) => to)).toEqual([ada.email]);
});

test('a link dies after ten minutes, with a new password and with a ban, and no other link is one', async () => {
  const { auth, client, ask, redeem, clock, mailbox } = await start();
  await auth.forgotPassword(ada.email);
  expect(await redeem(await mailbox.next(ada.email))).toFailWith('token_invalid');
  const reset = { token: (await ask()).token, password: bob.password };
  expect(await client.post('/password/reset', reset)).toFailWith('token_invalid');

  for (const [event, code] of [
    [() => clock.advance(minutes(10)), 'token_expired'],
    [() => auth.users.update({ email: ada.email }, { password: bob.password }), 'token_invalid'],
    [() => auth.users.disable({ email: ada.email }), 'token_invalid'],
  ]) {
    const mail = await ask();
    await event();
    expect(await redeem(mail)).toFailWith(code);
  }
});

test('it gets past a lock, which bars only passwords, and not past the hook', async () => {
  const { auth, ask, redeem, users } = await start({
    users: [ada, bob],
    hooks: { beforeSignIn: (user) => user.email !== bob.email },
  });
  await auth.lockout.lock(users[0].id);
  expect(await redeem(await ask())).toHaveStatus(200);
  expect(await redeem(await ask(bob.email))).toFailWith('forbidden');
});

test.each(['optional', false])(
  'with confirmation %s, it takes the account from a stranger who signed up with the address',
  async (confirmation) => {
    const { client, ask, redeem, mailbox } = await start({ confirmation, users: [] });
    const stranger = client.bearing((await client.post('/sign-up', ada)).body.token);
    const { user, token } = (await redeem(await ask())).body;
    expect(user.confirmedAt).toEqual(expect.any(String));
    expect(await stranger.get('/me')).toHaveStatus(401);
    expect((await mailbox.next(ada.email, 'security_notice')).text).toContain('has been removed');
    expect(await client.post('/sign-in', { login: ada.email, password: ada.password })).toHaveStatus(401);
    expect(await client.bearing(token).post('/password/change', { password: bob.password })).toHaveStatus(204);
  },
);

test('confirming an account without a password puts out every session but the one that confirms', async () => {
  const fields = { password: { required: false } };
  const { client, mailbox } = await start({ confirmation: 'optional', fields, users: [] });
  const signUp = async ({ email }) => client.bearing((await client.post('/sign-up', { email })).body.token);
  const [stranger, asBob] = [await signUp(ada), await signUp(bob)];
  await client.post('/confirm', { token: (await mailbox.next(ada.email)).token });
  await asBob.post('/confirm', { token: (await mailbox.next(bob.email)).token });
  expect(await stranger.get('/me')).toHaveStatus(401);
  expect((await asBob.get('/me')).body.user.confirmedAt).toEqual(expect.any(String));
});

test('it needs mail', async () => {
  await expect(startAuth({ magicLink: true, mail: false })).rejects.toThrow('magicLink');
});

browserTest('a visitor asks for a link, sees whose it is, and lands where they were going', async () => {
  const { origin, mailbox } = await start({ guarded: { '/hello': { redirect: true } } });
  const tab = await openTab();
  await tab.goto(`${origin}/hello`);
  await press(tab, 'Get a sign-in link', 'link');
  await fillIn(tab, { Email: ada.email }, 'Send');
  await tab.goto((await mailbox.next(ada.email)).url);
  expect(await tab.textContent('main')).toContain(`sign in as ${ada.email}`);
  await expectAccessible(tab);
  await press(tab, 'Sign in');
  expect(tab.url()).toBe(`${origin}/hello`);
});

test('a sign-in that the hook refuses spends no link and confirms nobody', async () => {
  let isOpen = false;
  const { auth, mailbox } = await startApp({
    users: [{ ...ada, confirmedAt: null }],
    magicLink: true,
    hooks: { beforeSignIn: () => isOpen },
  });
  await auth.sendMagicLink(ada.email);
  const { token } = await mailbox.next(ada.email, 'magic_link');
  await expect(auth.signInWithMagicLink(token)).rejects.toFailWith('forbidden');
  expect(await auth.users.get(ada)).toMatchObject({ confirmedAt: null });
  isOpen = true;
  expect((await auth.signInWithMagicLink(token)).user.confirmedAt).not.toBeNull();
});
