import { describe, expect, test } from 'vitest';
import { dee } from '../support/acme.js';
import { ada, bob, minutes, startApp } from '../support/app.js';
import { follow } from '../support/events.js';
import { createPerson, textOf } from '../support/forms.js';
import { eve, identity, startSso } from '../support/sso.js';
import { codeAt, step } from '../support/totp.js';

// How far a connection's word counts, and for how long.

const seed = 'GEZDGNBVGY3TQOJQ';
const evesOwn = { email: eve.email, password: dee.password };

describe('a provider that lies', () => {
  test.each([
    ['another customer’s member', eve],
    ['another customer’s future member', identity('new@acme.example')],
    ['a user with a password', identity(bob.email)],
    ['a subdomain', identity('eve@sub.evil.example')],
    ['a domain that ends as its own does', identity('eve@notevil.example')],
    ['two addresses in one', identity('eve@acme.example@evil.example')],
    ['a quoted address', identity('"eve@acme.example"@evil.example')],
    ['a list of addresses', { ...eve, email: ['mallory@evil.example', eve.email] }],
    ['an address that it calls unverified', identity('mallory@evil.example', { email_verified: false })],
    ['no address', { sub: eve.sub }],
  ])('about %s opens nothing, and makes nothing', async (_, claims) => {
    const { auth, arrive, addRival } = await startSso();
    await arrive(eve);
    const rival = await addRival();
    const before = await auth.users.count();
    const person = await rival.arrive(claims);
    expect([person.page.status, await person.me()]).toEqual([403, undefined]);
    expect([await auth.users.count(), (await auth.tenants.members(rival.id)).members.length]).toEqual([before, 1]);
  });

  test('about a subject gets an account of its own, and no place in the other tenant', async () => {
    const { id, origin, arrive, addRival } = await startSso();
    const real = await (await arrive(eve)).me();
    const person = await (await addRival()).arrive({ ...eve, email: 'mallory@evil.example' });
    expect((await person.me()).id).not.toBe(real.id);
    expect(await person.open(`${origin}/org/${id}`)).toHaveStatus(403);
  });

  test('cannot join the account of somebody who is signed in', async () => {
    const app = await startSso();
    const rival = await app.addRival();
    const person = createPerson(app);
    await person.signIn(bob);
    expect((await rival.arrive(identity(bob.email), { person })).page).toHaveStatus(403);
    await rival.arrive(identity('mallory@evil.example'), { person });
    expect(await app.auth.tenants.list(app.ids.bob)).toEqual([]);
  });

  test('cannot have its answer taken for another connection’s', async () => {
    const { id, addRival } = await startSso();
    const rival = await addRival();
    const person = await rival.arrive(eve, { until: /\/callback/ });
    const page = await person.open(person.page.url.replace(rival.id, id));
    expect([page.status, await person.me()]).toEqual([400, undefined]);
  });
});

describe('an account that is there already', () => {
  test('is opened only after its own proof, and its owner is told', async () => {
    const { auth, id, arrive, roster, mailbox } = await startSso({ events: true });
    const user = await auth.users.add(evesOwn);
    const next = await follow(auth);
    const person = await arrive(eve);
    expect(textOf(person.page)).toContain(`There is an account for ${eve.email} already`);
    await person.submit('/ui/sso/link');
    expect([await person.me(), (await roster()).eve]).toEqual([undefined, undefined]);

    await person.send(await person.send(person.page, 'Sign in', { password: evesOwn.password }), 'Connect');
    expect((await auth.authenticate(person.token())).session.method).toBe('sso');
    expect((await mailbox.next(eve.email, 'security_notice')).text).toContain('single sign-on');
    expect((await next('sso.linked')).map(({ data }) => [data.tenant.id, data.userId])).toEqual([[id, user.id]]);
    expect((await (await arrive(eve)).me()).id).toBe(user.id);
  });

  test('is not joined by another account’s session, nor by a stale one', async () => {
    const app = await startSso();
    const { auth, arrive, clock, roster } = app;
    await auth.users.add(evesOwn);
    const [asBob, asEve] = [createPerson(app), createPerson(app)];
    await asBob.signIn(bob);
    await arrive(eve, { person: asBob });
    expect(textOf(await asBob.submit('/ui/sso/link'))).not.toContain('Acme’');

    await asEve.signIn(evesOwn);
    clock.advance(minutes(11));
    expect((await arrive(eve, { person: asEve })).page.url).toContain('/ui/reauthenticate');
    expect((await asEve.submit('/ui/sso/link')).url).toContain('/ui/reauthenticate');
    expect(Object.keys(await roster())).toEqual(['ada']);
  });

  test('takes its second factor too', async () => {
    const { auth, arrive, clock, roster } = await startSso({ totp: true });
    await auth.totp.import((await auth.users.add(evesOwn)).id, seed);
    const person = await arrive(eve);
    const challenge = await person.send(person.page, 'Sign in', { password: evesOwn.password });
    await person.submit('/ui/sso/link');
    expect((await roster()).eve).toBeUndefined();
    clock.advance(step);
    await person.send(await person.send(challenge, 'Continue', { code: codeAt(seed, clock.now()) }), 'Connect');
    expect((await auth.authenticate(person.token())).session.method).toBe('sso');
  });

  test('is not opened by another identity that has been given its address', async () => {
    const { arrive } = await startSso();
    await arrive(eve);
    expect(await (await arrive({ ...eve, sub: 'her successor' })).me()).toBeUndefined();
  });

  test('is never opened or joined if it is an admin’s of the site', async () => {
    const app = await startSso({ roles: { editor: {}, root: { inherits: ['admin'] } } });
    await app.auth.users.add({ ...evesOwn, roles: ['root'] });
    const person = createPerson(app);
    await person.signIn(evesOwn);
    expect(textOf((await app.arrive(eve, { person })).page)).toContain('An administrator of this site cannot');
    await person.submit('/ui/sso/link');
    expect([await (await app.arrive(eve)).me(), (await app.roster()).eve]).toEqual([undefined, undefined]);
  });
});

