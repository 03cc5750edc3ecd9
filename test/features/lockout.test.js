import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { ada, atOnce, bob, days, minutes, startApp, tally } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';

const wrong = { ...ada, password: 'not the password' };
const lockout = { attempts: 3 };

async function fail(client, times, person = wrong) {
  const answers = [];
  for (let count = 0; count < times; count++) answers.push(await client.post('/sign-in', person));
  return answers;
}

/** A hasher that is slow enough for checks to overlap, and counts them. */
function countingHasher() {
  const hash = (password) => createHash('sha256').update(password).digest('hex');
  const hasher = {
    checks: 0,
    hash,
    async verify(password, stored) {
      hasher.checks++;
      for (let turn = 0; turn < 20; turn++) await nextTurn();
      return hash(password) === stored;
    },
  };
  return hasher;
}

test('after ten wrong passwords even the right one gets 423, for fifteen minutes, and no session ends', async () => {
  const { client, clock, signIn } = await startApp({ users: [ada, bob] });
  const session = await signIn(ada);
  expect(tally(await fail(client, 10))).toEqual({ 401: 10 });

  const refused = await client.post('/sign-in', ada);
  expect(refused).toFailWith('locked');
  expect(Number(refused.headers.get('retry-after'))).toBeCloseTo(890, -2);
  expect(await session.get('/me')).toHaveStatus(200);
  expect(await client.post('/sign-in', bob)).toHaveStatus(200);

  clock.advance(minutes(14));
  expect(await client.post('/sign-in', wrong)).toFailWith('locked');
  clock.advance(minutes(1));
  expect(await client.post('/sign-in', wrong)).toFailWith('invalid_credentials');
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
});

test('the right password, or a quiet day, starts the count again', async () => {
  const { client, clock } = await startApp({ users: [ada], lockout });
  await fail(client, 2);
  await client.post('/sign-in', ada);
  await fail(client, 2);
  clock.advance(days(1));
  await fail(client, 2);
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
});

test.each([[lockout], [{ ...lockout, duration: false }]])(
  'with %j an unknown login behaves as a known one, and is not stored',
  async (options) => {
    const { client, db } = await startApp({ users: [ada], lockout: options, now: () => 1_700_000_000_000 });
    const story = async (email) => {
      const answers = [];
      for (const spelling of [email, ` ${email.toUpperCase()}`, email, email])
        answers.push(await client.post('/sign-in', { ...wrong, email: spelling }));
      return answers.map(({ status, text, headers }) => [status, text, headers.get('retry-after')]);
    };
    const known = await story(ada.email);
    expect(known.map(([status]) => status)).toEqual([401, 401, 401, 423]);
    expect(await story('eve@example.com')).toEqual(known);
    expect(JSON.stringify(await db.dump())).not.toContain('eve@');
  },
);

test('every login of an account, and every place that checks its password, shares one count', async () => {
  const fields = { username: { unique: true, login: true } };
  const { auth, client, signIn } = await startApp({
    fields,
    users: [{ ...ada, username: 'ada' }],
    lockout: { attempts: 7 },
  });
  const session = await signIn(ada);
  const tries = (password) => [
    () => client.post('/sign-in', { login: ' Ada@Example.com ', password }),
    () => client.post('/sign-in', { login: 'ADA', password }),
    () => client.submit('/ui/sign-in', { login: 'ada', password }),
    () => session.post('/password/change', { currentPassword: password, password: bob.password }),
    () => session.post('/email/change', { email: bob.email, password }),
    () => session.delete('/me', { password }),
    () =>
      auth.users.get({ email: ada.email, password }).then(
        (user) => ({ status: user ? 200 : 401 }),
        (error) => error,
      ),
  ];
  for (const attempt of tries(wrong.password)) expect(await attempt()).toHaveStatus(401);
  for (const attempt of tries(ada.password)) expect(await attempt()).toHaveStatus(423);
});

test('guesses at the password of a pending sign-up are limited too', async () => {
  const { client, mailbox } = await startApp({ lockout, confirmation: { requirePassword: true } });
  await client.post('/sign-up', ada);
  const { token } = await mailbox.next(ada.email);
  expect(tally(await atOnce(5, () => client.post('/confirm', { token, password: wrong.password })))).toEqual({
    401: 3,
    423: 2,
  });
});

test('of 100 wrong passwords at once, on two instances, ten are checked and one mail is sent', async () => {
  const hasher = countingHasher();
  const one = await startApp({ users: [ada], password: { hasher } });
  const apps = [one, await startApp({ db: one.db, password: { hasher } })];
  expect(tally(await atOnce(100, (index) => apps[index % 2].client.post('/sign-in', wrong)))).toEqual({
    401: 10,
    423: 90,
  });
  expect(hasher.checks).toBe(10);
  expect((await Promise.all(apps.map(({ mailbox }) => mailbox.drain()))).flat()).toMatchObject([{ kind: 'unlock' }]);
});

test('30 right passwords at once all succeed, even with one attempt left', async () => {
  const { client } = await startApp({ users: [ada], lockout, password: { hasher: countingHasher() } });
  await fail(client, 2);
  expect(tally(await atOnce(30, () => client.post('/sign-in', ada)))).toEqual({ 200: 30 });
});

