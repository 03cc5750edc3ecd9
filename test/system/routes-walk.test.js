import { expect, test } from 'vitest';
import { ada, bob, startApp } from '../support/app.js';
import { addPasskey } from '../support/authenticator.js';
import { everything } from '../support/everything.js';
import { addClient } from '../support/oauth.js';

const callers = ['an outsider', 'a guest', 'a plain user', 'another tenant’s owner'];
const anyone = (status) => callers.map(() => status);
const signedIn = (status) => [401, status, status, status];
const noGuests = (status) => [401, 403, status, status];
const adminsOnly = noGuests(403);
const membersOnly = signedIn(404);

const token = 'no such token';
const email = 'nobody@example.com';
const password = 'golden anchor 61';
const connection = { ...everything.providers.corp, domains: ['acme.example'] };
const credential = { id: 'none', response: { clientDataJSON: '' } };

/** Each route's statuses in the order of `callers`, and a body that is well-formed, so that it is not why a request fails. */
const expectations = {
  'GET /health': [anyone(200)],
  'GET /ready': [anyone(200)],
  'GET /openapi.json': [anyone(200)],
  'GET /client.js': [anyone(200)],
  'GET /.well-known/jwks.json': [anyone(200)],
  'POST /guest': [anyone(201)],
  'POST /sign-in': [anyone(401), { login: email, password }],
  'POST /sign-up': [anyone(202), { email, password }],
  'POST /confirm': [anyone(400), { token, password }],
  'POST /confirm/resend': [anyone(202), { email }],
  'POST /unlock': [anyone(400), { token }],
  'POST /unlock/resend': [anyone(202), { email }],
  'POST /password/forgot': [anyone(202), { email }],
  'POST /password/reset': [anyone(400), { token, password }],
  'POST /email/confirm': [anyone(400), { token }],
  'POST /token': [anyone(400), { grant_type: 'refresh_token', refresh_token: token }],
  'POST /token/revoke': [anyone(200), { token }],
  'POST /token/introspect': [anyone(401), { token }],
  'POST /sign-in/second-factor': [anyone(400), { challenge: token, code: '123456' }],
  'POST /sign-in/step': [anyone(400), { challenge: token, answer: {} }],
  'POST /sign-in/app': [anyone(400), { code: token, codeVerifier: 'a'.repeat(43) }],
  'POST /sign-in/legacy': [anyone(401), { token }],
  'POST /passkeys/sign-in/options': [anyone(200), {}],
  'POST /passkeys/sign-in': [anyone(400), { credential }],
  'POST /magic-link': [anyone(202), { email }],
  'POST /magic-link/redeem': [anyone(400), { token }],
  'POST /sign-in/sso': [anyone(404), { email }],
  'GET /sso/{id}': [anyone(503)],
  'GET /sso/{id}/callback': [[400, 400, 303, 303]],
  'GET /providers/{name}': [anyone(503)],
  'GET /providers/{name}/callback': [[400, 400, 303, 303]],
  'GET /oauth/authorize': [anyone(400)],
  'GET /oauth/sign-out': [[303, 200, 200, 200]],
  'GET /device': [[303, 403, 200, 200]],
  'POST /oauth/token': [anyone(401), { grant_type: 'client_credentials' }],
  'POST /oauth/device': [anyone(401), { scope: 'openid' }],
  'POST /oauth/revoke': [anyone(401), { token }],
  'POST /oauth/introspect': [anyone(401), { token }],
  'POST /oauth/register': [anyone(201), { redirect_uris: ['https://agent.example/'] }],
  'GET /oauth/userinfo': [anyone(401)],
  'POST /oauth/userinfo': [anyone(401), {}],

  'GET /check': [noGuests(200)],
  'POST /check': [noGuests(200)],
  'GET /me': [signedIn(200)],
  'PATCH /me': [signedIn(200), {}],
  'POST /me/export': [signedIn(200), { password: bob.password }],
  'GET /users/{id}': [noGuests(200)],
  'GET /sessions': [signedIn(200)],
  'DELETE /sessions/{id}': [signedIn(404)],
  'DELETE /impersonation': [anyone(204)],
  'POST /token/exchange': [signedIn(200)],
  'GET /reauthenticate': [noGuests(200)],
  'POST /reauthenticate': [noGuests(204), { password: bob.password }],
  'POST /reauthenticate/link': [noGuests(403)],
  'GET /api-keys': [noGuests(200)],
  'POST /api-keys': [noGuests(201), { name: 'CI' }],
  'DELETE /api-keys/{id}': [noGuests(404)],
  'GET /totp': [noGuests(200)],
  'POST /totp/enroll': [noGuests(200), { password: bob.password }],
  'POST /totp/activate': [noGuests(401), { code: 'wrong' }],
  'POST /totp/recovery-codes': [noGuests(404), { password: bob.password }],
  'DELETE /totp': [noGuests(404), { password: bob.password }],
  'GET /passkeys': [noGuests(200)],
  'POST /passkeys/options': [noGuests(200), { password: bob.password }],
  'POST /passkeys': [noGuests(400), { credential }],
  'PATCH /passkeys/{id}': [noGuests(404), { name: 'Mine' }],
  'DELETE /passkeys/{id}': [noGuests(404), { password: bob.password }],
  'GET /providers': [noGuests(200)],
  'POST /providers/{name}/link': [noGuests(503), { password: bob.password }],
  'DELETE /providers/{name}': [noGuests(404), { password: bob.password }],
  'GET /consents': [noGuests(200)],
  'DELETE /consents/{clientId}': [noGuests(404)],

  'GET /tenants': [noGuests(200)],
  'POST /tenants': [noGuests(201), { name: 'Mine' }],
  'POST /invitations/accept': [noGuests(400), { token }],
  'GET /tenants/{id}': [membersOnly],
  'PATCH /tenants/{id}': [membersOnly, { name: 'Mine' }],
  'DELETE /tenants/{id}': [membersOnly],
  'GET /tenants/{id}/members': [membersOnly],
  'PATCH /tenants/{id}/members/{userId}': [membersOnly, { roles: ['owner'] }],
  'DELETE /tenants/{id}/members/{userId}': [membersOnly],
  'GET /tenants/{id}/invitations': [membersOnly],
  'POST /tenants/{id}/invitations': [membersOnly, { email }],
  'DELETE /tenants/{id}/invitations/{invitationId}': [membersOnly],
  'GET /tenants/{id}/keys': [membersOnly],
  'POST /tenants/{id}/keys': [membersOnly, { name: 'CI' }],
  'DELETE /tenants/{id}/keys/{keyId}': [membersOnly],
  'GET /tenants/{id}/sso': [membersOnly],
  'POST /tenants/{id}/sso': [membersOnly, connection],
  'PATCH /tenants/{id}/sso': [membersOnly, { enabled: false }],
  'DELETE /tenants/{id}/sso': [membersOnly],
  'POST /tenants/{id}/sso/domains/{domain}/verify': [membersOnly],
  'POST /tenants/{id}/sso/trial': [membersOnly, {}],

  'GET /admin/users': [adminsOnly],
  'POST /admin/users': [adminsOnly, { email, password }],
  'GET /admin/users/{id}': [adminsOnly],
  'PATCH /admin/users/{id}': [adminsOnly, { disabled: true }],
  'DELETE /admin/users/{id}': [adminsOnly],
  'POST /admin/users/invite': [adminsOnly, { email }],
  'POST /admin/users/{id}/impersonate': [adminsOnly, { reason: 'Ticket 7' }],
  'GET /admin/users/{id}/ban': [adminsOnly],
  'POST /admin/users/{id}/ban': [adminsOnly, {}],
  'POST /admin/users/{id}/reset-link': [adminsOnly],
  'GET /admin/users/{id}/mail': [adminsOnly],
  'GET /admin/users/{id}/tenants': [adminsOnly],
  'GET /admin/sign-ups': [adminsOnly],
  'POST /admin/sign-ups/{id}/resend': [adminsOnly],
  'GET /admin/tenants': [adminsOnly],
  'POST /admin/users/{id}/unlock': [adminsOnly],
  'DELETE /admin/users/{id}/second-factors': [adminsOnly],
  'GET /admin/users/{id}/sessions': [adminsOnly],
  'DELETE /admin/users/{id}/sessions': [adminsOnly],
  'DELETE /admin/users/{id}/sessions/{sessionId}': [adminsOnly],
  'GET /admin/users/{id}/api-keys': [adminsOnly],
  'DELETE /admin/users/{id}/api-keys/{keyId}': [adminsOnly],
  'GET /admin/users/{id}/consents': [adminsOnly],
  'DELETE /admin/users/{id}/consents/{clientId}': [adminsOnly],
  'GET /admin/oauth-clients': [adminsOnly],
  'POST /admin/oauth-clients': [adminsOnly, { name: 'Shop' }],
  'PATCH /admin/oauth-clients/{id}': [adminsOnly, { name: 'Mine' }],
  'POST /admin/oauth-clients/{id}/secret': [adminsOnly],
  'DELETE /admin/oauth-clients/{id}': [adminsOnly],
  'GET /admin/client-keys': [adminsOnly],
  'POST /admin/client-keys': [adminsOnly, { name: 'App' }],
  'DELETE /admin/client-keys/{keyId}': [adminsOnly],
  'DELETE /admin/sessions': [adminsOnly],
  'GET /admin/tenants/{id}/members': [adminsOnly],
  'PATCH /admin/tenants/{id}/members/{userId}': [adminsOnly, { roles: [] }],
  'PATCH /admin/tenants/{id}': [adminsOnly, { maxMembers: 1 }],
  'DELETE /admin/tenants/{id}': [adminsOnly],
  'GET /admin/tenants/{id}/keys': [adminsOnly],
  'DELETE /admin/tenants/{id}/keys/{keyId}': [adminsOnly],
  'GET /admin/tenants/{id}/sso': [adminsOnly],
  'DELETE /admin/tenants/{id}/sso': [adminsOnly],
  'GET /admin/stats': [adminsOnly],
  'GET /admin/audit': [adminsOnly],
  'GET /admin/outbox': [adminsOnly],
  'POST /admin/outbox/{id}/retry': [adminsOnly],
  'GET /admin/webhooks': [adminsOnly],
  'GET /admin/webhooks/{name}/failures': [adminsOnly],
  'POST /admin/webhooks/{name}/retry': [adminsOnly, {}],

  // Last, because they change the caller's own session and account.
  'POST /sign-out': [signedIn(204)],
  'POST /email/change': [noGuests(202), { email, password: bob.password }],
  'POST /password/change': [noGuests(204), { currentPassword: bob.password, password }],
  'DELETE /me': [signedIn(204), { password }],
};

