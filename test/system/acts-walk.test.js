import { TrieRouter } from 'hono/router/trie-router';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ada, bob, minutes, startApp } from '../support/app.js';
import { createAuthenticator } from '../support/authenticator.js';
import { everything } from '../support/everything.js';
import { startIssuer } from '../support/issuer.js';
import { addClient } from '../support/oauth.js';
import { codeAt } from '../support/totp.js';
import { createVisitor } from '../support/visitor.js';

// The caller is an admin who owns a tenant, so that only their credential can be why they are refused.
// An impersonation is of the same user without the admin's role, and knows their password.
// This table is written by hand. It must never be made from the one in the source.

const credentials = ['fresh', 'stale', 'stale with a factor', 'JWT', 'key', 'guest', 'none', 'impersonation'];
const [ok, prove, no, who] = ['ok', 'reauthentication_required', 'forbidden', 'unauthenticated'];

// biome-ignore format: the columns are those of `credentials`
const rules = {
  anyToken:          [ok, ok,    ok,    ok, no, no, who, no],
  guestsToo:         [ok, ok,    ok,    ok, no, ok, who, no],
  session:           [ok, ok,    ok,    no, no, no, who, no],
  password:          [ok, ok,    ok,    ok, no, no, who, no],
  passwordAndFactor: [ok, ok,    prove, ok, no, no, who, no],
  sessionAndProof:   [ok, ok,    prove, no, no, no, who, no],
  factor:            [ok, prove, prove, no, no, no, who, no],
  freshIfFactor:     [ok, ok,    prove, no, no, no, who, no],
  fresh:             [ok, prove, prove, no, no, no, who, no],
  inTenant:          [ok, ok,    ok,    ok, no, 'not_found', who, no],
  inTenantBySession: [ok, ok,    ok,    no, no, 'not_found', who, no],
  inTenantFresh:     [ok, prove, prove, no, no, 'not_found', who, no],
};
const forImpersonators = (outcomes) => outcomes.with(credentials.indexOf('impersonation'), ok);
const byEdition = (first, second) => ({ 1: first, 2: second });
const forGuests = (outcomes) => outcomes.with(credentials.indexOf('guest'), ok);
const forAdmins = byEdition(rules.freshIfFactor, rules.fresh);
const forErasing = byEdition(rules.freshIfFactor.with(credentials.indexOf('JWT'), ok), rules.fresh);
// By then in the walk, some users have a second factor.
const forMakingAdmins = rules.fresh;
const forKeys = byEdition(rules.session, rules.fresh);

const { password } = ada;
const reason = 'Ticket 4711';
const seed = 'GEZDGNBVGY3TQOJQ';

/** What they prove is in their body, and a credential beside it makes no difference. */
const open = [
  ...['/guest', '/sign-up', '/sign-in', '/sign-in/second-factor', '/sign-in/step', '/confirm', '/confirm/resend'],
  ...['/unlock', '/unlock/resend', '/password/forgot', '/password/reset', '/email/confirm'],
  ...['/token', '/token/revoke', '/token/introspect', '/magic-link', '/magic-link/redeem', '/sign-in/app'],
  ...['/passkeys/sign-in', '/passkeys/sign-in/options', '/sign-in/legacy', '/sign-in/sso'],
  ...['token', 'device', 'revoke', 'introspect', 'register', 'userinfo'].map((name) => `/oauth/${name}`),
].map((path) => `POST ${path}`);

