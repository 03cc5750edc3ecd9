import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, days, minutes } from '../support/app.js';
import { follow } from '../support/events.js';
import { textOf } from '../support/forms.js';
import { atClient, failureOf, startOAuth, wiki } from '../support/oauth.js';

const redirectUris = ['https://shop.example/back'];

describe('a stored client', () => {
  async function start(options) {
    const app = await startOAuth({ users: [{ ...ada, roles: ['admin'] }, bob], ...options });
    const admin = await app.signIn(ada);
    const { client, secret } = (await admin.post('/admin/oauth-clients', { name: 'Shop', redirectUris })).body;
    return { ...app, admin, shop: { ...client, secret }, path: `/admin/oauth-clients/${client.id}` };
  }

  test('is made by an admin, who sees its secret once', async () => {
    const { admin, shop, connect, personOf, call, signIn, auth } = await start();
    expect(shop).toMatchObject({ confidential: true, source: 'admin', secret: expect.stringMatching(/^dwo_/) });
    expect((await call(await connect(await personOf(bob), shop))).body.client).toEqual({ id: shop.id, name: 'Shop' });

    const listed = await admin.get('/admin/oauth-clients');
    expect(listed.body.clients.map(({ name }) => name)).toEqual(['The wiki', 'Chat', 'A tool', 'Shop']);
    expect(listed.text).not.toMatch(/secret/i);
    expect(await (await signIn(bob)).post('/admin/oauth-clients', { name: 'Mine' })).toFailWith('forbidden');
    expect((await auth.audit.find({ kind: 'client.created' })).events).toMatchObject([{ data: { name: 'Shop' } }]);
  });

  test('keeps its users when its secret is replaced, and loses its own tokens', async () => {
    const guarded = (rules) => ({ '/api/jobs': { ...rules, scope: 'note:read', clientCredentials: true } });
    const { admin, shop, path, connect, personOf, call, refresh, send, api } = await start({ guarded });
    const users = await connect(await personOf(bob), shop);
    const own = (await send('token', shop, { grant_type: 'client_credentials', resource: api })).body;
    expect(await call(own, '/api/jobs')).toHaveStatus(200);

    const { secret } = (await admin.post(`${path}/secret`)).body;
    expect(await call(own, '/api/jobs')).toHaveStatus(401);
    expect(failureOf(await refresh(users, shop))).toBe('401 invalid_client');
    expect(await refresh(users, { ...shop, secret })).toHaveStatus(200);
  });

  test('loses a scope that is taken from it at its next refresh, and all when it is removed', async () => {
    const { admin, shop, path, connect, personOf, call, refresh, auth, users } = await start();
    const tokens = await connect(await personOf(bob), shop, { scope: 'note:read note:write' });
    await admin.patch(path, { scopes: ['note:read'] });
    const fewer = (await refresh(tokens, shop)).body;
    expect([fewer.scope, (await call(fewer)).status]).toEqual(['note:read', 200]);

    expect(await admin.delete(path)).toHaveStatus(204);
    expect([(await call(fewer)).status, await auth.oauthServer.listConsents(users[1].id)]).toEqual([401, []]);
    expect(await admin.delete('/admin/oauth-clients/wiki')).toFailWith('not_found');
  });

  test('needs fresh proof of its admin, and settings that make sense', async () => {
    const { admin, path, clock } = await start();
    const wrong = [
      ...['http://shop.example/back', 'https://*.example/', 'https://a.example/#x', 'javascript:alert(1)', '/back'].map(
        (uri) => ({ redirectUris: [uri] }),
      ),
      { scopes: ['secret:read'] },
      { resources: ['https://elsewhere.example'] },
      { grants: ['password'] },
    ];
    for (const changes of wrong) expect(await admin.patch(path, changes)).toFailWith('invalid_fields');
    clock.advance(minutes(30));
    for (const response of [await admin.patch(path, { consent: false }), await admin.post(`${path}/secret`)])
      expect(response).toFailWith('reauthentication_required');
  });

  test('is refused with the position of the redirect URI that is wrong', async () => {
    const { admin, path } = await start();
    const { text } = await admin.patch(path, { redirectUris: [...redirectUris, 'https://shop:hunter2@shop.example/'] });
    expect(text).toContain('URI number 2 cannot be used');
    expect(text).not.toContain('hunter2');
  });

  test('can be renamed and given a new secret after one of its scopes has left the options', async () => {
    const earlier = await startOAuth({ users: [], server: { scopes: ['note:read', 'note:print'] } });
    const { client } = await earlier.auth.oauthServer.createClient({ name: 'Printer', scopes: ['note:print'] });
    const { admin } = await start({ db: earlier.db });
    const path = `/admin/oauth-clients/${client.id}`;
    expect(await admin.post(`${path}/secret`)).toHaveStatus(200);
    expect(await admin.patch(path, { name: 'Old printer' })).toHaveStatus(200);
    expect(await admin.patch(path, { scopes: ['note:print'] })).toFailWith('invalid_fields');
  });

  test('is made and removed by server code', async () => {
    const { auth, connect, personOf, call } = await startOAuth();
    const { client, secret } = await auth.oauthServer.createClient({ name: 'App', redirectUris, confidential: false });
    const tokens = await connect(await personOf(ada), client);
    expect([secret, await auth.oauthServer.removeClient(client.id)]).toEqual([undefined, true]);
    expect([(await call(tokens)).status, await auth.oauthServer.removeClient(client.id)]).toEqual([401, false]);
  });
});