test.each(callers)('every route answers %s as expected, and leaves Ada’s things alone', async (who) => {
  const app = await startApp({ ...everything, rateLimit: false, users: [ada, bob] });
  const { auth, client, signIn, users } = app;
  const asAda = await signIn(ada);
  const { tenant } = (await asAda.post('/tenants', { name: 'Acme' })).body;
  const { invitation } = (await asAda.post(`/tenants/${tenant.id}/invitations`, { email: 'cy@example.com' })).body;
  const { apiKey } = (await asAda.post('/api-keys', { name: 'CI' })).body;
  const tenantKey = (await auth.tenants.createKey(tenant.id, { name: 'CI' })).apiKey;
  await auth.sso.setConnection(tenant.id, connection);
  const connected = await addClient(app);
  await connected.authorize(asAda.token);
  const passkey = await addPasskey(app, asAda, ada);
  if (who === 'another tenant’s owner') await auth.tenants.create(users[1].id, { name: 'Other' });

  // An id in a path names a real thing of Ada's, so that a 404 is a refusal.
  const ids = {
    users: asAda.user.id,
    members: asAda.user.id,
    sessions: asAda.session.id,
    'api-keys': apiKey.id,
    tenants: tenant.id,
    sso: tenant.id,
    domains: 'acme.example',
    keys: tenantKey.id,
    invitations: invitation.id,
    consents: connected.id,
    'oauth-clients': connected.id,
    'client-keys': 'none',
    outbox: 'none',
    webhooks: 'crm',
    'sign-ups': 'none',
    passkeys: passkey.id,
    providers: 'corp',
  };
  const inTenant = ['members', 'invitations', 'keys', 'sso'].map((name) => `/tenants/${tenant.id}/${name}`);
  const things = () =>
    Promise.all(
      ['/tenants', ...inTenant, '/api-keys', '/passkeys', '/consents'].map(
        async (path) => (await asAda.get(path)).body,
      ),
    );
  const before = await things();

  const { paths } = (await client.get('/openapi.json')).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(routes.toSorted(), 'every route needs an expectation').toEqual(Object.keys(expectations).sort());

  async function enter() {
    if (who === 'an outsider') return client;
    return who === 'a guest' ? client.bearing((await client.post('/guest')).body.token) : signIn(bob);
  }
  let caller = await enter();
  for (const [route, [statuses, body]] of Object.entries(expectations)) {
    const [method, template] = route.split(' ');
    const path = template.replace(/([\w-]+)\/\{\w+\}/g, (_, kind) => `${kind}/${ids[kind]}`);
    const response = await caller.request(method, path, body);
    expect.soft(response.status, `${route}: ${response.text.slice(0, 200)}`).toBe(statuses[callers.indexOf(who)]);
    if (route === 'POST /sign-out') caller = await enter();
  }
  expect(await things()).toEqual(before);
});