/** Each row: the route, the outcomes, the audit entry, and what sets the request up and gives its body. */
const table = [
  ['PATCH /me', forImpersonators(rules.guestsToo), 'user.updated', () => ({ locale: 'fr' })],
  [
    'DELETE /me',
    byEdition(forGuests(rules.password), forGuests(rules.passwordAndFactor)),
    'user.removed',
    ({ auth, tenant }) => auth.tenants.remove(tenant.id).then(() => ({ password })),
  ],
  [
    'POST /password/change',
    byEdition(rules.password, rules.passwordAndFactor),
    'password.changed',
    () => ({ currentPassword: password, password: bob.password }),
  ],
  ['POST /email/change', rules.sessionAndProof, null, ({ me }) => ({ email: `new.${me.email}`, password })],
  [
    'POST /reauthenticate',
    rules.session,
    'session.reauthenticated',
    (world) => () => (world.hasFactor ? { code: world.code(seed) } : { password }),
  ],
  ['POST /reauthenticate/link', [ok, ok, no, no, no, no, who, no], null, (world) => world.dropPassword()],
  [
    'POST /me/export',
    forGuests(rules.sessionAndProof.with(credentials.indexOf('stale with a factor'), ok)),
    'user.exported',
    () => ({ password }),
  ],
  ['POST /sign-out', forImpersonators(rules.guestsToo), 'session.ended'],
  ['POST /sign-out', rules.guestsToo, 'sessions.ended', () => ({ all: true })],
  ['DELETE /impersonation', credentials.map(() => ok), null],
  ['DELETE /sessions/{id}', rules.guestsToo, 'session.ended', (world) => world.addSession(world.me)],
  ['POST /check', [ok, ok, ok, ok, ok, no, who, ok], null],
  ['POST /token/exchange', forGuests(rules.session), null],

  ['POST /api-keys', forKeys, 'key.created', () => ({ name: 'CI' })],
  ['DELETE /api-keys/{id}', rules.anyToken, 'key.revoked', (world) => world.addKey(world.me)],
  ['POST /totp/enroll', rules.sessionAndProof, null, () => ({ password })],
  ['POST /totp/activate', rules.session, 'factor.added', (world) => world.enroll()],
  ['POST /totp/recovery-codes', rules.factor, 'codes.renewed', (world) => world.addFactor()],
  ['DELETE /totp', rules.factor, 'factor.removed', (world) => world.addFactor()],
  ['POST /passkeys/options', rules.sessionAndProof, null, () => ({ password })],
  ['POST /passkeys', rules.session, 'factor.added', (world) => world.makePasskey()],
  ['PATCH /passkeys/{id}', rules.anyToken, null, (world) => world.addPasskey({ name: 'Laptop' })],
  ['DELETE /passkeys/{id}', rules.sessionAndProof, 'factor.removed', (world) => world.addPasskey({ password })],
  ['POST /providers/{name}/link', rules.sessionAndProof, null, () => ({ password })],
  ['DELETE /providers/{name}', rules.sessionAndProof, 'provider.unlinked', (world) => world.link()],
  ['DELETE /consents/{clientId}', rules.anyToken, 'consent.withdrawn', (world) => world.addConsent(world.token)],

  ['POST /tenants', rules.anyToken, 'tenant.created', () => ({ name: 'Mine' })],
  ['PATCH /tenants/{id}', forImpersonators(rules.inTenant), 'tenant.renamed', () => ({ name: 'Ours' })],
  ['DELETE /tenants/{id}', rules.inTenant, 'tenant.removed'],
  ['PATCH /tenants/{id}/members/{userId}', rules.inTenantBySession, 'member.changed', () => ({ roles: ['owner'] })],
  ['DELETE /tenants/{id}/members/{userId}', rules.inTenant, 'member.removed'],
  [
    'POST /tenants/{id}/invitations',
    rules.inTenantBySession,
    'member.invited',
    ({ me }) => ({ email: `guest.of.${me.email}` }),
  ],
  ['DELETE /tenants/{id}/invitations/{invitationId}', rules.inTenant, 'member.uninvited', (world) => world.invite()],
  ['PATCH /tenants/{id}', rules.inTenantFresh, 'tenant.policy_changed', (world) => world.requireFactor()],
  ['POST /tenants/{id}/keys', rules.inTenantFresh, 'key.created', () => ({ name: 'CI' })],
  ['DELETE /tenants/{id}/keys/{keyId}', rules.inTenant, 'key.revoked', (world) => world.addTenantKey()],
  ['POST /tenants/{id}/sso', rules.inTenantFresh, 'sso.changed', ({ connection }) => connection],
  ['PATCH /tenants/{id}/sso', rules.inTenantFresh, 'sso.changed', (world) => world.connect({ enabled: false })],
  ['DELETE /tenants/{id}/sso', rules.inTenantFresh, 'sso.removed', (world) => world.connect()],
  ['POST /tenants/{id}/sso/domains/{domain}/verify', rules.inTenantBySession, null, (world) => world.connect()],
  ['POST /tenants/{id}/sso/trial', rules.inTenantBySession, null, (world) => world.connect({})],
  ['POST /invitations/accept', rules.anyToken, 'member.changed', (world) => world.getInvited()],

  ['POST /admin/users', rules.session, 'user.created', ({ me }) => ({ email: `made.by.${me.email}`, password })],
  [
    'POST /admin/users',
    forMakingAdmins,
    'user.created',
    ({ me }) => ({ email: `made.by.${me.email}`, password, roles: ['admin'] }),
  ],
  ['PATCH /admin/users/{id}', rules.session, 'user.disabled', () => ({ disabled: true })],
  ['PATCH /admin/users/{id}', forMakingAdmins, 'roles.changed', () => ({ roles: ['admin'] })],
  ['PATCH /admin/users/{id}', forAdmins, 'roles.changed', () => ({ permissions: ['post:read'] })],
  ['PATCH /admin/users/{id}', forAdmins, 'password.changed', () => ({ password: bob.password })],
  ['PATCH /admin/users/{id}', forAdmins, 'address.changed', ({ other }) => ({ email: `new.${other.email}` })],
  [
    'POST /admin/users/invite',
    rules.session,
    ['password.reset_requested', 'user.created'],
    ({ other }) => ({ email: `invited.${other.email}` }),
  ],
  ['POST /admin/users/{id}/impersonate', rules.fresh, ['impersonation.started', 'session.created'], () => ({ reason })],
  ['POST /admin/users/{id}/ban', rules.session, 'user.disabled', () => ({ reason: 'Spam' })],
  ['POST /admin/users/{id}/reset-link', rules.session, 'password.reset_requested'],
  ['POST /admin/sign-ups/{id}/resend', rules.session.map((each) => (each === ok ? 'not_found' : each)), null],
  ['DELETE /admin/users/{id}', forErasing, 'user.removed'],
  ['POST /admin/users/{id}/unlock', rules.anyToken, 'user.unlocked', ({ auth, other }) => auth.lockout.lock(other.id)],
  [
    'DELETE /admin/users/{id}/second-factors',
    rules.fresh,
    'factor.reset',
    ({ auth, other }) => auth.totp.import(other.id, seed),
  ],
  ['DELETE /admin/users/{id}/sessions', rules.anyToken, 'sessions.ended'],
  [
    'DELETE /admin/users/{id}/sessions/{sessionId}',
    rules.anyToken,
    'session.ended',
    (world) => world.addSession(world.other),
  ],
  ['DELETE /admin/users/{id}/api-keys/{keyId}', rules.anyToken, 'key.revoked', (world) => world.addKey(world.other)],
  [
    'DELETE /admin/users/{id}/consents/{clientId}',
    rules.anyToken,
    'consent.withdrawn',
    async (world) => world.addConsent((await world.auth.sessions.create(world.other.id)).token),
  ],
  ['POST /admin/oauth-clients', rules.fresh, 'client.created', () => ({ name: 'Shop' })],
  [
    'PATCH /admin/oauth-clients/{id}',
    rules.fresh,
    'client.changed',
    (world) => world.addOAuthClient({ name: 'Store' }),
  ],
  ['POST /admin/oauth-clients/{id}/secret', rules.fresh, 'client.changed', (world) => world.addOAuthClient()],
  ['DELETE /admin/oauth-clients/{id}', rules.fresh, 'client.removed', (world) => world.addOAuthClient()],
  ['POST /admin/client-keys', forKeys, 'key.created', () => ({ name: 'App' })],
  ['DELETE /admin/client-keys/{keyId}', rules.anyToken, 'key.revoked', (world) => world.addClientKey()],
  ['PATCH /admin/tenants/{id}/members/{userId}', forAdmins, 'member.changed', () => ({ roles: ['owner'] })],
  ['PATCH /admin/tenants/{id}', rules.anyToken, 'tenant.seats_changed', () => ({ maxMembers: 5 })],
  ['PATCH /admin/tenants/{id}', rules.fresh, 'tenant.policy_changed', () => ({ require: { sso: true } })],
  ['DELETE /admin/tenants/{id}/keys/{keyId}', rules.anyToken, 'key.revoked', (world) => world.addTenantKey()],
  ['DELETE /admin/tenants/{id}/sso', rules.fresh, 'sso.removed', (world) => world.connect()],
  ['DELETE /admin/tenants/{id}', forErasing, 'tenant.removed'],
  ['POST /admin/outbox/{id}/retry', rules.anyToken.map((each) => (each === ok ? 'not_found' : each)), null],
  ['POST /admin/webhooks/{name}/retry', rules.anyToken.map((each) => (each === ok ? 'not_found' : each)), null],
  ['DELETE /admin/sessions', rules.anyToken, 'sessions.ended'],
];

