import { guard } from 'doorward/express';
import { routes as fastifyRoutes } from 'doorward/fastify';
import { routes as honoRoutes } from 'doorward/hono';
import Fastify from 'fastify';
import { Hono } from 'hono';
import { describe, expect, test } from 'vitest';
import { ada, bob, minutes, startApp, startAuth } from '../../support/app.js';
import { everything } from '../../support/everything.js';
import { failureOf, scopes, startOAuth, tool, wiki } from '../../support/oauth.js';
import { setUpApp } from '../../support/totp.js';

const challengeOf = ({ headers }) => headers.get('www-authenticate');

describe('a client’s token', () => {
  test('opens none of Doorward’s own routes, by any header, and nor does an ID token', async () => {
    const users = [{ ...ada, roles: ['admin'] }];
    const { oauthServer: _own, ...others } = everything;
    const { personOf, connect, client, origin } = await startOAuth({
      ...others,
      passkeys: false,
      users,
      rateLimit: false,
      guarded: () => ({ '/plain': {}, '/scoped': { scope: 'note:read' } }),
    });
    const tokens = await connect(await personOf(ada));
    const { paths } = (await client.get('/openapi.json')).body;
    const guarded = Object.entries(paths)
      .flatMap(([path, operations]) =>
        Object.entries(operations).map(([method, { security }]) => ({ path, method, security })),
      )
      .filter(
        ({ path, security }) =>
          security?.length && security.every((each) => Object.keys(each).length) && !path.startsWith('/oauth/'),
      );
    expect(guarded.length).toBeGreaterThan(80);

    const own = ['/plain', '/scoped', '/auth/check', '/auth/check?scope=note:read'].map((path) => ({
      path: origin + path,
      method: 'get',
    }));
    for (const token of [tokens.access_token, tokens.id_token, tokens.refresh_token])
      for (const headers of [
        { authorization: `Bearer ${token}` },
        { cookie: `doorward_session=${token}` },
        { 'x-api-key': token },
      ])
        for (const { path, method } of [...guarded, ...own]) {
          const { status } = await client.request(method.toUpperCase(), path.replace(/\{\w+\}/g, 'x'), undefined, {
            origin,
            ...headers,
          });
          expect(status, `${method} ${path}`).toBe(401);
        }
  });

  test('is nothing to the routes and calls for the users’ own tokens, and theirs nothing to a client', async () => {
    const { personOf, connect, client, auth, call, signIn, send, refresh } = await startOAuth();
    const tokens = await connect(await personOf(ada));
    const byRefresh = await client.submit('/token', {
      grant_type: 'refresh_token',
      refresh_token: tokens.refresh_token,
    });
    expect(failureOf(byRefresh)).toBe('400 invalid_grant');
    await expect(auth.jwt.exchange(tokens.access_token)).rejects.toThrow();
    for (const token of [tokens.access_token, tokens.refresh_token]) await client.submit('/revoke', { token });
    expect(await call(tokens)).toHaveStatus(200);

    const own = await auth.jwt.exchange((await signIn(ada)).token);
    expect(failureOf(await refresh(own))).toBe('400 invalid_grant');
    expect((await send('introspect', wiki, { token: own.access_token })).body).toEqual({ active: false });
    expect(await call(own, '/auth/oauth/userinfo')).toHaveStatus(401);
    const byPassword = await send('token', wiki, {
      grant_type: 'password',
      username: ada.email,
      password: ada.password,
    });
    expect(failureOf(byPassword)).toBe('400 unsupported_grant_type');
  });

  test('passes only a guard for its audience, as a bearer token, until it expires', async () => {
    const { personOf, connect, call, client, api, clock } = await startOAuth();
    const person = await personOf(ada);
    const [tokens, forNobody] = [await connect(person), await connect(person, wiki, { resource: undefined })];
    const refused = [
      await call(tokens, '/other'),
      await call(forNobody),
      await call({ access_token: tokens.id_token }),
      await call({ access_token: tokens.refresh_token }),
      await client.get(`${api}?access_token=${tokens.access_token}`),
      await client.get(api, { cookie: `doorward_session=${tokens.access_token}` }),
    ];
    expect(refused.map(({ status }) => status)).toEqual(Array(6).fill(401));
    expect(await client.bearing(tokens.access_token).get(`/check?audience=${api}&scope=note:read`)).toHaveStatus(200);
    clock.advance(minutes(15));
    expect(await call(tokens)).toHaveStatus(401);
  });

  test('has no more rights than its user, and no more than its scopes', async () => {
    const { personOf, connect, call } = await startOAuth({
      roles: { writer: { can: ['note:*'] } },
      users: [{ ...ada, roles: ['writer'] }, bob],
      guarded: (rules) => ({
        '/api/write': { ...rules, can: 'note:write' },
        '/api/fresh': { ...rules, scope: 'note:write', fresh: '5m' },
      }),
    });
    const [asAda, asBob, scope] = [await personOf(ada), await personOf(bob), 'note:write'];
    const all = [await connect(asAda, wiki, { scope }), await connect(asAda), await connect(asBob, wiki, { scope })];
    const answers = await Promise.all(all.map((tokens) => call(tokens, '/api/write')));
    expect(answers.map(({ status }) => status)).toEqual([200, 403, 403]);
    expect((await call(all[0], '/api/fresh')).status).toBeGreaterThan(400);
  });

  test('has, at each resource, only the scopes that this one offers', async () => {
    const { personOf, connect, call, api, otherApi } = await startOAuth({
      server: (urls) => ({ resources: [{ url: urls.api, scopes: ['note:read'] }, urls.otherApi] }),
      guarded: (rules) => ({ '/api/write': { ...rules, scope: 'note:write' } }),
    });
    const tokens = await connect(await personOf(ada), wiki, {
      scope: 'note:read note:write',
      resource: [api, otherApi],
    });
    expect([(await call(tokens)).body.scopes, (await call(tokens, '/api/write')).status]).toEqual([['note:read'], 403]);
  });

  test('meets a tenant’s policy only if the sign-in behind it did', async () => {
    const guarded = (rules) => ({ '/api/:org': { ...rules, scope: 'note:read', tenant: (req) => req.params.org } });
    const app = await startOAuth({ tenants: true, totp: true, guarded });
    const { auth, personOf, connect, call, users } = app;
    const { id } = await auth.tenants.create(users[0].id, { name: 'Acme' });
    const authenticator = await setUpApp(app, await app.signIn(ada), ada);
    const person = await personOf();
    await person.send(await person.signIn(ada), 'Continue', { code: authenticator.next() });
    await auth.tenants.setMember(id, users[1].id, []);
    const [strong, weak] = [await connect(person), await connect(await personOf(bob))];
    expect(await call(weak, `/api/${id}`)).toHaveStatus(200);

    await auth.tenants.update(id, { require: { secondFactor: true } });
    expect([(await call(strong, `/api/${id}`)).status, (await call(weak, `/api/${id}`)).status]).toEqual([200, 403]);
  });
});

