import { describe, expect, test } from 'vitest';
import { cy, dee, startAcme } from '../support/acme.js';
import { ada, bob, minutes, startApp } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { follow } from '../support/events.js';
import { createPerson, textOf } from '../support/forms.js';
import { codeAt, setUpApp, step } from '../support/totp.js';

const tenant = (req) => req.params.org;
const guarded = { '/org/:org': { tenant }, '/page/:org': { tenant, redirect: true }, '/hello': {} };
const features = { totp: true, jwt: true, apiKeys: true, basic: true, impersonation: true, events: true };
const required = { require: { secondFactor: true } };

async function start(options) {
  const app = await startAcme({ ...features, guarded, members: { bob: ['editor'] }, ...options });
  return { ...app, org: `${app.origin}/org/${app.id}`, require: () => app.auth.tenants.update(app.id, required) };
}

const refusalOf = ({ status, body }) => [status, body?.reason];
const fallsShort = [403, 'second_factor'];

describe('a tenant that requires a second factor', () => {
  test('refuses a member without one at the guard, at /check and on its routes, and nowhere else', async () => {
    const { id, org, origin, require, signIn } = await start();
    const asBob = await signIn(bob);
    const paths = [org, `/check?tenant=${id}`, `/tenants/${id}`, `/tenants/${id}/members`];
    for (const path of paths) expect(await asBob.get(path), path).toHaveStatus(200);

    await require();
    for (const path of paths) expect(refusalOf(await asBob.get(path)), path).toEqual(fallsShort);
    expect((await asBob.get(org)).body.url).toBe(`${origin}/auth/ui/tenants/${id}/requires/second-factor`);
    expect(await asBob.get(`${origin}/hello`)).toHaveStatus(200);
    expect((await asBob.get('/tenants')).body.tenants).toMatchObject([required]);
  });

  test('refuses an owner without one on every route under it', async () => {
    const { id, ids, require, signIn, client } = await start();
    const asAda = await signIn(ada);
    await require();
    const { paths } = (await client.get('/openapi.json')).body;
    const routes = Object.entries(paths).filter(([path]) => path.startsWith('/tenants/{id}'));
    expect(routes.length).toBeGreaterThan(6);
    const bodies = {
      '{id}': { name: 'Ours' },
      keys: { name: 'CI' },
      '{userId}': { roles: [] },
      invitations: { email: dee.email },
    };
    for (const [template, methods] of routes)
      for (const method of Object.keys(methods).map((each) => each.toUpperCase())) {
        const path = template.replace('{id}', id).replace(/\{\w+\}/, ids.bob);
        const body = /POST|PATCH/.test(method) ? bodies[template.split('/').at(-1)] : undefined;
        const answer = await asAda.request(method, path, body);
        expect.soft(refusalOf(answer), `${method} ${template}`).toEqual(fallsShort);
      }
  });

  test('tells nobody but a member of its rule', async () => {
    const { id, org, require, signIn } = await start();
    await require();
    const asCy = await signIn(cy);
    expect(refusalOf(await asCy.get(org))).toEqual([403, undefined]);
    expect(await asCy.get(`/tenants/${id}`)).toFailWith('not_found');
    expect(await asCy.get(`/ui/tenants/${id}/requires/second-factor`)).toHaveStatus(404);
  });

  test('takes the session that has passed one and its JWTs, and no other session of that user', async () => {
    const app = await start();
    const { auth, ids, org, client, require, signIn } = app;
    await require();
    const { client: asBob } = await setUpApp(app, await signIn(bob), bob);
    const jwtOf = async ({ token }) => client.bearing((await auth.jwt.exchange(token)).access_token);
    const other = client.bearing((await auth.sessions.create(ids.bob)).token);

    expect(await asBob.get(org)).toHaveStatus(200);
    expect(await (await jwtOf(asBob)).get(org)).toHaveStatus(200);
    expect(refusalOf(await other.get(org))).toEqual(fallsShort);
    expect(refusalOf(await (await jwtOf(other)).get(org))).toEqual(fallsShort);
  });

  test('takes a passkey as one', async () => {
    const app = await start({ passkeys: true });
    await app.require();
    const asBob = await app.signIn(bob);
    const authenticator = await addPasskey(app, asBob, bob);
    const options = (await app.client.post('/passkeys/sign-in/options', {})).body;
    const { token } = (await app.client.post('/passkeys/sign-in', { credential: authenticator.get(options) })).body;
    expect(await app.client.bearing(token).get(app.org)).toHaveStatus(200);
  });

  test('has a member’s ordinary passkey demanded, so that the password alone adds no other factor', async () => {
    const app = await start({ passkeys: true });
    const asBob = await app.signIn(bob);
    await addPasskey(app, asBob, bob);
    await app.require();
    expect(await asBob.post('/totp/enroll', { password: bob.password })).toFailWith('reauthentication_required');
    expect((await app.client.post('/sign-in', bob)).body.factors).toEqual(['passkey']);
  });

  test('keeps an owner who falls short from deleting it with their account', async () => {
    const { auth, id, require, signIn } = await start({ members: {} });
    await require();
    expect(refusalOf(await (await signIn(ada)).delete('/me', { password: ada.password }))).toEqual(fallsShort);
    expect(await auth.tenants.get(id)).not.toBeNull();
  });

  test.each([1, 2])('refuses a session at once when its user’s last factor goes, in edition %i', async (edition) => {
    const app = await start({ edition });
    await app.require();
    const { client: asBob } = await setUpApp(app, await app.signIn(bob), bob);
    expect(await asBob.get(app.org)).toHaveStatus(200);
    expect(await asBob.delete('/totp', { password: bob.password })).toHaveStatus(204);
    expect(refusalOf(await asBob.get(app.org))).toEqual(fallsShort);
  });

  test('refuses a user’s key, a token made from it, a password and an impersonation', async () => {
    const { auth, ids, org, client, require } = await start();
    const { key, apiKey } = await auth.apiKeys.create(ids.bob, { name: 'CI' });
    const grant = { grant_type: 'client_credentials', client_id: apiKey.id, client_secret: key };
    await auth.users.addRole({ id: ids.cy }, 'admin');
    const callers = [
      client.bearing(key),
      client.bearing((await client.submit('/token', grant)).body.access_token),
      client.with({ authorization: `Basic ${btoa(`${bob.email}:${bob.password}`)}` }),
      client.bearing((await auth.sessions.impersonate(ids.cy, ids.bob, { reason: 'Ticket 7' })).token),
    ];
    const statuses = () => Promise.all(callers.map(async (caller) => (await caller.get(org)).status));
    expect(await statuses()).toEqual([200, 200, 200, 200]);
    await require();
    expect(await statuses()).toEqual([403, 403, 403, 403]);
    expect((await callers[0].get(org)).body.detail).toContain('one of the organization’s own keys');
  });

  test('holds at once on another process, and ends the connections that are open there', async () => {
    const { id, db, auth, require } = await start({ sleep: undefined });
    const other = await startApp({ ...features, edition: 2, tenants: true, guarded, db, sleep: undefined });
    const asBob = await other.signIn(bob);
    const org = `${other.origin}/org/${id}`;
    expect(await asBob.get(org)).toHaveStatus(200);
    const { signal } = await other.auth.watch(asBob.token, { tenant: () => id });

    await require();
    expect(refusalOf(await asBob.get(org))).toEqual(fallsShort);
    await expect.poll(() => signal.reason?.reason).toBe('second_factor');
    await auth.tenants.update(id, { require: { secondFactor: false } });
    expect(await asBob.get(org)).toHaveStatus(200);
  });

  test('lets an invited person join, and a member who falls short leave', async () => {
    const { id, ids, require, invite, signIn, roster } = await start();
    const { token } = await invite(cy);
    await require();
    const asCy = await signIn(cy);
    expect(await asCy.post('/invitations/accept', { token })).toHaveStatus(200);
    expect(refusalOf(await asCy.delete(`/tenants/${id}/members/${ids.bob}`))).toEqual(fallsShort);
    expect(await asCy.delete(`/tenants/${id}/members/${ids.cy}`)).toHaveStatus(204);
    expect(Object.keys(await roster())).toEqual(['ada', 'bob']);
  });
});