/** New users for one request, with a session that has just been made, and what a row may add to that. */
async function createWorld({ auth, clock, mailbox, origin, issuer }, number) {
  const add = (name, more) => auth.users.add({ email: `${name}${number}@example.com`, password, ...more });
  const [me, other] = [await add('me', { roles: ['admin'] }), await add('other')];
  const tenant = await auth.tenants.create(me.id, { name: 'Acme' });
  await auth.tenants.setMember(tenant.id, other.id, []);
  const ids = {
    users: other.id,
    members: other.id,
    tenants: tenant.id,
    providers: 'corp',
    domains: `acme${number}.example`,
    outbox: 'none',
    webhooks: 'none',
    'sign-ups': 'none',
  };
  const tokenOf = async ({ id }) => (await auth.sessions.create(id, { fresh: true })).token;

  const world = {
    auth,
    me,
    other,
    tenant,
    ids,
    token: await tokenOf(me),
    connection: { ...issuer.settings, domains: [ids.domains] },
    code: (secret) => codeAt(secret, clock.now()),
    async addFactor() {
      if (!world.hasFactor) await auth.totp.import(me.id, seed);
      if (!world.hasFactor) await auth.reauthenticate(world.token, { code: world.code(seed) });
      world.hasFactor = true;
      return { password };
    },
    async dropPassword() {
      const email = `linked.${me.email}`;
      await auth.import([{ email }]);
      world.me = await auth.users.update({ email }, { confirmedAt: new Date() });
      world.token = await tokenOf(world.me);
      if (world.hasFactor) await auth.totp.import(world.me.id, seed);
    },
    async addSession({ id }) {
      ids.sessions = (await auth.sessions.create(id)).session.id;
    },
    async addKey({ id }) {
      ids['api-keys'] = (await auth.apiKeys.create(id, { name: 'CI' })).apiKey.id;
    },
    async addTenantKey() {
      ids.keys = (await auth.tenants.createKey(tenant.id, { name: 'CI' })).apiKey.id;
    },
    async connect(body) {
      await auth.sso.setConnection(tenant.id, world.connection);
      return body;
    },
    async requireFactor() {
      await world.addFactor();
      return { require: { secondFactor: true } };
    },
    async addClientKey() {
      ids['client-keys'] = (await auth.clientKeys.create({ name: 'App' })).apiKey.id;
    },
    async addOAuthClient(body) {
      ids['oauth-clients'] = (await auth.oauthServer.createClient({ name: 'Shop' })).client.id;
      return body;
    },
    async addConsent(token) {
      const client = await addClient({ auth, origin });
      await client.authorize(token);
      ids.consents = client.id;
    },
    async enroll() {
      const { secret } = await auth.totp.enroll(world.token, { password });
      return () => ({ code: world.code(secret) });
    },
    async makePasskey() {
      // Its challenge lasts ten minutes, and is asked for while the proof is still fresh.
      clock.advance(minutes(9));
      world.age = minutes(2);
      return {
        credential: createAuthenticator(origin).create(await auth.passkeys.creationOptions(world.token, { password })),
      };
    },
    async addPasskey(body) {
      const credential = createAuthenticator(origin).create(
        await auth.passkeys.creationOptions(world.token, { password }),
      );
      ids.passkeys = (await auth.passkeys.add(world.token, { credential })).id;
      return body;
    },
    async link() {
      const visitor = createVisitor(`${origin}/auth`);
      visitor.cookies.set('doorward_session', world.token);
      issuer.person = { sub: me.id };
      await visitor.submit('/ui/providers/corp/link', { password });
      return { password };
    },
    async invite() {
      ids.invitations = (await auth.tenants.invite(world.token, { tenantId: tenant.id, email: `to.${me.email}` })).id;
    },
    async getInvited() {
      const { id: tenantId } = await auth.tenants.create(other.id, { name: 'Other' });
      await auth.tenants.invite(await tokenOf(other), { tenantId, email: me.email });
      return { token: (await mailbox.next(me.email, 'invitation')).token };
    },
  };
  return world;
}

