import { expect, test } from 'vitest';
import { ada, atOnce, startApp, tally } from '../support/app.js';
import { createAuthenticator } from '../support/authenticator.js';

test.each([
  ['apiKeys', '/api-keys'],
  ['tenants', '/tenants'],
])('%s.maxPerUser holds for 20 requests at once, over two instances', async (feature, path) => {
  const options = { [feature]: { maxPerUser: 3 } };
  const one = await startApp({ ...options, users: [ada] });
  const two = await startApp({ ...options, db: one.db });
  const callers = [await one.signIn(ada), await two.signIn(ada)];

  let turn = 0;
  expect(tally(await atOnce(20, () => callers[turn++ % 2].post(path, { name: 'Mine' })))).toEqual({ 201: 3, 403: 17 });
  expect((await callers[0].get(path)).body[feature]).toHaveLength(3);
});

test('a user gets no more than 50 passkeys, also when they are added at once', async () => {
  const app = await startApp({ passkeys: true, users: [ada] });
  const asAda = await app.signIn(ada);
  const credentials = [];
  while (credentials.length < 55) {
    const options = await asAda.post('/passkeys/options', { password: ada.password });
    credentials.push(createAuthenticator(app.origin).create(options.body));
  }
  for (const credential of credentials.splice(10)) await asAda.post('/passkeys', { credential });

  const answers = await Promise.all(credentials.map((credential) => asAda.post('/passkeys', { credential })));
  expect(tally(answers)).toEqual({ 201: 5, 403: 5 });
  expect((await asAda.get('/passkeys')).body.passkeys).toHaveLength(50);
});

test('session.maxPerUser holds for 20 sessions at once', async () => {
  const { auth, users } = await startApp({ session: { maxPerUser: 3 }, users: [ada] });
  await atOnce(20, () => auth.sessions.create(users[0].id));
  expect((await auth.sessions.list(users[0].id)).length).toBeLessThanOrEqual(3);
});
