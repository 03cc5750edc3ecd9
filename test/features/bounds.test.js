import { expect, test } from 'vitest';
import { ada, atOnce, bob, days, startApp, tally } from '../support/app.js';
import { setUpApp } from '../support/totp.js';

const cy = { email: 'cy@example.com', password: 'copper window 93' };

/** Ada owns a tenant, in which Bob and Cy are admins. */
async function withTenant(options, name = 'Acme') {
  const app = await startApp({ users: [ada, bob, cy], tenants: true, ...options });
  const { id } = await app.auth.tenants.create(app.users[0].id, { name });
  for (const user of app.users.slice(1)) await app.auth.tenants.setMember(id, user.id, ['admin']);
  return {
    ...app,
    invite: (caller, email, tenantId = id) => caller.post(`/tenants/${tenantId}/invitations`, { email }),
  };
}

test('invitations are bounded for each sender and each tenant, also under a race, and only for a day', async () => {
  const { signIn, invite, clock } = await withTenant({ tenants: { invitationsPerDay: 3 } });
  const [asAda, asBob, asCy] = await Promise.all([ada, bob, cy].map((user) => signIn(user)));
  expect(tally(await atOnce(10, (at) => invite(asBob, `b${at}@example.org`)))).toEqual({ 201: 3, 429: 7 });
  expect(tally(await atOnce(4, (at) => invite(asCy, `c${at}@example.org`)))).toEqual({ 201: 3, 429: 1 });
  expect(await invite(asAda, 'a@example.org')).toFailWith('rate_limited');
  clock.advance(days(1));
  expect(await invite(asAda, 'a@example.org')).toHaveStatus(201);
});

test('a stranger who floods an address with invitations uses up nobody else’s', async () => {
  const { auth, signIn, invite, users } = await withTenant();
  const [asAda, asBob] = [await signIn(ada), await signIn(bob)];
  const { id } = await auth.tenants.create(users[1].id, { name: 'Spam' });
  for (let sent = 0; sent < 5; sent++) await invite(asBob, 'dee@example.org', id);
  expect(await invite(asBob, 'dee@example.org', id)).toFailWith('rate_limited');
  expect(await invite(asAda, 'dee@example.org')).toHaveStatus(201);
});

test.each([
  ['Payroll. Sign in at https://evil.example/pay', 'Payroll. Sign in at https[:]//evil[.]example/pay'],
  ['www.evil.example', 'www[.]evil[.]example'],
  ['203.0.113.7', '203.0[.]113[.]7'],
  ['J.P. Smith & Co. 2.0', 'J.P. Smith & Co. 2.0'],
])('the name “%s” is no link in an invitation', async (name, shown) => {
  const { signIn, invite, mailbox } = await withTenant({}, name);
  await invite(await signIn(ada), 'dee@example.org');
  const { text } = await mailbox.next('dee@example.org');
  expect(text).toContain(`${ada.email} invites you to join “${shown}”`);
});

test('an unconfirmed address is not quoted as the sender, and in edition 2 invites nobody', async () => {
  const users = [{ ...ada, confirmedAt: null }];
  const loose = await withTenant({ users, confirmation: 'optional' });
  expect(await loose.invite(await loose.signIn(ada), 'dee@example.org')).toHaveStatus(201);
  expect(JSON.stringify(await loose.mailbox.next('dee@example.org'))).not.toContain(ada.email);

  const strict = await withTenant({ users, confirmation: 'optional', edition: 2 });
  expect(await strict.invite(await strict.signIn(ada), 'dee@example.org')).toFailWith('not_confirmed');
});

test.each([
  ['a sign-out', (caller) => caller.post('/sign-out')],
  ['a sign-out everywhere', (caller) => caller.post('/sign-out', { all: true })],
  ['a ban', (_, auth) => auth.users.disable({ email: ada.email })],
])('a session keeps the 50 refresh tokens that were used last, and none after %s', async (_, end) => {
  const { auth, db, signIn, clock } = await startApp({ users: [ada], jwt: true });
  const asAda = await signIn(ada);
  const stored = async () => (await db.dump()).auth_refresh_tokens ?? [];
  const exchange = async () => clock.advance(10) && (await auth.jwt.exchange(asAda.token)).refresh_token;
  let [inUse, forgotten] = [await exchange(), await exchange()];
  for (let made = 0; made < 60; made++) {
    await exchange();
    if (made % 20 === 0) inUse = (await auth.jwt.refresh(inUse)).refresh_token;
  }
  expect(await stored()).toHaveLength(50);
  await expect(auth.jwt.refresh(forgotten)).rejects.toThrow();
  await auth.jwt.refresh(inUse);

  await end(asAda, auth);
  expect(await stored()).toEqual([]);
});

test('a notice of lost protection is sent however many notices have come before it', async () => {
  const app = await startApp({ users: [ada], totp: true, apiKeys: true });
  const asAda = await app.signIn(ada);
  for (let made = 0; made < 8; made++) await asAda.post('/api-keys', { name: 'CI' });
  expect(await app.mailbox.drain()).toHaveLength(5);

  for (let round = 0; round < 7; round++) {
    await setUpApp(app, asAda, ada);
    await app.mailbox.drain();
    expect(await asAda.delete('/totp', { password: ada.password })).toHaveStatus(204);
    expect(await app.mailbox.drain()).toMatchObject([{ text: expect.stringContaining('has been removed') }]);
  }
});

test.each([true, false])('with apiKeys: %s, the mail about a new password says that they live on', async (apiKeys) => {
  const { signIn, mailbox } = await startApp({ users: [ada], apiKeys });
  await (await signIn(ada)).post('/password/change', { currentPassword: ada.password, password: bob.password });
  expect((await mailbox.next(ada.email, 'password_changed')).text.includes('API keys go on working')).toBe(apiKeys);
});

test('a stranger who signs up with an invited address and leaves does not take the invitation along', async () => {
  const { client, signIn, invite, db } = await withTenant({ confirmation: 'optional' });
  const stranger = { email: 'dee@example.org', password: 'silver meadow 58' };
  await invite(await signIn(ada), stranger.email);
  const { token } = (await client.post('/sign-up', stranger)).body;
  expect(await client.bearing(token).delete('/me', { password: stranger.password })).toHaveStatus(204);
  expect((await db.dump()).auth_invitations).toHaveLength(1);
});

test('the notice of an authenticator app that has replaced another is never held back', async () => {
  const app = await startApp({ users: [ada], totp: true });
  const asAda = await app.signIn(ada);
  for (let round = 0; round < 7; round++) await setUpApp(app, asAda, ada);
  expect(await app.mailbox.drain()).toHaveLength(7);
});