describe('setting the rule', () => {
  test('takes an owner who meets it, with fresh proof, and is audited and told', async () => {
    const app = await start({ members: { bob: ['admin'] } });
    const { auth, id, clock, signIn } = app;
    const path = `/tenants/${id}`;
    const { client: asBob } = await setUpApp(app, await signIn(bob), bob);
    expect(await asBob.patch(path, required)).toFailWith('forbidden');
    const without = await signIn(ada);
    expect(refusalOf(await without.patch(path, required))).toEqual(fallsShort);
    expect(await without.patch(path, { require: { sso: true } })).toFailWith('forbidden');

    const { client: asAda, next: nextCode } = await setUpApp(app, without, ada);
    clock.advance(minutes(11));
    expect(await asAda.patch(path, required)).toFailWith('reauthentication_required');
    await asAda.post('/reauthenticate', { code: nextCode() });
    const next = await follow(auth);
    expect((await asAda.patch(path, required)).body.tenant).toMatchObject(required);
    expect((await next()).map(({ type, data }) => [type, data.tenant.require, data.previous.require])).toEqual([
      ['tenant.updated', { secondFactor: true, sso: false }, { secondFactor: false, sso: false }],
    ]);
    const [entry] = (await auth.audit.find({ kind: 'tenant.policy_changed' })).events;
    expect(entry.data).toMatchObject({ tenantId: id, required: ['secondFactor'], lifted: [] });
  });

  test('changes nothing where a part of the request is refused', async () => {
    const { auth, id, signIn } = await start();
    const asAda = await signIn(ada);
    expect(await asAda.patch(`/tenants/${id}`, { name: 'Ours', ...required })).toFailWith('forbidden');
    expect(await asAda.patch(`/tenants/${id}`, { require: { secondfactor: true } })).toFailWith('invalid_fields');
    expect(await auth.tenants.get(id)).toMatchObject({ name: 'Acme', require: { secondFactor: false, sso: false } });
  });

  test.each(['secondFactor', 'sso'])('is refused where %s is switched off', async (rule) => {
    const { auth, id } = await start({ totp: false });
    await expect(auth.tenants.update(id, { require: { [rule]: true } })).rejects.toThrow('Nobody could meet');
  });

  test('shows an owner, and no other member, who would be shut out', async () => {
    const app = await start({ members: { bob: ['admin'], cy: [] } });
    const { client: asAda } = await setUpApp(app, await app.signIn(ada), ada);
    const path = `/tenants/${app.id}/members?lacking=secondFactor`;
    expect((await asAda.get(path)).body.members.map(({ user }) => user.email)).toEqual([bob.email, cy.email]);
    expect(await (await app.signIn(bob)).get(path)).toFailWith('forbidden');
  });

  test('is undone by an admin of the site, by route and in the console', async () => {
    const app = await start();
    const { auth, id, ids, org, require, signIn } = app;
    await auth.users.addRole({ id: ids.cy }, 'admin');
    const [asBob, asCy] = [await signIn(bob), await signIn(cy)];
    await require();
    expect(await asCy.patch(`/admin/tenants/${id}`, { require: { secondFactor: false } })).toHaveStatus(200);
    expect(await asBob.get(org)).toHaveStatus(200);

    await require();
    const admin = createPerson(app);
    await admin.signIn(cy);
    const question = await admin.click(await admin.open(`/ui/admin/tenants/${id}`), 'Stop requiring');
    expect(textOf(await admin.send(question, 'Stop requiring'))).toContain('The rule no longer applies.');
    expect(await asBob.get(org)).toHaveStatus(200);
  });
});