describe('consents', () => {
  test('are listed, mailed, told as events, and withdrawn on the account page', async () => {
    const { auth, personOf, connect, call, signIn, mailbox, api, users } = await startOAuth({ events: true });
    const [person, news] = [await personOf(ada), await follow(auth)];
    await connect(person);
    const tokens = await connect(person, wiki, { scope: 'note:write note:read' });
    await connect(person);
    const consent = {
      client: { id: 'wiki', verified: true },
      scopes: ['openid', 'note:read', 'note:write'],
      resources: [api],
    };
    expect((await (await signIn(ada)).get('/consents')).body.consents).toMatchObject([consent]);
    expect((await (await signIn(bob)).delete('/consents/wiki')).status).toBe(404);
    expect((await mailbox.drain()).map(({ text }) => text.includes('“The wiki” can now use'))).toEqual([true, true]);

    const card = await person.open('/ui/account/security');
    expect(textOf(card)).toContain('The wiki Know who you are · Read your notes · Write notes');
    const after = await person.send(await person.click(card, 'Disconnect'), 'Disconnect');
    expect([textOf(after).includes('No application can use'), (await call(tokens)).status]).toEqual([true, 401]);
    const told = (await news()).filter(({ type }) => type.startsWith('consent.'));
    expect(told).toMatchObject(
      ['given', 'given', 'withdrawn'].map((what) => ({ type: `consent.${what}`, data: { userId: users[0].id } })),
    );
  });

  test('are seen and withdrawn by an admin', async () => {
    const { personOf, connect, call, signIn, users } = await startOAuth({ users: [{ ...ada, roles: ['admin'] }, bob] });
    const [tokens, admin] = [await connect(await personOf(bob)), await signIn(ada)];
    const path = `/admin/users/${users[1].id}/consents`;
    expect((await admin.get(path)).body.consents).toHaveLength(1);
    expect([(await admin.delete(`${path}/wiki`)).status, (await call(tokens)).status]).toEqual([204, 401]);
  });
});