async function impersonate(auth, { id, email }) {
  await auth.users.removeRole({ id }, 'admin');
  const actor = await auth.users.add({ email: `admin.of.${email}`, password, roles: ['admin'] });
  return (await auth.sessions.impersonate(actor.id, id, { reason })).token;
}

async function present(credential, { auth, client, clock }, { me, token, ids, age = minutes(11) }) {
  if (credential.startsWith('stale')) clock.advance(age);
  if (credential === 'none') return client;
  if (credential === 'JWT') return client.bearing((await auth.jwt.exchange(token)).access_token);
  if (credential === 'key') return client.bearing((await auth.apiKeys.create(me.id, { name: 'Own' })).key);
  if (credential === 'impersonation') return client.bearing(await impersonate(auth, me));
  if (credential !== 'guest') return client.bearing(token);
  const guest = await auth.signInAsGuest();
  ids.sessions = (await auth.sessions.create(guest.user.id)).session.id;
  return client.bearing(guest.token);
}

test('every route that writes is in the table', async () => {
  const { client } = await startApp(everything);
  const routes = Object.entries((await client.get('/openapi.json')).body.paths).flatMap(([path, methods]) =>
    Object.keys(methods).flatMap((method) => (method === 'get' ? [] : `${method.toUpperCase()} ${path}`)),
  );
  expect(routes.sort()).toEqual([...new Set([...open, ...table.map(([route]) => route)])].sort());
});

