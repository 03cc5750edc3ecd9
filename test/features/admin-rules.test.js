import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, days, startApp, tally } from '../support/app.js';
import { setUpApp } from '../support/totp.js';

const cy = { email: 'cy@example.com', password: 'copper window 93' };
const admin = (person) => ({ ...person, roles: ['admin'] });
const pathOf = ({ id }) => `/admin/users/${id}`;

describe.each([1, 2])('in edition %i', (edition) => {
  test.each([true, false])(
    'an old session that may not reset a factor cannot make an admin who may (own factor: %s)',
    async (hasFactor) => {
      const app = await startApp({
        edition,
        totp: true,
        users: [admin(ada), bob, admin({ ...cy, email: 'dee@example.com' })],
      });
      const signedIn = await app.signIn(ada);
      const asAda = hasFactor ? (await setUpApp(app, signedIn, ada)).client : signedIn;
      await setUpApp(app, await app.signIn(bob), bob);
      app.clock.advance(days(1));

      expect(await asAda.delete(`${pathOf(app.users[1])}/second-factors`)).toFailWith('reauthentication_required');
      expect(await asAda.post('/admin/users', admin(cy))).toFailWith('reauthentication_required');
      const { user } = (await asAda.post('/admin/users', cy)).body;
      expect(await asAda.patch(pathOf(user), { roles: ['admin'] })).toFailWith('reauthentication_required');
      expect(await asAda.patch(pathOf(app.users[2]), { password: ada.password })).toFailWith(
        'reauthentication_required',
      );
      expect(await app.auth.users.count({ roles: 'admin' })).toBe(2);
    },
  );

  test('the admin routes are no way round the proof that one’s own account takes', async () => {
    const { signIn, clock, users } = await startApp({ edition, users: [admin(ada), admin(bob)] });
    const asAda = await signIn(ada);
    clock.advance(days(1));
    for (const change of [{ email: cy.email }, { password: cy.password }])
      expect(await asAda.patch(pathOf(users[0]), change)).toFailWith('reauthentication_required');
    expect(await asAda.delete(pathOf(users[0]))).toFailWith('reauthentication_required');
    await asAda.post('/reauthenticate', { password: ada.password });
    expect(await asAda.patch(pathOf(users[0]), { email: cy.email })).toHaveStatus(200);
  });

  test('a user is told of a password and an email address that an admin sets, at both addresses', async () => {
    const { signIn, users, mailbox } = await startApp({ edition, users: [admin(ada), bob] });
    await (await signIn(ada)).patch(pathOf(users[1]), cy);
    expect((await mailbox.drain()).map(({ to, kind }) => `${to} ${kind}`).sort()).toEqual([
      'bob@example.com email_changed',
      'bob@example.com password_changed',
      'cy@example.com email_changed',
      'cy@example.com password_changed',
    ]);
  });

  const status = (strict) => (edition === 2 ? strict : 200);

  test('an admin gives only what they hold, and opens no account that holds more', async () => {
    const roles = { admin: { can: ['user:read'] }, root: { inherits: ['admin'], can: ['*'] } };
    const { signIn, users } = await startApp({ edition, roles, users: [admin(ada), { ...bob, roles: ['root'] }, cy] });
    const asAda = await signIn(ada);
    expect(await asAda.patch(pathOf(users[2]), { roles: ['admin'], permissions: ['user:read'] })).toHaveStatus(200);
    expect(await asAda.patch(pathOf(users[1]), { password: cy.password })).toHaveStatus(status(403));
    expect(await asAda.patch(pathOf(users[2]), { permissions: ['*'] })).toHaveStatus(status(403));
    expect(await asAda.patch(pathOf(users[0]), { roles: ['root'] })).toHaveStatus(status(403));
  });

  test.each([
    ['demoted', (asAda, path) => asAda.patch(path, { roles: [] })],
    ['disabled', (asAda, path) => asAda.patch(path, { disabled: true })],
    ['made unconfirmed', (asAda, path) => asAda.patch(path, { confirmed: false })],
    ['removed', (asAda, path) => asAda.delete(path)],
    ['gone by leaving', (asAda) => asAda.delete('/me', { password: ada.password })],
  ])('the last admin who can sign in is %s only in edition 1', async (_, act) => {
    const { signIn, users } = await startApp({
      edition,
      users: [admin(ada), { ...admin(bob), disabledAt: new Date() }, { ...admin(cy), confirmedAt: null }],
    });
    const { status, body } = await act(await signIn(ada), pathOf(users[0]));
    expect(status < 300 ? 'done' : body.code).toBe(edition === 2 ? 'last_admin' : 'done');
  });
});

test('of two admins who leave at once in two processes, one stays, and server code may still demote them', async () => {
  // The hook runs after the look for another admin, and so holds the race open.
  const options = { edition: 2, hooks: { beforeRemove: () => sleep(100) } };
  const first = await startApp({ ...options, users: [admin(ada), admin(bob)] });
  const second = await startApp({ ...options, db: first.db });
  const admins = [await first.signIn(ada), await second.signIn(bob)];
  const answers = await atOnce(2, (at) => admins[at].delete(pathOf(admins[at].user)));
  expect(tally(answers)).toEqual({ 204: 1, 409: 1 });

  for (const { id } of first.users) await first.auth.users.removeRole({ id }, 'admin');
  expect(await first.auth.users.count({ roles: 'admin' })).toBe(0);
});

test('a reset of factors is audited also where the user had none, since it ends their sessions and keys', async () => {
  const { auth, users } = await startApp({ totp: true, users: [ada] });
  await auth.resetSecondFactors(users[0].id);
  expect((await auth.audit.find({ kind: 'factor.reset' })).events).toMatchObject([{ userId: users[0].id }]);
});
