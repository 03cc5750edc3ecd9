import { expect, test } from 'vitest';
import { ada, bob, days, startApp } from '../support/app.js';
import { cookieOf } from '../support/client.js';

const fresh = 'silver meadow 63';
const start = (options) =>
  startApp({ users: [ada, { ...bob, roles: ['admin'] }], apiKeys: true, rateLimit: false, ...options });
const kindsOf = (events) => events.map(({ kind }) => kind);

/** Gives the events that have been recorded since it was last called. */
async function follow(auth) {
  const seen = new Set();
  async function news() {
    await auth.mail.flush();
    return (await auth.audit.find({ limit: 1000 })).events.filter(({ id }) => !seen.has(id) && seen.add(id));
  }
  await news();
  return news;
}

async function browsing({ client, origin }, { email, password }) {
  const response = await client.submit('/ui/sign-in', { login: email, password }, { origin });
  return client.with({ cookie: cookieOf(response) });
}

test('security events say what happened to whom and from where, and hold no secret', async () => {
  const { auth, mailbox, users, secrets, ...app } = await start({ lockout: { attempts: 2 } });
  const client = app.client.with({ 'user-agent': 'Laptop' });
  const [{ id }] = users;
  const news = await follow(auth);
  const expectNews = async (kinds, actorId) => {
    const events = await news();
    expect(kindsOf(events).sort()).toEqual(kinds.sort());
    for (const event of events)
      expect(event).toMatchObject({ userId: id, ip: '127.0.0.1', userAgent: 'Laptop', ...(actorId && { actorId }) });
  };

  const session = client.bearing((await client.post('/sign-in', ada)).body.token);
  await expectNews(['session.created']);
  const { apiKey } = (await session.post('/api-keys', { name: 'CI' })).body;
  await session.delete(`/api-keys/${apiKey.id}`);
  await expectNews(['key.created', 'key.revoked'], id);
  await session.post('/email/change', { ...ada, email: 'new@example.com' });
  await session.post('/email/confirm', { token: (await mailbox.next('new@example.com')).token });
  await expectNews(['address.changed']);
  const other = client.bearing((await client.post('/sign-in', { ...ada, email: 'new@example.com' })).body.token);
  await news();
  await other.post('/sign-out');
  await expectNews(['session.ended'], id);

  for (const password of ['a near miss 41', 'a near miss 43'])
    await client.post('/sign-in', { login: 'new@example.com', password });
  await expectNews(['password.wrong', 'password.wrong', 'user.locked']);
  await client.post('/unlock', { token: (await mailbox.next('new@example.com', 'unlock')).token });
  await expectNews(['user.unlocked']);
  await mailbox.drain();
  await client.post('/password/forgot', { email: 'new@example.com' });
  await expectNews(['password.reset_requested']);
  await client.post('/password/reset', { token: (await mailbox.next('new@example.com')).token, password: fresh });
  await expectNews(['password.changed']);

  // People type their password where the login goes.
  await client.post('/sign-in', { login: fresh, password: ada.email });
  expect(await news()).toMatchObject([{ kind: 'password.wrong', userId: null, actorId: null, ip: '127.0.0.1' }]);

  const written = JSON.stringify(await auth.audit.find({ limit: 1000 }));
  for (const each of [...secrets, ...mailbox.received.map(({ token }) => token)].filter(Boolean))
    expect(written).not.toContain(each);
  expect(written).not.toMatch(/argon2|@example\.com|[\w-]{43}/);
});