describe.each([1, 2])('in edition %i', (edition) => {
  test.each(credentials)(
    'each act takes or refuses the credential “%s”, and is audited once or not at all',
    async (credential) => {
      const issuer = await startIssuer();
      const started = await startApp({
        ...everything,
        edition,
        rateLimit: false,
        providers: { corp: issuer.settings },
      });
      const app = { ...started, issuer };
      issuer.admit(`${app.origin}/auth/providers/corp/callback`);
      const recentEntries = async () => (await app.auth.audit.find({ limit: 10 })).events;

      for (const [number, [route, outcomes, kind, prepare]] of table.entries()) {
        const world = await createWorld(app, number);

        if (credential === 'stale with a factor') await world.addFactor();
        const body = await prepare?.(world);
        const caller = await present(credential, app, world);
        const [method, template] = route.split(' ');
        const path = template.replace(/([\w-]+)\/\{\w+\}/g, (_, name) => `${name}/${world.ids[name]}`);
        const [newest] = await recentEntries();

        const response = await caller.request(method, path, body instanceof Function ? body() : body);
        const expected = (Array.isArray(outcomes) ? outcomes : outcomes[edition])[credentials.indexOf(credential)];
        const entries = (await recentEntries()).filter(({ id }) => id > newest.id).map((entry) => entry.kind);
        const hasLeft = credential === 'impersonation' && expected === ok && /sign-out|impersonation/.test(route);
        const audited = hasLeft ? ['impersonation.ended', 'session.ended'].sort() : [kind ?? []].flat();
        expect
          .soft(
            [
              response.status < 300 ? ok : (response.body.code ?? response.body.error),
              hasLeft ? entries.sort() : entries,
            ],
            `${route} (${kind})`,
          )
          .toEqual([expected, expected === ok ? audited : []]);
      }
    },
  );
});