describe('a member who falls short in a browser', () => {
  async function setUpOn(page, person, { clock }) {
    const form = await person.click(page, 'Set up an app');
    const enrolled = await person.send(form, 'Continue', { password: bob.password });
    const secret = /([A-Z2-7]{4} ){8}/.exec(textOf(enrolled))[0].replaceAll(' ', '');
    return person.send(enrolled, 'Turn on', { code: codeAt(secret, clock.now()) });
  }

  test.each([
    ['the application’s page', ({ origin, id }) => `${origin}/page/${id}?tab=2`],
    ['the tenant’s page', ({ origin, path }) => `${origin}/auth${path}`],
  ])('is led from %s to set a factor up, and back', async (_, targetOf) => {
    const app = await start();
    await app.require();
    const person = createPerson(app);
    await person.signIn(bob);
    const told = await person.open(targetOf(app));
    expect(textOf(told)).toContain('Acme requires two-factor authentication. Set it up');
    const back = await person.click(await setUpOn(told, person, app), 'Continue');
    expect([back.status, back.url]).toEqual([200, targetOf(app)]);
  });

  test('is asked for the factor that they have, and led back', async () => {
    const app = await start();
    const { auth, ids, id, origin, clock } = app;
    const seed = 'GEZDGNBVGY3TQOJQ';
    await auth.totp.import(ids.bob, seed);
    await app.require();
    const person = createPerson(app);
    person.cookies.set('doorward_session', (await auth.sessions.create(ids.bob, { fresh: true })).token);
    const asked = await person.click(await person.open(`${origin}/page/${id}`), 'Continue');
    clock.advance(step);
    const back = await person.send(asked, 'Continue', { code: codeAt(seed, clock.now()) });
    expect([back.status, back.url]).toEqual([200, `${origin}/page/${id}`]);
  });

  test('is sent there by /check, for a proxy', async () => {
    const { id, origin, require, signIn, client } = await start();
    await require();
    const cookie = `doorward_session=${(await signIn(bob)).token}`;
    const headers = { cookie, accept: 'text/html', 'x-forwarded-uri': '/wiki' };
    const { status, headers: answered } = await client.get(`/check?tenant=${id}`, headers);
    expect([status, answered.get('location').split('?')[0]]).toEqual([
      302,
      `${origin}/auth/ui/tenants/${id}/requires/second-factor`,
    ]);
  });
});