describe('what a connection gave', () => {
  const features = { jwt: true, apiKeys: true, events: true, sleep: undefined };
  const endings = {
    'removing it': ({ auth, id }) => auth.sso.removeConnection(id),
    'turning it off': async ({ id, signIn }) => (await signIn(ada)).patch(`/tenants/${id}/sso`, { enabled: false }),
    'another issuer': async ({ id, connect, addIssuer }) => connect((await addIssuer(id)).settings),
    'dropping the domain': ({ connect }) => connect({ domains: ['other.example'] }),
    'removing the member': ({ auth, id }, userId) => auth.tenants.removeMember(id, userId),
    'removing the tenant': ({ auth, id }) => auth.tenants.remove(id),
    'making the user an admin of the site': ({ auth }, id) => auth.users.addRole({ id }, 'admin'),
    'an address outside its domains': ({ auth }, id) => auth.users.update({ id }, { email: 'eve@home.example' }),
  };

  test.each(Object.keys(endings))('ends with %s, at once on another process', async (ending) => {
    const app = await startSso(features);
    const { auth, db, sso, origin, arrive } = app;
    const other = await startApp({ ...features, edition: 2, tenants: true, sso, db, baseUrl: `${origin}/auth` });
    const person = await arrive(eve);
    const { id } = await person.me();
    const { key } = (await app.client.bearing(person.token()).post('/api-keys', { name: 'CI' })).body;
    const { access_token, refresh_token } = await auth.jwt.exchange(person.token());
    const statuses = () =>
      Promise.all(
        [person.token(), access_token, key].map(
          async (token) => (await other.client.bearing(token).get(`${other.origin}/hello`)).status,
        ),
      );
    expect(await statuses()).toEqual([200, 200, 200]);
    const { signal } = await other.auth.watch(person.token());

    await endings[ending](app, id);
    expect(await statuses()).toEqual([401, 401, 401]);
    await expect(auth.jwt.refresh(refresh_token)).rejects.toThrow();
    await expect.poll(() => signal.aborted).toBe(true);
    expect(await (await arrive(eve)).me()).toBeUndefined();
  });

  test.each(Object.keys(endings).filter((ending) => ending !== 'removing the tenant'))(
    'does not come back when %s is undone',
    async (ending) => {
      const app = await startSso({ apiKeys: true });
      const { auth, id, arrive, connect, client } = app;
      const person = await arrive(eve);
      const user = await person.me();
      const { key } = (await client.bearing(person.token()).post('/api-keys', { name: 'CI' })).body;
      await endings[ending](app, user.id);
      await connect();
      await auth.tenants.setMember(id, user.id, []);
      await auth.users.update({ id: user.id }, { roles: [], email: eve.email });
      expect([await person.me(), await auth.authenticate(key)]).toEqual([undefined, null]);
    },
  );

  test('is all that ends: the account, its other sessions and its membership stay', async () => {
    const { auth, id, arrive, roster, clock } = await startSso({ events: true });
    const person = await arrive(eve);
    const { user, session } = await auth.authenticate(person.token());
    const { token } = await auth.sessions.create(user.id);
    const next = await follow(auth);
    await auth.sso.removeConnection(id);
    clock.advance(minutes(1));
    await auth.sweep();
    const events = await next();
    expect(events.map(({ type }) => type)).toEqual(['sso.removed', 'session.ended']);
    expect(JSON.stringify(events[1].data)).toContain(session.id);
    expect([(await auth.authenticate(token)).user.id, (await roster()).eve]).toEqual([user.id, []]);
  });

  test('ends a sign-in that is waiting for the second factor', async () => {
    const { auth, id, arrive, clock } = await startSso({ totp: true });
    await auth.totp.import((await (await arrive(eve)).me()).id, seed);
    const person = await arrive(eve);
    await auth.sso.removeConnection(id);
    clock.advance(step);
    await person.send(person.page, 'Continue', { code: codeAt(seed, clock.now()) });
    expect(await person.me()).toBeUndefined();
  });

  test('ends a change of address that its session has asked for', async () => {
    const { auth, id, arrive, client, mailbox, clock } = await startSso();
    const email = 'mallory@evil.example';
    expect(await client.bearing((await arrive(eve)).token()).post('/email/change', { email })).toHaveStatus(202);
    await auth.sso.removeConnection(id);
    clock.advance(minutes(1));
    await auth.sweep();
    expect(await client.post('/email/confirm', { token: (await mailbox.next(email)).token })).toFailWith(
      'token_invalid',
    );
  });

  test('opens nothing while the option is off', async () => {
    const { db, arrive } = await startSso();
    const token = (await arrive(eve)).token();
    expect(await (await startApp({ tenants: true, db })).auth.authenticate(token)).toBeNull();
  });
});