/** The forms that an impersonation may send. Every other one that takes a user must refuse it for being one. */
const formsForImpersonators = ['/ui/account', '/ui/tenants/:id/rename', '/ui/invitations/sign-up'];
const signsOut = '/ui/invitations/switch-account';

test('no page lets an impersonation change a credential or a role, or get a token', async () => {
  const added = vi.spyOn(TrieRouter.prototype, 'add');
  onTestFinished(() => added.mockRestore());
  const issuer = await startIssuer();
  const app = {
    ...(await startApp({ ...everything, edition: 2, rateLimit: false, providers: { corp: issuer.settings } })),
    issuer,
  };
  issuer.admit(`${app.origin}/auth/providers/corp/callback`);
  const pages = added.mock.calls.flatMap(([, path, { endpoint }]) =>
    path.startsWith('/ui/') && path !== signsOut && endpoint.access ? endpoint : [],
  );
  expect(pages.length).toBeGreaterThan(80);

  const world = await createWorld(app, 0);
  const { auth, me, ids } = world;
  await world.link();
  await world.addPasskey();
  const { credential } = await world.makePasskey();
  await world.addKey(me);
  await world.addConsent(world.token);
  await world.addTenantKey();
  await world.connect();
  await world.invite();
  const { token: invitation } = await world.getInvited();
  await world.addFactor();
  await world.addSession(me);
  await auth.tenants.setMember(world.tenant.id, world.other.id, ['owner']);
  const token = await impersonate(auth, me);
  const held = async () => ({
    ...(await auth.users.export(me.id)),
    exportedAt: null,
    sessions: await auth.sessions.count(me.id),
  });
  await app.mailbox.drain();
  const before = await held();

  const returnTo = `myapp://done?code_challenge=${'a'.repeat(43)}`;
  const values = {
    password,
    currentPassword: password,
    email: bob.email,
    name: 'Acme',
    credential: JSON.stringify(credential),
    afterwards: 'leave',
    token: invitation,
    reason,
    returnTo,
  };
  const sent = [];
  for (const { method, path: template } of pages) {
    const path = template.replace(/([\w-]+)\/:\w+/g, (_, name) => `${name}/${ids[name] ?? world.other.id}`);
    const visitor = createVisitor(`${app.origin}/auth`);
    visitor.cookies.set('doorward_session', token);
    const query = new URLSearchParams({ returnTo, token: invitation });
    const page = await (method === 'GET'
      ? visitor.request(method, `${path}?${query}`)
      : visitor.request(method, path, new URLSearchParams(values)));
    expect.soft(page.text, template).not.toMatch(/dw[kscrto]_[\w-]{43}|otpauth:|[?;&]code=/);
    if (page.text.includes('<main>')) expect.soft(page.text, template).toContain('You are impersonating');
    if (template.startsWith('/ui/admin')) expect.soft(page.status, template).toBe(403);
    else if (method === 'POST' && !page.text.includes('while impersonating')) sent.push(template);
  }
  expect(sent.sort()).toEqual(formsForImpersonators.sort());
  expect([await held(), await app.mailbox.drain()]).toEqual([before, []]);
});