test('an admin’s actions are in their name, with the names of changed fields but not the values', async () => {
  const { auth, client, signIn, users } = await start({ fields: { city: {} } });
  const [admin, session] = [await signIn(bob), await signIn(ada)];
  const [{ id }] = users;
  const path = `/admin/users/${id}`;
  await auth.lockout.lock(id);
  const news = await follow(auth);
  const by = { actorId: admin.user.id, ip: '127.0.0.1', userAgent: 'node' };

  for (const [kind, method, rest, body] of [
    ['user.updated', 'PATCH', '', { city: 'Marylebone' }],
    ['roles.changed', 'PATCH', '', { roles: ['admin'] }],
    ['session.ended', 'DELETE', `/sessions/${session.session.id}`],
    ['sessions.ended', 'DELETE', '/sessions'],
    ['user.unlocked', 'POST', '/unlock'],
    ['user.disabled', 'PATCH', '', { disabled: true }],
  ]) {
    await admin.request(method, path + rest, body);
    expect(await news()).toMatchObject([{ kind, userId: id, ...by }]);
  }
  const { text } = await admin.get('/admin/audit');
  expect(text).toContain('"city"');
  expect(text).not.toContain('Marylebone');

  await client.post('/sign-in', ada);
  expect(await news()).toMatchObject([{ kind: 'session.refused', userId: id, data: { reason: 'disabled' } }]);
  await admin.delete(path);
  expect((await auth.audit.find({ userId: id })).events).toMatchObject([{ kind: 'user.removed', ...by }]);
  await news();
  const { user } = (await admin.post('/admin/users', ada)).body;
  expect(await news()).toMatchObject([{ kind: 'user.created', userId: user.id, ...by }]);

  // What an erased admin did stays on record, but not where they were.
  await auth.users.remove({ id: admin.user.id });
  expect((await auth.audit.find({ userId: user.id })).events).toMatchObject([{ ...by, ip: null, userAgent: null }]);
});

test('the log is filtered by user and kind, and paged with the newest first', async () => {
  const app = await start();
  const [{ id }] = app.users;
  const [first, second, admin] = [await app.signIn(ada), await app.signIn(ada), await app.signIn(bob)];
  const find = async (query) => (await admin.get(`/admin/audit?${new URLSearchParams(query)}`)).body;
  expect(kindsOf((await find({ userId: id })).events)).toEqual(['session.created', 'session.created', 'user.created']);
  expect((await find({ kind: 'user.created' })).events).toMatchObject([{ userId: admin.user.id }, { userId: id }]);

  const both = { userId: id, kind: 'session.created', limit: 1 };
  const page = await find(both);
  expect(page.events).toMatchObject([{ data: { sessionId: second.session.id } }]);
  expect(await find({ ...both, after: page.next })).toMatchObject({
    events: [{ data: { sessionId: first.session.id } }],
    next: null,
  });
  expect(await admin.get('/admin/audit?kind=unheard')).toFailWith('invalid_fields');

  const browser = await browsing(app, bob);
  const rows = async (query) => (await browser.get(`/ui/admin/audit?${query}`)).text.match(/<tr><td>/g)?.length ?? 0;
  expect([
    await rows(`user=${ada.email}`),
    await rows(`user=${id}&kind=user.created`),
    await rows('user=nobody'),
  ]).toEqual([3, 1, 0]);
});

test.each([
  [true, 90],
  [{ retention: '7d' }, 7],
])('with audit: %j an event is kept for %i days', async (audit, kept) => {
  const { auth, clock, users } = await start({ audit });
  clock.advance(days(kept - 1));
  await auth.sessions.create(users[0].id);
  await auth.sweep();
  expect((await auth.audit.find()).events).toHaveLength(3);
  clock.advance(days(1));
  await auth.sweep();
  expect(kindsOf((await auth.audit.find()).events)).toEqual(['session.created']);
});

test('with audit: false nothing is recorded', async () => {
  const { db, signIn } = await start({ audit: false });
  expect(await (await signIn(bob)).get('/admin/audit')).toHaveStatus(404);
  expect((await db.dump()).auth_audit ?? []).toEqual([]);
});

test('the account page shows a user’s own activity, and not where an admin acted from', async () => {
  const app = await start();
  const admin = await app.signIn(bob);
  await admin.post('/api-keys', { name: 'CI' });
  await admin.patch(`/admin/users/${app.users[0].id}`, { permissions: ['post:read'] });
  await app.client.post('/sign-in', { ...ada, password: fresh });

  const { text } = await (await browsing(app, ada)).get('/ui/account');
  const [list] = /Recent activity.*?<\/ul>/s.exec(text);
  expect(list.match(/<li>.*?<\/li>/gs).map((row) => row.replace(/<time.*?<\/time>|<.*?>/g, ''))).toEqual([
    'Signed in · 127.0.0.1',
    'Wrong password · 127.0.0.1',
    'Roles changed · by someone else',
    'Account created',
  ]);
});
