import { expect, test } from 'vitest';
import { ada, bob, startApp } from '../support/app.js';
import { browserTest, expectAccessible, fillIn, heading, openTab, press } from '../support/browser.js';

test('DELETE /me needs the password, and erases everything that any feature holds', async () => {
  const { auth, client, db, users, signIn } = await startApp({
    users: [ada, bob],
    mail: { send: () => Promise.reject(new Error('Later')) },
    rateLimit: false,
    jwt: true,
    apiKeys: true,
  });
  const other = await signIn(bob);
  await client.get('/.well-known/jwks.json');
  const before = await db.dump();
  const [here, there] = [await signIn(ada), await signIn(ada)];
  await here.post('/api-keys', { name: 'CI' });
  await here.post('/token/exchange');
  await client.post('/password/forgot', { email: ada.email });
  await here.post('/email/change', { ...ada, email: 'new@example.com' });

  expect(await here.delete('/me')).toFailWith('invalid_fields', { password: 'required' });
  expect(await here.delete('/me', { password: bob.password })).toFailWith('invalid_credentials');
  expect(await here.delete('/me', { password: ada.password })).toHaveStatus(204);

  expect([(await there.get('/me')).status, (await other.get('/me')).status]).toEqual([401, 200]);
  // The change record lists the ids of recent changes, and nothing about them.
  const held = (dump) =>
    Object.fromEntries(Object.entries(dump).filter(([name, rows]) => name !== 'auth_changes' && rows.length > 0));
  const { id } = users[0];
  const removal = { kind: 'user.removed', userId: id, actorId: id, ip: null, userAgent: null, data: {} };
  expect((await auth.audit.find({ userId: id })).events).toEqual([
    { ...removal, id: expect.any(String), at: expect.any(Date) },
  ]);
  const after = held(await db.dump());
  const aboutOthers = (rows) => rows.filter(({ userId }) => userId !== id);
  expect({ ...after, auth_audit: aboutOthers(after.auth_audit) }).toEqual({
    ...held(before),
    auth_audit: aboutOthers(before.auth_audit),
    auth_users: before.auth_users.filter(({ email }) => email === bob.email),
  });
  expect(await other.get(`/users/${users[0].id}`)).toFailWith('not_found');
  expect(await auth.users.add(ada)).toMatchObject({ email: ada.email });
});

test('with deletion: keep the row is marked, opens nothing, and holds its address until it is erased', async () => {
  const { auth, client, mailbox, users, signIn } = await startApp({ users: [ada], deletion: 'keep' });
  const [{ id }] = users;
  const removals = [];
  auth.on('user.removed', ({ erased }) => removals.push(erased));
  const session = await signIn(ada);
  await auth.deleteAccount(session.token, { password: ada.password });

  expect(await auth.users.get({ id })).toMatchObject({ email: ada.email, deletedAt: expect.any(Date) });
  expect([await auth.authenticate(session.token), await auth.users.get(ada), await auth.users.remove({ id })]).toEqual([
    null,
    null,
    0,
  ]);
  expect((await client.post('/sign-in', ada)).text).toBe((await client.post('/sign-in', bob)).text);
  await expect(auth.sessions.create(id)).rejects.toFailWith('not_found');
  await auth.forgotPassword(ada.email);
  expect(await client.post('/sign-up', ada)).toHaveStatus(202);
  expect(await mailbox.drain()).toMatchObject([{ kind: 'account_exists', text: expect.stringContaining('closed') }]);

  expect(await auth.users.remove({ id }, { erase: true })).toBe(1);
  expect([await auth.users.count(), removals]).toEqual([0, [false, true]]);
});

browserTest('a person deletes their account through the pages', async () => {
  const { auth, origin } = await startApp({ users: [ada] });
  const tab = await openTab();
  await tab.goto(`${origin}/auth`);
  await fillIn(tab, { Email: ada.email, Password: ada.password }, 'Sign in');
  await press(tab, 'Delete account', 'link');
  await expectAccessible(tab);
  await press(tab, 'Delete my account');
  expect([await heading(tab), await auth.users.count(), await tab.context().cookies()]).toEqual([
    'Account deleted',
    0,
    [],
  ]);
});

test.each(['erase', 'keep'])(
  'with deletion: %s, a new password that comes during the proof stops the removal',
  async (deletion) => {
    let duringCheck;
    const hasher = {
      hash: (password) => `${password.length}${Math.random()}`,
      verify: () => duringCheck().then(() => true),
    };
    const { auth, users } = await startApp({ users: [ada], deletion, password: { hasher } });
    const { token } = await auth.sessions.create(users[0].id);
    duringCheck = () => auth.users.update({ email: ada.email }, { password: bob.password });
    await expect(auth.deleteAccount(token, { password: ada.password })).rejects.toFailWith('unauthenticated');
    expect(await auth.users.count({ deletedAt: null })).toBe(1);
  },
);

test('a guest who leaves is erased even with deletion: keep', async () => {
  const { auth } = await startApp({ guests: true, deletion: 'keep' });
  await auth.deleteAccount((await auth.signInAsGuest()).token, {});
  expect(await auth.users.count()).toBe(0);
});
