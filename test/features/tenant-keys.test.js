import { guard } from 'doorward/express';
import { describe, expect, test } from 'vitest';
import { cy, startAcme } from '../support/acme.js';
import { ada, bob, hours, minutes, startApp } from '../support/app.js';
import { follow } from '../support/events.js';
import { createPerson, textOf } from '../support/forms.js';

const tenant = (req) => req.params.org;
const forKeys = { tenant, tenantKeys: true };
const guarded = {
  '/org/:org': forKeys,
  '/org/:org/posts': { ...forKeys, can: 'post:create' },
  '/org/:org/billing': { ...forKeys, role: 'manager' },
  '/org/:org/own': { ...forKeys, owner: () => undefined },
  '/org/:org/confirmed': { ...forKeys, confirmed: true },
  '/org/:org/vault': { ...forKeys, secondFactor: true },
  '/org/:org/fresh': { ...forKeys, fresh: '5m' },
  '/org/:org/members-only': { tenant },
  '/hello': {},
  '/open': { optional: true },
};
const roles = {
  editor: { can: ['post:*'] },
  integrator: { inherits: ['editor'], can: ['tenant:keys'] },
  manager: { inherits: ['editor'], can: ['member:*'] },
};

async function start(options) {
  const app = await startAcme({ guarded, roles, members: { bob: ['integrator'], cy: [] }, ...options });
  const { auth, id, origin, client, secrets } = app;
  async function addKey(more) {
    const made = await auth.tenants.createKey(id, { name: 'CI', roles: ['editor'], ...more });
    secrets.add(made.key);
    return { ...client.bearing(made.key), ...made };
  }
  return { ...app, addKey, org: `${origin}/org/${id}`, keys: `/tenants/${id}/keys` };
}

describe('a tenant’s key', () => {
  test.each([true, false])('has a tenant and no user, in either header, with apiKeys: %s', async (apiKeys) => {
    const { id, org, client, addKey } = await start({ apiKeys });
    const { key, apiKey } = await addKey();
    for (const headers of [{ authorization: `Bearer ${key}` }, { 'x-api-key': key }])
      expect((await client.get(org, headers)).body).toEqual({
        user: null,
        session: null,
        actor: null,
        via: 'tenant_key',
        scopes: null,
        client: null,
        tenant: { id, name: 'Acme', roles: ['editor'] },
        key: { id: apiKey.id, name: 'CI' },
      });
  });

  test('is held to its roles and its tenant, and meets no rule about a person', async () => {
    const { auth, ids, org, origin, addKey } = await start();
    const asKey = await addKey();
    const other = await auth.tenants.create(ids.ada, { name: 'Other' });
    expect(await asKey.post(`${org}/posts`)).toHaveStatus(200);
    for (const path of ['billing', 'own', 'confirmed', 'vault', 'fresh'])
      expect(await asKey.get(`${org}/${path}`), path).toFailWith('forbidden');
    expect(await asKey.get(`${origin}/org/${other.id}`)).toFailWith('forbidden');
  });

  test('is unknown wherever no rule asks for it', async () => {
    const { auth, id, org, origin, client, addKey, keys } = await start({ apiKeys: true, jwt: true });
    const asKey = await addKey({ roles: ['owner', 'admin'] });
    const paths = [`${org}/members-only`, `${origin}/hello`, `${origin}/open`, '/me', keys, '/admin/users'];
    for (const path of [...paths, '/check', `/check?tenant=${id}`]) {
      expect(await asKey.get(path), path).toFailWith('unauthenticated');
      expect(await client.get(path, { 'x-api-key': asKey.key }), path).toFailWith('unauthenticated');
    }
    expect(await client.get(org, { cookie: `doorward_session=${asKey.key}` })).toFailWith('unauthenticated');
    expect(await auth.authenticate(asKey.key)).toBeNull();
    const grant = { grant_type: 'client_credentials', client_id: asKey.apiKey.id, client_secret: asKey.key };
    expect(await client.submit('/token', grant)).toHaveStatus(401);
    expect(() => guard(auth, { tenantKeys: true })).toThrow('needs the rule "tenant"');
  });

  test('passes /check where that asks for it, with roles and no user', async () => {
    const { id, addKey } = await start();
    const { status, headers } = await (await addKey()).get(`/check?tenant=${id}&tenantKeys=true`);
    expect([status, headers.get('x-user-id'), headers.get('x-user-roles')]).toEqual([200, '', 'editor']);
  });

  test('outlives its maker, takes no seat, and is not held to the policy', async () => {
    const { auth, id, ids, org, keys, client, signIn } = await start({ totp: true });
    await auth.tenants.update(id, { maxMembers: 3 });
    const { key } = (await (await signIn(bob)).post(keys, { name: 'CI', roles: ['editor'] })).body;
    await auth.users.remove({ id: ids.bob });
    await auth.tenants.update(id, { require: { secondFactor: true } });
    expect(await client.bearing(key).get(org)).toHaveStatus(200);
  });

  const endings = {
    'its revocation': ({ auth, id }, { apiKey }) => auth.tenants.revokeKey(id, apiKey.id),
    'its tenant': ({ auth, id }) => auth.tenants.remove(id),
    'the account of its tenant’s only member': ({ auth, ids }) => auth.users.remove({ id: ids.ada }),
  };

  test.each(Object.keys(endings))('dies with %s, at once on another process', async (ending) => {
    const app = await start({ members: {}, sleep: undefined });
    const other = await startApp({ edition: 2, tenants: true, roles, guarded, db: app.db, sleep: undefined });
    const asKey = await app.addKey();
    const org = `${other.origin}/org/${app.id}`;
    expect(await asKey.get(org)).toHaveStatus(200);
    const { signal } = await other.auth.watch(asKey.key, { tenant: () => app.id, tenantKeys: true });

    await endings[ending](app, asKey);
    expect(await asKey.get(org)).toFailWith('unauthenticated');
    await expect.poll(() => signal.aborted).toBe(true);
    expect(JSON.stringify(await app.db.dump())).not.toContain(asKey.apiKey.start);
  });

  test('keeps to its lifetime, its IP addresses and its rate limit', async () => {
    const { org, clock, addKey } = await start();
    expect(await (await addKey({ ips: ['192.0.2.0/24'] })).get(org)).toFailWith('unauthenticated');
    const asKey = await addKey({ ttl: '1h', ips: ['127.0.0.1'], rateLimit: { max: 1, per: '1m' } });
    expect(await asKey.get(org)).toHaveStatus(200);
    expect(await asKey.get(org)).toFailWith('rate_limited');
    clock.advance(hours(1));
    expect(await asKey.get(org)).toFailWith('unauthenticated');
  });
});

