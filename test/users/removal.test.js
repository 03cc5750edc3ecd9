import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { builtInFeatures, collectionsOf } from '../../src/setup/features.ts';
import { ada, bob, startApp, startAuth } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { freshDatabase, store } from '../support/databases.js';
import { everything } from '../support/everything.js';
import { oldToken } from '../support/legacy.js';
import { addClient } from '../support/oauth.js';
import { setUpApp } from '../support/totp.js';

const allOff = { lockout: false, confirmation: false, audit: false, mail: false };

/** The tables in which some row holds one of these ids, or the lockout's hash of one. */
async function tablesAbout(db, ids) {
  const marks = ids.flatMap((id) => [id, createHash('sha256').update(`user:${id}`).digest('base64url')]);
  const tables = Object.entries(await db.dump()).filter(([, rows]) =>
    marks.some((mark) => JSON.stringify(rows).includes(mark)),
  );
  // The change record lists the ids of recent changes, and nothing about them.
  return tables.map(([name]) => name.replace('auth_', '')).filter((name) => name !== 'changes');
}

/** A line of an export: an unconfirmed user who has linked a provider. */
function exported(id, fields) {
  const time = { $date: new Date().toISOString() };
  const user = {
    id,
    roles: [],
    permissions: [],
    guest: false,
    createdAt: time,
    updatedAt: time,
    signInCount: 0,
    ...fields,
  };
  const identity = { id: 'cy', issuer: everything.providers.corp.issuer, subject: 'cy', userId: id, createdAt: time };
  return { doorward: 1, user, identities: [identity] };
}

// Stored events keep the id of a user who is erased.
const allOn = { ...everything, webhooks: false };

describe.each([
  ['on', allOn],
  ['off', allOff],
])('with their features %s', (_, options) => {
  test('removing a user empties every collection of them', async () => {
    const app = await startApp({ ...allOn, users: [ada] });
    const { auth, db, client } = app;
    const asAda = await app.signIn(ada);
    await addPasskey(app, asAda, ada);
    await setUpApp(app, asAda, ada);
    await asAda.post('/api-keys', { name: 'CI' });
    await asAda.post('/token/exchange');
    await auth.signOut(oldToken({ sub: asAda.user.id }, {}, everything.legacyTokens.jwt.secret));
    const { tenant } = (await asAda.post('/tenants', { name: 'Acme' })).body;
    await asAda.post(`/tenants/${tenant.id}/invitations`, { email: bob.email });
    const admin = await auth.users.add({ ...bob, email: 'root@example.com', roles: ['admin'] });
    await auth.sessions.impersonate(admin.id, asAda.user.id, { reason: 'Ticket 4711' });
    await auth.lockout.lock(asAda.user.id);
    const guest = await auth.signInAsGuest();
    await client.bearing(guest.token).post('/sign-up', bob);
    const disabledAt = { $date: new Date().toISOString() };
    const bans = [{ id: 'cy-from-corp', reason: 'Spam', disabledAt }];
    const link = { id: 'cy', tenantId: tenant.id, userId: 'cy-from-corp', subject: 'cy', stamp: 'a', isStale: false };
    const sso_links = [{ ...link, createdAt: disabledAt }];
    await auth.import([{ ...exported('cy-from-corp', { disabledAt }), bans, sso_links }]);
    await (await addClient(app)).authorize(asAda.token);
    await auth.mail.flush();

    const ids = [asAda.user.id, guest.user.id, 'cy-from-corp'];
    const tied = builtInFeatures.flatMap(collectionsOf).filter(({ userKeys }) => userKeys.length > 0);
    expect((await tablesAbout(db, ids)).sort()).toEqual(
      [...tied.map(({ name }) => name), 'users', 'sessions', 'links', 'outbox', 'audit', 'tenants'].sort(),
    );

    const other = await startAuth({ ...options, audit: false, db });
    for (const id of ids) expect(await other.auth.users.remove({ id })).toBe(1);
    expect(await tablesAbout(db, ids)).toEqual(['audit']);
    // What a user did to others keeps their id, and nothing else of them.
    const left = (await auth.audit.find()).events.filter((event) =>
      ids.some((id) => JSON.stringify(event).includes(id)),
    );
    expect(left).toMatchObject([{ kind: 'member.invited', userId: null, ip: null, userAgent: null }]);
  });

  test('proving the email address of an unconfirmed account removes the passkey and provider that a stranger left', async () => {
    const unconfirmed = { confirmation: false, passkeys: true, providers: everything.providers };
    const app = await startApp(unconfirmed);
    const { id } = (await app.client.post('/sign-up', ada)).body.user;
    await addPasskey(app, await app.signIn(ada), ada);
    await app.auth.import([exported('cy-from-corp', { email: bob.email })]);
    const ids = [id, 'cy-from-corp'];
    expect(await tablesAbout(app.db, ids)).toEqual(expect.arrayContaining(['passkeys', 'identities']));

    const other = await startApp({ ...(options === allOn && unconfirmed), db: app.db });
    await app.auth.close();
    for (const { email } of [ada, bob]) {
      await other.client.post('/password/forgot', { email });
      const { token } = await other.mailbox.next(email, 'reset_password');
      expect(await other.client.post('/password/reset', { token, password: 'golden anchor 61' })).toHaveStatus(204);
    }
    const tables = await tablesAbout(app.db, ids);
    expect(tables.filter((name) => ['passkeys', 'identities'].includes(name))).toEqual([]);
  });

  test('the last owner of a tenant that others are in cannot be removed', async () => {
    const { auth, db, users } = await startAuth({ tenants: true, users: [ada, bob] });
    const [owner, member] = users;
    const tenant = await auth.tenants.create(owner.id, { name: 'Acme' });
    await auth.tenants.setMember(tenant.id, member.id, []);

    const other = await startAuth({ ...options, db });
    await expect(other.auth.users.remove({ id: owner.id })).rejects.toFailWith('forbidden');
    await auth.tenants.setMember(tenant.id, member.id, ['owner']);
    expect(await other.auth.users.remove({ id: owner.id })).toBe(1);
    expect((await auth.tenants.members(tenant.id)).members).toMatchObject([{ userId: member.id, roles: ['owner'] }]);
  });
});

test('a feature that another process switches on later is known at the next removal', async () => {
  const { auth, db, users } = await startAuth({ users: [ada, bob] });
  await auth.users.remove({ id: users[0].id });
  const later = await startAuth({ db, totp: true });
  await later.auth.totp.import(users[1].id, 'GEZDGNBVGY3TQOJQ');
  await auth.users.remove({ id: users[1].id });
  expect((await db.dump()).auth_totp).toEqual([]);
});

test('with no prefix, the application’s own table of the same name is left alone', async () => {
  const db = await freshDatabase();
  const { auth, users } = await startAuth({ db, prefix: '', users: [ada] });
  const [{ id }] = users;
  if (store === 'mongodb') await db.withDb((mongo) => mongo.collection('members').insertOne({ userId: id }));
  else {
    await db.query(`create table members (id varchar(9), ${store === 'mysql' ? 'userId' : '"userId"'} varchar(40))`);
    await db.query(`insert into members values ('1', '${id}')`);
  }
  expect(await auth.users.remove({ id })).toBe(1);
  expect((await db.dump()).members).toMatchObject([{ userId: id }]);
});