describe('registration', () => {
  const metadata = { client_name: 'An agent', redirect_uris: redirectUris };
  async function start(registration = true, options) {
    const app = await startOAuth({ server: { registration }, ...options });
    async function register(more) {
      const { body } = await app.client.post('/oauth/register', { ...metadata, ...more });
      return { id: body.client_id, secret: body.client_secret, redirectUris: body.redirect_uris, body };
    }
    return { ...app, register, person: await app.personOf(ada) };
  }

  test('is off by default', async () => {
    const { client } = await startOAuth();
    expect(await client.post('/oauth/register', metadata)).toHaveStatus(404);
    expect((await client.get('/.well-known/openid-configuration')).body).not.toHaveProperty('registration_endpoint');
  });

  test('gives a client that is marked as unverified, is asked about each time, and gets nothing by itself', async () => {
    const { register, person, request, connect, call, send, api, mailbox } = await start();
    const agent = await register({
      consent: false,
      client_id: 'wiki',
      grant_types: ['authorization_code', 'client_credentials'],
    });
    expect([agent.id === 'wiki', agent.body.grant_types]).toEqual([false, ['authorization_code']]);
    expect(await call(await connect(person, agent))).toHaveStatus(200);
    expect(textOf(await person.open(request(agent).url, atClient))).toMatch(/is unverified.* sent on to shop\.example/);
    expect(textOf(await person.open('/ui/account/security'))).toContain('An agent Unverified');
    const { text } = await mailbox.next(ada.email);
    expect([text.includes('An unverified application'), text.includes('An agent')]).toEqual([true, false]);
    const own = await send('token', agent, { grant_type: 'client_credentials', resource: api });
    expect(failureOf(own)).toBe('400 unauthorized_client');
  });

  test('makes no redirector: its client’s errors are behind a link', async () => {
    const { register, personOf, request } = await start();
    const [agent, stranger] = [await register(), await personOf()];
    for (const values of [{ scope: 'unknown' }, { prompt: 'none' }]) {
      const page = await stranger.request('GET', request(agent, values).url);
      expect([page.status, page.headers.get('refresh'), textOf(page)]).toEqual([
        200,
        null,
        expect.stringContaining('shop.example'),
      ]);
    }
  });

  test('refuses what is not safe, and says which part', async () => {
    const { register } = await start();
    const errorFor = async (more) => (await register(more)).body.error;
    for (const uri of [
      'http://shop.example/',
      'http://localhost.evil.example/',
      'data:text/html,x',
      'https://a@b.example/',
    ])
      expect(await errorFor({ redirect_uris: [uri] })).toBe('invalid_redirect_uri');
    for (const redirect_uris of [[], Array(21).fill(redirectUris[0]), 'https://shop.example/'])
      expect(await errorFor({ redirect_uris })).toBe('invalid_redirect_uri');
    for (const more of [
      { response_types: ['token'] },
      { grant_types: ['password'] },
      { token_endpoint_auth_method: 'x' },
    ])
      expect(await errorFor(more)).toBe('invalid_client_metadata');
  });

  test('keeps its clients to the scopes that are open to them', async () => {
    const { register, person, request } = await start({ scopes: ['note:read'] });
    const agent = await register();
    expect((await person.open(request(agent, { scope: 'note:write' }).url)).text).toContain('error=invalid_scope');
    expect(textOf(await person.open(request(agent, { scope: 'note:read' }).url))).toContain('Allow “An agent”');
  });

  test('is bounded: a flood pushes out no client that is in use, and an unused one is forgotten', async () => {
    const { register, person, connect, refresh, send, auth, clock } = await start({ max: 3 }, { rateLimit: false });
    const used = await register({ grant_types: ['authorization_code', 'refresh_token'] });
    const tokens = await connect(person, used);
    const flood = [...(await atOnce(8, () => register())), await register()];
    const known = async () =>
      (await Promise.all(flood.map((each) => send('revoke', each, { token: 'none' })))).filter(
        ({ status }) => status === 200,
      );
    expect([1, 2]).toContain((await known()).length);
    clock.advance(days(1) + 1);
    await auth.sweep();
    expect([await known(), (await refresh(tokens, used)).status]).toEqual([[], 200]);
  });

  test('cannot be filled up by one user', async () => {
    const { register, person, authorize, auth, users } = await start({ max: 51 }, { rateLimit: false });
    for (let count = 0; count < 52; count++) await authorize(person, await register());
    expect(await auth.oauthServer.listConsents(users[0].id)).toHaveLength(50);
    expect((await register()).id).toBeDefined();
  });

  test('is limited for each address', async () => {
    const { client } = await start(true, { rateLimit: { registration: { max: 2, per: '1h' } } });
    const statuses = [];
    while (statuses.length < 3) statuses.push((await client.post('/oauth/register', metadata)).status);
    expect(statuses).toEqual([201, 201, 429]);
  });
});
