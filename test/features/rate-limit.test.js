import { expect, test } from 'vitest';
import { ada, atOnce, bob, hours, minutes, startApp, tally } from '../support/app.js';

const from = (ip) => ({ 'x-forwarded-for': ip });
const person = (index) => ({ ...ada, email: `u${index}@example.com` });

test.each([
  [
    'signIn',
    401,
    (client, index) =>
      index % 2
        ? client.post('/sign-in', person(index))
        : client.submit('/ui/sign-in', { login: `u${index}`, password: 'x' }),
  ],
  ['signUp', 202, (client, index) => client.post('/sign-up', person(index))],
  ['guest', 201, (client) => client.post('/guest')],
  [
    'token',
    400,
    (client, index) =>
      [
        () => client.post('/confirm', { token: 'guess' }),
        () => client.get('/ui/password/reset?token=guess'),
        () => client.post('/unlock', { token: 'guess' }),
        () => client.post('/email/confirm', { token: 'guess' }),
      ][index % 4](),
  ],
  [
    'mailRequest',
    202,
    (client, index) =>
      client.post(['/password/forgot', '/confirm/resend', '/unlock/resend'][index % 3], { email: person(index).email }),
  ],
])('%s is limited for each client, across instances, until its time has passed', async (name, status, attempt) => {
  const options = {
    guests: true,
    trustProxy: 'loopback',

    rateLimit: { [name]: { max: 4, per: '1m' } },
  };
  const one = await startApp(options);
  const apps = [one, await startApp({ ...options, db: one.db })];
  const as = (ip, index) => attempt(apps[index % 2].client.with(from(ip)), index);

  for (let index = 0; index < 4; index++)
    expect(await as(`198.51.100.${index}, 203.0.113.7`, index)).toHaveStatus(status);
  for (const index of [4, 5]) {
    const refused = await as('203.0.113.7', index);
    expect(refused).toHaveStatus(429);
    expect(Number(refused.headers.get('retry-after'))).toBeCloseTo(55, -2);
  }
  expect(await as('203.0.113.8', 6)).toHaveStatus(status);
  one.clock.advance(minutes(1));
  expect(await as('203.0.113.7', 8)).toHaveStatus(status);
});

test('a burst gets exactly its limit, and a whole IPv6 /64 is one client', async () => {
  const { client } = await startApp({ guests: true, trustProxy: 'loopback', rateLimit: { guest: { max: 5 } } });
  expect(tally(await atOnce(20, (index) => client.post('/guest', {}, from(`2001:db8:0:1::${index + 1}`))))).toEqual({
    201: 5,
    429: 15,
  });
  expect(await client.post('/guest', {}, from('2001:db8:0:2::1'))).toHaveStatus(201);
});

test('right passwords use up nothing, and server code is limited only on a visitor’s behalf', async () => {
  const { auth, client } = await startApp({ users: [ada], rateLimit: { signIn: { max: 1 } } });
  expect(tally(await atOnce(10, () => client.post('/sign-in', ada)))).toEqual({ 200: 10 });
  for (const visitor of [undefined, undefined, { ip: '203.0.113.7' }])
    await expect(auth.signIn(bob, visitor)).rejects.toFailWith('invalid_credentials');
  await expect(auth.signIn(ada, { ip: '203.0.113.7' })).rejects.toFailWith('rate_limited');
});

test('an office of 150 behind one address signs up, confirms, mistypes and signs in without noticing the defaults', async () => {
  const { client, mailbox } = await startApp();
  expect(tally(await atOnce(150, (index) => client.post('/sign-up', person(index))))).toEqual({ 202: 150 });
  expect(
    tally(await Promise.all((await mailbox.drain()).map(({ token }) => client.post('/confirm', { token })))),
  ).toEqual({ 200: 150 });
  expect(tally(await atOnce(150, (index) => client.post('/sign-in', { ...person(index), password: 'typo' })))).toEqual({
    401: 150,
  });
  expect(tally(await atOnce(150, (index) => client.post('/sign-in', person(index))))).toEqual({ 200: 150 });

  await atOnce(50, (index) => client.post('/sign-in', person(1000 + index)));
  expect(await client.post('/sign-in', person(2000))).toFailWith('rate_limited');
});

test('nobody can flood a mailbox, from any number of addresses, or keep another kind of mail from it', async () => {
  const { client, clock, mailbox } = await startApp({ users: [ada], trustProxy: 'loopback' });
  expect(
    tally(
      await atOnce(20, (index) =>
        client.post(
          '/sign-up',
          { ...ada, email: index % 2 ? ada.email : 'ADA@example.com' },
          from(`203.0.113.${index}`),
        ),
      ),
    ),
  ).toEqual({ 202: 20 });
  expect(await mailbox.drain()).toHaveLength(5);

  await client.post('/password/forgot', { email: ada.email });
  expect(await mailbox.drain()).toMatchObject([{ kind: 'reset_password' }]);
  clock.advance(hours(1));
  await client.post('/sign-up', ada);
  expect(await mailbox.drain()).toHaveLength(1);

  await atOnce(60, (index) => client.post('/sign-up', { ...ada, email: `ada+${index}@example.com` }));
  expect(await mailbox.drain()).toHaveLength(50);
});

test('rateLimit: false lifts every limit', async () => {
  const { client, mailbox } = await startApp({ users: [ada], rateLimit: false });
  await atOnce(7, () => client.post('/password/forgot', { email: ada.email }));
  expect(await mailbox.drain()).toHaveLength(7);
});

test('strangers’ accounts under +tags cannot use up the owner’s reset mail', async () => {
  const tagged = Array.from({ length: 11 }, (_, index) => ({
    ...ada,
    email: `ada+${index}@example.com`,
    confirmedAt: null,
  }));
  const { auth, mailbox } = await startApp({
    users: [ada, ...tagged],

    rateLimit: { mail: { max: 1 } },
  });
  await Promise.all(tagged.map(({ email }) => auth.forgotPassword(email)));
  expect(await mailbox.drain()).toHaveLength(10);
  await auth.forgotPassword(ada.email);
  expect(await mailbox.drain()).toMatchObject([{ to: ada.email }]);
});

test('the limit stands outside the lockout, and the audit log inside it', async () => {
  const { auth, client } = await startApp({
    users: [ada],
    lockout: { attempts: 2 },
    rateLimit: { signIn: { max: 3 } },
  });
  const statuses = [];
  for (let tries = 0; tries < 4; tries++)
    statuses.push((await client.post('/sign-in', { ...ada, password: 'not the password' })).status);
  expect(statuses).toEqual([401, 401, 423, 429]);
  const { events } = await auth.audit.find({ limit: 3 });
  expect(events.map(({ kind }) => kind)).toEqual(['user.locked', 'password.wrong', 'password.wrong']);
});

test.each([
  ['an account', ada.email],
  ['a login with no account', 'nobody@example.com'],
])('a device that retries the password of %s, which is locked, does not shut out its colleagues', async (_, email) => {
  const { client } = await startApp({ users: [ada, bob], lockout: { attempts: 2 }, rateLimit: { signIn: { max: 4 } } });
  const answers = [];
  while (answers.length < 12) answers.push(await client.post('/sign-in', { email, password: 'the old password' }));
  expect(tally(answers)).toEqual({ 401: 2, 423: 10 });
  expect(await client.post('/sign-in', bob)).toHaveStatus(200);
});