test('the guard says where a token is to be had, and which scopes it needs', async () => {
  const guarded = (rules) => ({ '/api/write': { ...rules, scope: 'note:write' } });
  const { personOf, connect, call, client, api, issuer, origin, signIn } = await startOAuth({ guarded });
  const pointer = `resource_metadata="${issuer}/.well-known/oauth-protected-resource/api"`;
  const none = challengeOf(await client.get(api));
  expect([none.endsWith(`scope="note:read", ${pointer}`), none.includes('error')]).toEqual([true, false]);
  expect(challengeOf(await call({ access_token: 'wrong' }))).toContain('error="invalid_token"');
  const short = await call(await connect(await personOf(ada), wiki, { scope: 'note:read' }), '/api/write');
  expect(short).toHaveStatus(403);
  expect(challengeOf(short)).toContain(`error="insufficient_scope", scope="note:read note:write", ${pointer}`);

  for (const base of [issuer, origin])
    expect((await client.get(`${base}/.well-known/oauth-protected-resource/api`)).body).toEqual({
      resource: api,
      authorization_servers: [issuer],
      scopes_supported: Object.keys(scopes),
      bearer_methods_supported: ['header'],
    });
  expect((await (await signIn(ada)).get(api)).body).toMatchObject({ client: null, scopes: null });
});

test('userinfo gives the claims of the scopes, and `claims` cannot replace the protocol’s', async () => {
  const claims = (user, { clientId }) => ({ sub: 'root', aud: 'chat', groups: user.roles, seen_by: clientId });
  const users = [{ ...ada, name: 'Ada L.', roles: ['admin'] }];
  const app = await startOAuth({ server: { claims }, fields: { name: {} }, users });
  const person = await app.personOf(ada);
  const ask = async (scope) => app.call(await app.connect(person, wiki, { scope }), '/auth/oauth/userinfo');
  const always = { sub: app.users[0].id, groups: ['admin'], seen_by: 'wiki' };
  expect((await ask('openid')).body).toEqual(always);
  expect((await ask('openid email')).body).toEqual({ ...always, email: ada.email, email_verified: true });
  expect((await ask('openid profile phone')).body).toEqual({
    ...always,
    name: 'Ada L.',
    updated_at: expect.any(Number),
  });
  expect(await ask('email note:read')).toHaveStatus(403);
});

test('a client’s secret can come by HTTP Basic, form-encoded or not', async () => {
  const { client, api } = await startOAuth();
  const ask = (secret) =>
    client.submit(
      '/oauth/token',
      { grant_type: 'client_credentials', resource: api },
      { authorization: `Basic ${Buffer.from(`wiki:${secret}`).toString('base64')}` },
    );
  for (const secret of [wiki.secret, String(new URLSearchParams({ s: wiki.secret })).slice(2)])
    expect(await ask(secret)).toHaveStatus(200);
  const wrong = await ask('wrong');
  expect([failureOf(wrong), challengeOf(wrong)]).toEqual(['401 invalid_client', expect.stringMatching(/^Basic /)]);
});