test('a check that never reports back holds its place for half a minute only', async () => {
  const hasher = countingHasher();
  const dying = await startApp({
    users: [ada],
    lockout: { attempts: 1 },
    password: { hasher: { ...hasher, verify: () => new Promise(() => hasher.checks++) } },
  });
  dying.auth.signIn(ada);
  await expect.poll(() => hasher.checks).toBe(1);

  const { client, clock } = await startApp({ db: dying.db, lockout: { attempts: 1 }, password: { hasher } });
  clock.advance(31_000);
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
});

test('with duration: false only the mailed link, a reset or server code lifts a lock', async () => {
  const { auth, client, clock, mailbox, users } = await startApp({
    users: [ada],
    lockout: { ...lockout, duration: false },
  });
  const ways = [
    async () => {
      await client.post('/unlock/resend', { email: ada.email });
      const { token, url } = await mailbox.next(ada.email, 'unlock');
      for (const method of ['HEAD', 'GET']) expect(await client.request(method, url)).toHaveStatus(200);
      expect(tally(await atOnce(20, () => client.post('/unlock', { token })))).toEqual({ 204: 1, 400: 19 });
    },
    async () => {
      await auth.forgotPassword(ada.email);
      await auth.resetPassword({
        token: (await mailbox.next(ada.email, 'reset_password')).token,
        password: ada.password,
      });
    },
    () => auth.lockout.unlock(users[0].id),
  ];
  for (const lift of ways) {
    await fail(client, 3);
    const { token } = await mailbox.next(ada.email, 'unlock');
    clock.advance(days(400));
    await auth.sweep();
    expect(await client.post('/unlock', { token })).toHaveStatus(400);
    const refused = await client.post('/sign-in', ada);
    expect([refused.status, refused.headers.get('retry-after')]).toEqual([423, null]);
    await lift();
    expect(await client.post('/sign-in', ada)).toHaveStatus(200);
  }
});

test('server code locks and asks; a resend for an account that is not locked sends nothing', async () => {
  const { auth, client, clock, mailbox, users } = await startApp({ users: [ada] });
  const [{ id }] = users;
  const heard = [];
  auth.on('user.locked', ({ user }) => heard.push(user.id));
  for (const email of [ada.email, bob.email]) expect(await client.post('/unlock/resend', { email })).toHaveStatus(202);
  expect([await mailbox.drain(), await auth.lockout.isLocked(id)]).toEqual([[], false]);

  await auth.lockout.lock(id, { duration: '1h' });
  clock.advance(minutes(59));
  expect([await auth.lockout.isLocked(id), heard]).toEqual([true, [id]]);
  expect(await client.post('/sign-in', ada)).toFailWith('locked');
  clock.advance(minutes(1));
  expect(await auth.lockout.isLocked(id)).toBe(false);
  await expect(auth.lockout.lock('nope')).rejects.toFailWith('not_found');
});

test('a lock that comes while the right password is being checked refuses it, and stays', async () => {
  const hasher = countingHasher();
  const { auth, client } = await startApp({ users: [ada], password: { hasher } });
  const { id } = await auth.users.get({ email: ada.email });
  const { verify } = hasher;
  hasher.verify = (...given) => auth.lockout.lock(id).then(() => verify(...given));

  expect(await client.post('/sign-in', ada)).toFailWith('locked');
  expect(await auth.lockout.isLocked(id)).toBe(true);
});

test('wrong passwords that one process has counted hold in another, which has never seen the account', async () => {
  const first = await startApp({ users: [ada], lockout });
  const second = await startApp({ db: first.db, lockout });
  await fail(first.client, 2);
  await fail(second.client, 1);
  expect(await first.client.post('/sign-in', ada)).toFailWith('locked');
});

test('lockout: false counts nothing', async () => {
  const { client } = await startApp({ users: [ada], lockout: false });
  await fail(client, 11);
  expect(await client.post('/sign-in', ada)).toHaveStatus(200);
  expect(await client.post('/unlock', { token: 'x' })).toFailWith('not_found');
});

browserTest('a person who is locked out is shown the way back', async () => {
  const { client, origin, mailbox } = await startApp({ users: [ada], lockout });
  await fail(client, 3);
  await mailbox.drain();
  const tab = await openTab();
  await tab.goto(`${origin}/auth`);
  await fillIn(tab, { Email: ada.email, Password: ada.password }, 'Sign in');
  await press(tab, 'Get an unlock link', 'link');
  await fillIn(tab, { Email: ada.email }, 'Send the link');
  await tab.goto((await mailbox.next(ada.email)).url);
  await expectAccessible(tab);
  await press(tab, 'Unlock');
  await fillIn(tab, { Password: ada.password }, 'Sign in');
  expect(await heading(tab)).toBe('Your account');
});

test('naming another field for a login does not show whether it has an account', async () => {
  const { client } = await startApp({ fields: { username: { unique: true, login: true } }, users: [ada], lockout });
  for (const login of [ada.email, bob.email]) {
    expect(tally(await fail(client, 3, { username: login, password: ada.password }))).toEqual({ 401: 3 });
    expect(await client.post('/sign-in', { ...wrong, email: login })).toFailWith('locked');
  }
});
