import { signRequest } from 'doorward';
import { expect, test } from 'vitest';
import { startAuth } from '../support/app.js';
import { createAuthenticator } from '../support/authenticator.js';
import { freshDatabase } from '../support/databases.js';
import { fixturesIn } from '../support/fixtures.js';
import { codeAt } from '../support/totp.js';

const { kinds, loaders, heldBy, linesOf, start } = fixturesIn('format-1');
const ada = { user: { email: 'ada@example.com', username: 'Zoë', roles: ['editor'] } };

/** What both a database and an export hold. */
async function expectAccounts({ auth, held, ask, me }) {
  const { password, deviceToken } = held;
  expect(await ask(me({ authorization: `Bearer ${held.key}`, 'x-client-key': held.clientKey }))).toMatchObject(ada);
  expect(await ask(await signRequest(me(), held.signingKey))).toMatchObject(ada);
  for (const code of [codeAt(held.seed, Date.now()), held.recoveryCode]) {
    const { challenge } = await auth.signIn({ login: 'ZOË', password }).catch((error) => error);
    expect(await auth.signInWithSecondFactor({ challenge, code })).toMatchObject(ada);
  }
  const credential = createAuthenticator('http://localhost:3000', held.passkey).get(
    await auth.passkeys.requestOptions(),
  );
  const { user } = await auth.signInWithPasskey({ credential });
  expect(await auth.tenants.list(user.id)).toMatchObject([{ name: 'Acme', roles: ['owner'] }]);

  await expect(auth.signIn({ login: 'eve@example.com', password })).rejects.toFailWith('locked');
  expect((await auth.signInAsGuest({ deviceToken })).user.id).toBe(held.guestId);
  expect((await auth.signIn({ login: 'cy@example.com', password })).user.id).toBe('legacy-7');
  expect(await auth.providers.list('legacy-7')).toMatchObject([{ name: 'corp', linkedAt: new Date(held.at) }]);
}

test.each(kinds)('format version 1 opens on %s, and all that was issued under it still works', async (kind) => {
  const db = await freshDatabase(kind);
  await loaders[kind](db);
  expect(Object.entries(await db.dump()).filter(([, rows]) => rows.length === 0)).toEqual([]);

  const started = await start(kind, db);
  const { auth, held, ask, me, mailbox } = started;
  for (const token of [held.token, held.accessToken])
    expect(await ask(me({ authorization: `Bearer ${token}` }))).toMatchObject(ada);
  expect(await auth.jwt.refresh(held.refreshToken)).toHaveProperty('access_token');
  expect(await ask(me(held.usedSignature))).toMatchObject({ code: 'unauthenticated' });
  expect((await auth.audit.find({ kind: 'key.created' })).events).toHaveLength(3);
  expect(await auth.confirm(held.confirmation)).toEqual({ status: 'confirmed' });
  await expectAccounts(started);

  const bob = await auth.signIn({ login: 'bob@example.com', password: held.password });
  expect(await auth.tenants.accept(bob.token, held.invitation)).toMatchObject({ name: 'Acme', roles: ['editor'] });
  const waiting = await mailbox.next('bob@example.com', 'reset_password');
  await auth.resetPassword({ token: waiting.token, password: 'amber ladder 17' });
  expect(await auth.authenticate(bob.token)).toBeNull();
  await auth.sweep();
  expect((await db.dump()).auth_removals).toEqual([]);
});

test.each(kinds)(
  'on %s, a user of format version 1 is erased whole by a process that has their features off',
  async (kind) => {
    const db = await freshDatabase(kind);
    await loaders[kind](db);
    const { baseUrl, secret, fields } = heldBy(kind).options;
    const { auth } = await startAuth({ db, baseUrl, secret, fields });
    expect(await auth.users.remove({ email: ada.user.email })).toBe(1);
    const dump = await db.dump();
    for (const name of ['totp', 'passkeys', 'refresh_tokens', 'members', 'tenants', 'invitations'])
      expect(dump[`auth_${name}`], name).toEqual([]);
    expect(dump.auth_api_keys).toMatchObject([{ start: expect.stringMatching(/^dwc_/) }]);
  },
);

test('an export of format version 1 is read whole', async () => {
  const started = await start('sqlite');
  const rows = linesOf('export.jsonl').map((line) => JSON.parse(line));
  expect(await started.auth.import(rows)).toMatchObject({ rejected: [], imported: 5 });
  await expectAccounts(started);
});