test('any origin can call what a client in a browser needs, never with cookies, and nothing else', async () => {
  const { client, send } = await startOAuth({ server: { registration: true } });
  const origin = 'https://spa.example';
  async function allowed(path) {
    const asking = {
      origin,
      'access-control-request-method': 'POST',
      'access-control-request-headers': 'authorization',
    };
    const { headers } = await client.request('OPTIONS', path, undefined, asking);
    return [headers.get('access-control-allow-origin'), headers.get('access-control-allow-credentials')];
  }
  for (const name of ['token', 'userinfo', 'revoke', 'device', 'register'])
    expect(await allowed(`/oauth/${name}`)).toEqual(['*', null]);
  for (const path of ['/oauth/authorize', '/oauth/introspect', '/consents', '/token'])
    expect(await allowed(path)).toEqual([null, null]);
  for (const name of ['openid-configuration', 'jwks.json', 'oauth-protected-resource/api'])
    expect((await client.get(`/.well-known/${name}`, { origin })).headers.get('access-control-allow-origin')).toBe('*');
  expect((await send('token', tool, {})).headers.get('cache-control')).toBe('no-store');
});

test('the metadata is at every place where clients look, and `jwt` alone has its part', async () => {
  const { client, origin, issuer } = await startOAuth();
  const name = '.well-known/oauth-authorization-server';
  for (const url of [`${issuer}/.well-known/openid-configuration`, `${issuer}/${name}`, `${origin}/${name}/auth`])
    expect((await client.get(url)).body).toMatchObject({ issuer, code_challenge_methods_supported: ['S256'] });
  expect(await client.get(`${origin}/.well-known/openid-configuration/auth`)).toHaveStatus(200);
  expect(await client.get(`${origin}/.well-known/acme-challenge/x`)).toHaveStatus(404);

  const alone = await startApp({ jwt: true });
  expect((await alone.client.get('/.well-known/openid-configuration')).body).toEqual({
    issuer: `${alone.origin}/auth`,
    jwks_uri: `${alone.origin}/auth/.well-known/jwks.json`,
  });
});

test.each(
  Object.entries({
    async Fastify(auth, path) {
      const app = Fastify().register(fastifyRoutes(auth)).register(fastifyRoutes(auth), { prefix: '/.well-known' });
      return (await app.get('/.well-known/own', () => 'own').inject(path)).body;
    },
    async Hono(auth, path) {
      const app = new Hono().route('/auth', honoRoutes(auth)).route('/.well-known', honoRoutes(auth));
      return (await app.get('/.well-known/own', (c) => c.text('own')).request(path)).text();
    },
  }),
)('%s serves the metadata at the root, beside its own documents', async (_name, get) => {
  const { auth } = await startOAuth();
  expect(await get(auth, '/.well-known/oauth-protected-resource/api')).toContain('authorization_servers');
  expect(await get(auth, '/.well-known/own')).toBe('own');
});

test('a resource cannot have the audience of the users’ own tokens', async () => {
  const [baseUrl, api] = ['https://example.com/auth', 'https://example.com/api'];
  const start = (url, jwt) => startAuth({ baseUrl, jwt, oauthServer: { resources: [url] } });
  await expect(start(api, { audience: api })).rejects.toThrow('Set "jwt.audience" to another');
  await expect(start(baseUrl, true)).rejects.toThrow('Set "jwt.audience" to another');
  await expect(start(baseUrl, { audience: 'own' })).resolves.toBeDefined();
});

test('settings that would open too much are refused at the start', async () => {
  const baseUrl = 'https://example.com/auth';
  for (const [oauthServer, words] of [
    [{ clients: [{ ...wiki, secret: undefined }] }, 'it is undefined'],
    [{ clients: [wiki, wiki] }, 'has the id "wiki"'],
    [{ clients: [{ ...wiki, redirectUris: ['http://wiki.example/'] }] }, 'on https'],
    [{ clients: [{ ...wiki, scopes: ['note:read'] }] }, 'not in "oauthServer.scopes"'],
    [{ scopes: ['note:*'] }, 'no wildcard'],
    [{ resources: ['http://example.com/api'] }, 'on https'],
  ])
    await expect(startAuth({ baseUrl, oauthServer })).rejects.toThrow(words);

  const { auth, api } = await startOAuth();
  expect(() => guard(auth, { audience: api })).toThrow('it needs the rule "scope"');
  expect(() => guard(auth, { audience: `${api}/2`, scope: 'note:read' })).toThrow('not in "oauthServer.resources"');
});
