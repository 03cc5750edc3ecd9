import { createHash } from 'node:crypto';
import { AuthError } from 'doorward';
import { describe, expect, test } from 'vitest';
import { ada, atOnce, minutes } from '../support/app.js';
import { createPerson, textOf } from '../support/forms.js';
import { eve, identity, startSso } from '../support/sso.js';
import { codeAt, step } from '../support/totp.js';

const seed = 'GEZDGNBVGY3TQOJQ';

describe('the sign-in page', () => {
  test.each([
    ['its button', (person, page) => person.click(page, 'Continue with single sign-on'), 'Continue'],
    ['its form, with no password', (_person, page) => page, 'Sign in'],
  ])('finds the connection from the address by %s, and leads back', async (_, open, button) => {
    const app = await startSso();
    const { id, origin, issuer } = app;
    const person = createPerson(app);
    const signInPage = await person.open(`/ui/sign-in?returnTo=/org/${id}`);
    const form = await open(person, signInPage);
    for (const { text } of [signInPage, form]) expect(text).not.toMatch(/acme/i);

    const hints = [];
    issuer.intercept = (req) => void hints.push(new URL(req.url, origin).searchParams.get('login_hint'));
    issuer.person = eve;
    const { body, url } = await person.send(form, button, { login: ' Eve@ACME.example ' });
    expect([url, body.user.email, body.session.method]).toEqual([`${origin}/org/${id}`, eve.email, 'sso']);
    expect(hints).toContain('Eve@ACME.example');
  });

  test('says so where an address has none, as does the route', async () => {
    const app = await startSso();
    const person = createPerson(app);
    for (const login of ['eve@other.example', 'eve@sub.acme.example', 'eve@acme.example.com']) {
      const page = await person.send(await person.open('/ui/sso'), 'Continue', { login });
      expect(textOf(page)).toContain('not set up for this email address');
      expect(await app.client.post('/sign-in/sso', { email: login })).toFailWith('not_found');
    }
    app.issuer.person = eve;
    await person.open((await app.client.post('/sign-in/sso', { email: eve.email })).body.url);
    expect((await person.me()).email).toBe(eve.email);
  });
});

describe('a first sign-in', () => {
  test('makes a confirmed user and a member with the default roles, also where nobody may sign up', async () => {
    const fields = { name: {} };
    const { arrive, roster, mailbox } = await startSso({
      connection: { defaultRoles: ['editor'] },
      signUp: false,
      fields,
    });
    const first = await (await arrive({ ...eve, name: 'Eve Adams' })).me();
    expect(first).toMatchObject({ email: eve.email, name: 'Eve Adams', confirmedAt: expect.any(String), roles: [] });
    expect([(await roster()).eve, await mailbox.drain()]).toEqual([['editor'], []]);
    expect((await (await arrive({ ...eve, email: 'eve.adams@acme.example' })).me()).id).toBe(first.id);
  });

  test('asks for a field that the provider has not given', async () => {
    const { auth, arrive } = await startSso({
      fields: { team: { required: true } },
      users: [{ ...ada, team: 'A' }],
    });
    const person = await arrive(eve);
    expect(await auth.users.count({ email: eve.email })).toBe(0);
    await person.send(person.page, 'Continue', { team: 'Blue', email: 'ceo@acme.example' });
    expect(await person.me()).toMatchObject({ email: eve.email, team: 'Blue' });
  });

  test('makes one account from several tabs at once', async () => {
    const { auth, arrive } = await startSso();
    const tabs = await atOnce(4, () => arrive(eve));
    const users = await Promise.all(tabs.map((tab) => tab.me()));
    expect([new Set(users.map((user) => user?.id)).size, await auth.users.count({ email: eve.email })]).toEqual([1, 1]);
  });

  const refuse = (_, user) => {
    if (user.email === eve.email) throw new AuthError('forbidden', { detail: 'Not on this plan.' });
  };

  test.each([
    ['a full tenant', {}, 1, 'seats are taken'],
    ['hooks.beforeJoin', { beforeJoin: refuse }, null, 'Not on this plan.'],
    ['hooks.beforeSignUp', { beforeSignUp: (values) => refuse(null, values) }, null, 'Not on this plan.'],
  ])('is refused by %s, and makes no account', async (_, hooks, maxMembers, text) => {
    const { auth, id, arrive } = await startSso({ hooks });
    await auth.tenants.update(id, { maxMembers });
    expect(textOf((await arrive(eve)).page)).toContain(text);
    expect(await auth.users.count({ email: eve.email })).toBe(0);
  });

  test('takes the seat and the roles of an open invitation', async () => {
    const { auth, id, arrive, invite, roster } = await startSso();
    await auth.tenants.update(id, { maxMembers: 2 });
    await invite(eve, ['manager']);
    await arrive(eve);
    expect((await roster()).eve).toEqual(['manager']);
  });
});

test('mapped roles follow the claim at each sign-in, and other roles stay', async () => {
  const connection = { roleClaim: 'realm_access.roles', roleMap: { writers: 'editor', leads: 'manager' } };
  const { auth, id, arrive, roster } = await startSso({ connection });
  const arriveIn = (...roles) => arrive({ ...eve, realm_access: { roles } });
  const user = await (await arriveIn('writers', 'owner', 'admin', 'constructor')).me();
  expect([(await roster()).eve, user.roles]).toEqual([['editor'], []]);
  await auth.tenants.setMember(id, user.id, ['editor', 'admin']);
  await arriveIn('leads');
  expect((await roster()).eve.sort()).toEqual(['admin', 'manager']);
});