test('a removed member stays out until they are invited, and have proved their account', async () => {
  const { auth, id, arrive, invite, roster, mailbox } = await startSso();
  const user = await (await arrive(eve)).me();
  await auth.tenants.removeMember(id, user.id);
  expect(textOf((await arrive(eve)).page)).toContain('You are no longer a member');
  expect((await roster()).eve).toBeUndefined();

  await invite(eve, ['editor']);
  const person = await arrive(eve);
  expect(await person.me()).toBeUndefined();
  await person.send(await person.click(person.page, 'Forgot your password?'), 'Send the link');
  const form = await person.open((await mailbox.next(eve.email, 'reset_password')).url);
  await person.send(await person.send(form, 'Set the password', { password: dee.password }), 'Connect');
  expect((await (await arrive(eve)).me()).id).toBe(user.id);
  expect((await roster()).eve).toEqual(['editor']);
});

describe('a removed member does not get back in', () => {
  async function start() {
    const app = await startSso();
    const user = await app.auth.users.add(evesOwn);
    await app.auth.tenants.setMember(app.id, user.id, []);
    return { ...app, user, remove: () => app.auth.tenants.removeMember(app.id, user.id) };
  }

  test.each([
    ['by connecting their account only then', () => {}],
    ['by deleting their account', ({ auth, user }) => auth.users.remove({ id: user.id })],
    ['under another address', ({ auth, user }) => auth.users.update({ id: user.id }, { email: 'e@acme.example' })],
    ['through a new connection', ({ auth, id, connect }) => auth.sso.removeConnection(id).then(() => connect())],
  ])('%s', async (_, evade) => {
    const app = await start();
    await app.remove();
    await evade(app);
    const { email } = (await app.auth.users.get({ id: app.user.id })) ?? eve;
    expect(textOf((await app.arrive({ ...eve, email })).page)).toContain('You are no longer a member');
  });

  test('by a sign-in that they had begun before', async () => {
    const { arrive, remove, roster } = await start();
    const person = await arrive(eve);
    await remove();
    await person.submit('/ui/sso/finish');
    await person.signIn(evesOwn);
    expect(textOf(await person.submit('/ui/sso/link'))).toContain('You are no longer a member');
    expect(Object.keys(await roster())).toEqual(['ada']);
  });
});

test('an invitation to be an owner makes none without its link', async () => {
  const { invite, arrive, roster } = await startSso();
  await invite(eve, ['owner', 'editor']);
  await arrive(eve);
  expect((await roster()).eve).toEqual(['editor']);
});

test('a user’s export names the link, and erasing them leaves nothing of it', async () => {
  const { auth, db, id, arrive } = await startSso();
  const user = await (await arrive(eve)).me();
  expect((await auth.users.export(user.id)).singleSignOn).toMatchObject([{ tenantId: id, subject: eve.sub }]);
  await auth.users.remove({ id: user.id });
  expect(JSON.stringify(await db.dump())).not.toContain(eve.email);
});