describe('managing keys', () => {
  test('takes the permission, fresh proof, and a role at least as high', async () => {
    const { keys, clock, signIn, addKey } = await start();
    const [asBob, asCy] = [await signIn(bob), await signIn(cy)];
    const [low, high] = [await addKey(), await addKey({ roles: ['manager'] })];
    expect(await asCy.post(keys, { name: 'CI' })).toFailWith('forbidden');
    expect(await asCy.get(keys)).toFailWith('forbidden');
    expect(await asCy.delete(`${keys}/${low.apiKey.id}`)).toFailWith('forbidden');
    for (const role of ['manager', 'admin', 'owner'])
      expect(await asBob.post(keys, { name: 'CI', roles: [role] }), role).toFailWith('forbidden');
    expect(await asBob.delete(`${keys}/${high.apiKey.id}`)).toFailWith('forbidden');
    expect(await asBob.post(keys, { name: 'CI', roles: ['editor'] })).toHaveStatus(201);

    clock.advance(minutes(11));
    expect(await asBob.post(keys, { name: 'CI' })).toFailWith('reauthentication_required');
    expect(await asBob.delete(`${keys}/${low.apiKey.id}`)).toHaveStatus(204);
    expect((await asBob.get(keys)).body.apiKeys).toHaveLength(2);
  });

  test('reaches no other tenant’s key, but for an admin of the site', async () => {
    const { auth, id, ids, org, signIn, addKey } = await start();
    const asKey = await addKey();
    const other = await auth.tenants.create(ids.cy, { name: 'Other' });
    const asCy = await signIn(cy);
    expect(await asCy.delete(`/tenants/${other.id}/keys/${asKey.apiKey.id}`)).toFailWith('not_found');
    expect(await asKey.get(org)).toHaveStatus(200);

    await auth.users.addRole({ id: ids.cy }, 'admin');
    expect((await asCy.get(`/admin/tenants/${id}/keys`)).body.apiKeys).toMatchObject([{ name: 'CI' }]);
    expect(await asCy.delete(`/admin/tenants/${id}/keys/${asKey.apiKey.id}`)).toHaveStatus(204);
    expect(await asKey.get(org)).toFailWith('unauthenticated');
  });

  test('works on the tenant’s page, and is audited and told', async () => {
    const app = await start({ events: true });
    const { auth, ids, org, path, client, secrets } = app;
    const person = createPerson(app);
    await person.signIn(ada);
    const next = await follow(auth);
    const form = await person.click(await person.open(path), 'Create a key');
    const [key] = /dwt_[\w-]{43}/.exec(
      (await person.send(form, 'Create a key', { name: '<CI>', roles: 'editor' })).text,
    );
    secrets.add(key);
    expect(await client.bearing(key).post(`${org}/posts`)).toHaveStatus(200);

    const listed = await person.open(path);
    expect([textOf(listed).includes('<CI>'), listed.text.includes('<CI>'), listed.text.includes(key)]).toEqual([
      true,
      false,
      false,
    ]);
    await person.send(await person.click(listed, 'Revoke'), 'Revoke');
    expect(await client.bearing(key).get(org)).toFailWith('unauthenticated');
    expect((await next()).map(({ type, data }) => [type, data.apiKey.name])).toEqual([
      ['tenant.key_created', '<CI>'],
      ['tenant.key_revoked', '<CI>'],
    ]);
    expect((await auth.audit.find({ limit: 2 })).events).toMatchObject([
      { kind: 'key.revoked', actorId: ids.ada },
      { kind: 'key.created', actorId: ids.ada, data: { tenantName: 'Acme', roles: ['editor'] } },
    ]);
  });
});