test('a user’s second factor is asked for after the provider, whatever that claims', async () => {
  const { auth, arrive, clock, id, origin } = await startSso({ totp: true });
  await auth.totp.import((await (await arrive(eve)).me()).id, seed);
  await auth.tenants.update(id, { require: { sso: true, secondFactor: true } });
  const person = await arrive({ ...eve, amr: ['mfa'] }, { returnTo: `/org/${id}` });
  expect(await person.me()).toBeUndefined();
  clock.advance(step);
  const page = await person.send(person.page, 'Continue', { code: codeAt(seed, clock.now()) });
  expect([page.status, page.url]).toEqual([200, `${origin}/org/${id}`]);
});

test('a disabled user stays out', async () => {
  const { auth, arrive } = await startSso();
  await arrive(eve);
  await auth.users.disable({ email: eve.email });
  expect(await (await arrive(eve)).me()).toBeUndefined();
});

test('a phone app gets a session that meets the rule, and ends with the connection', async () => {
  const { auth, id, origin, client, issuer } = await startSso({ origins: ['myapp://done'] });
  await auth.tenants.update(id, { require: { sso: true } });
  const codeVerifier = 'the-verifier-that-only-the-app-knows.0123456789';
  const returnTo = `myapp://done?code_challenge=${createHash('sha256').update(codeVerifier).digest('base64url')}`;
  const browser = createPerson({ origin });
  issuer.person = eve;
  await browser.open((await client.post('/sign-in/sso', { email: eve.email, returnTo })).body.url);
  const code = new URL((await browser.submit('/ui/app', { returnTo }, /^myapp:/)).url).searchParams.get('code');
  const app = client.bearing((await client.post('/sign-in/app', { code, codeVerifier })).body.token);
  expect(await app.get(`${origin}/org/${id}`)).toHaveStatus(200);
  await auth.sso.removeConnection(id);
  expect(await app.get('/me')).toFailWith('unauthenticated');
});

test('a user with no password gives fresh proof through the provider, as themselves alone', async () => {
  const { arrive, clock, issuer } = await startSso({ apiKeys: true });
  const mallory = identity('mallory@acme.example');
  await arrive(mallory);
  const person = await arrive(eve);
  clock.advance(minutes(11));
  const prove = async () => person.send(await person.open('/ui/api-keys/new'), 'Continue with single sign-on');
  issuer.person = mallory;
  expect(textOf(await prove())).toContain('is not the one that is linked');
  issuer.person = eve;
  expect((await prove()).url).toContain('/ui/api-keys/new');
});

describe('a tenant that requires single sign-on', () => {
  const founder = { email: 'founder@acme.example', password: ada.password };

  async function start() {
    const app = await startSso();
    const { auth, id } = app;
    await auth.tenants.setMember(id, (await auth.users.add(founder)).id, ['owner']);
    const person = createPerson(app);
    await person.signIn(founder);
    return { ...app, person, org: `${app.origin}/org/${id}` };
  }

  test('refuses a password’s session, and leads it through the provider and back', async () => {
    const { auth, id, org, path, origin, issuer, person } = await start();
    await auth.tenants.update(id, { require: { sso: true } });
    expect((await person.open(org)).body).toMatchObject({ code: 'forbidden', reason: 'sso' });
    issuer.person = identity(founder.email);
    const question = await person.click(await person.open(path), 'Continue with single sign-on');
    expect((await person.send(question, 'Connect')).url).toBe(`${origin}/auth${path}`);
    expect(await person.open(org)).toHaveStatus(200);
  });

  test('is not met by another tenant’s', async () => {
    const { auth, id, org, path, addRival } = await start();
    const person = await (await addRival()).arrive(identity('mallory@evil.example'));
    await auth.tenants.setMember(id, (await person.me()).id, []);
    await auth.tenants.update(id, { require: { sso: true } });
    expect((await person.open(org)).body.reason).toBe('sso');
    expect(textOf(await person.open(path))).toContain('not set up for your account’s email address');
  });

  test('is made so by an owner who has used it, who sees who has not, and cannot then shut everyone out', async () => {
    const { auth, id, path, issuer, person, client, addIssuer } = await start();
    issuer.person = identity(founder.email);
    const question = await person.open(`${path}/require/sso`);
    expect(textOf(question)).toContain('You have to meet this rule yourself');
    const linking = await person.click(await person.send(question, 'Continue'), 'Continue with single sign-on');
    const again = await person.send(linking, 'Connect');
    expect([textOf(again).includes(ada.email), textOf(again).includes(founder.email)]).toEqual([true, false]);
    await person.send(again, 'Require');
    expect((await auth.tenants.get(id)).require.sso).toBe(true);

    const [asOwner, route] = [client.bearing(person.cookies.get('doorward_session')), `/tenants/${id}/sso`];
    for (const request of [
      ['DELETE', route],
      ['PATCH', route, { enabled: false }],
      ['POST', route, { ...issuer.settings, domains: ['other.example'] }],
      ['POST', route, { ...(await addIssuer(id)).settings, domains: ['acme.example'] }],
    ])
      expect((await asOwner.request(...request)).body.detail).toContain('would shut everyone out');
  });
});
