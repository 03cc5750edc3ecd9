import { hash } from 'node:crypto';
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose';
import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, days, minutes, secret, tally } from '../support/app.js';
import { answerIn, atClient, chat, failureOf, startOAuth, tool, wiki } from '../support/oauth.js';

async function start(options) {
  const app = await startOAuth(options);
  return { ...app, person: await app.personOf(ada), id: app.users[0].id };
}

describe('a code', () => {
  test('gives an access token for the API, and an ID token for the client', async () => {
    const { person, connect, call, client, issuer, api, id } = await start();
    const tokens = await connect(person, wiki, { scope: 'openid email note:read', nonce: 'once' });
    expect(tokens).toMatchObject({ token_type: 'Bearer', scope: 'openid email note:read' });
    expect((await call(tokens)).body).toMatchObject({
      user: { id },
      session: null,
      via: 'jwt',
      scopes: ['openid', 'email', 'note:read'],
      client: { id: 'wiki', name: 'The wiki' },
    });

    const keys = createLocalJWKSet((await client.get('/.well-known/jwks.json')).body);
    const { payload } = await jwtVerify(tokens.id_token, keys, { issuer, audience: 'wiki', algorithms: ['RS256'] });
    const at_hash = hash('sha256', tokens.access_token, 'buffer').toString('base64url', 0, 16);
    expect(payload).toMatchObject({ sub: id, nonce: 'once', email: ada.email, at_hash });
    const access = await jwtVerify(tokens.access_token, keys, { issuer, audience: api, typ: 'at+jwt' });
    expect(access.payload).toMatchObject({ sub: id, client_id: 'wiki' });
    expect(access.payload.aud).not.toContain(issuer);
  });

  test('works once, and its replay ends what it gave', async () => {
    const { person, authorize, call, refresh, auth } = await start();
    const { redeem } = await authorize(person);
    const tokens = (await redeem()).body;
    expect(await call(tokens)).toHaveStatus(200);
    expect(failureOf(await redeem())).toBe('400 invalid_grant');
    expect([(await call(tokens)).status, failureOf(await refresh(tokens))]).toEqual([401, '400 invalid_grant']);
    expect((await auth.audit.find({ kind: 'token.reused' })).events).toMatchObject([{ data: { clientId: 'wiki' } }]);
  });

  test('works at most once when it comes ten times at once to two instances', async () => {
    const one = await start();
    const two = await startOAuth({ db: one.db, baseUrl: one.issuer, users: [] });
    const { proof } = await one.authorize(one.person);
    const answers = await atOnce(10, (index) => [one, two][index % 2].send('token', wiki, proof));
    expect(tally(answers)).toEqual({ 200: 1, 400: 9 });
    const { body } = answers.find(({ status }) => status === 200);
    for (const app of [one, two]) expect(await app.call(body)).toHaveStatus(401);
  });

  test('needs its client, its verifier and its redirect URI, and a wrong try spends nothing', async () => {
    const { person, authorize, otherApi } = await start();
    const { redeem, code } = await authorize(person);
    const tries = [
      redeem({}, chat),
      redeem({}, tool),
      redeem({}, { id: 'wiki' }),
      redeem({}, { id: 'wiki', secret: chat.secret }),
      redeem({ code_verifier: 'v'.repeat(43) }),
      redeem({ code_verifier: undefined }),
      redeem({ redirect_uri: 'https://wiki.example/back/' }),
      redeem({ redirect_uri: undefined }),
      redeem({ code: `${code.slice(0, 30)}${'A'.repeat(35)}` }),
      redeem({ resource: otherApi }),
    ];
    expect((await Promise.all(tries)).map(failureOf)).toEqual([
      ...['400 invalid_grant', '400 invalid_grant', '401 invalid_client', '401 invalid_client', '400 invalid_grant'],
      ...['400 invalid_request', '400 invalid_grant', '400 invalid_grant', '400 invalid_grant', '400 invalid_target'],
    ]);
    expect(await redeem()).toHaveStatus(200);
  });

  test('lasts a minute, and no longer than the session that it came from', async () => {
    const { person, authorize, clock } = await start();
    const late = await authorize(person);
    clock.advance(minutes(1));
    expect(failureOf(await late.redeem())).toBe('400 invalid_grant');

    const orphaned = await authorize(person);
    await person.send(await person.open('/ui/account'), 'Sign out');
    expect(failureOf(await orphaned.redeem())).toBe('400 invalid_grant');
  });

  test('is no refresh token and no device code', async () => {
    const { person, authorize, refresh, send } = await start();
    const { code, redeem } = await authorize(person, tool);
    const asDevice = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: code };
    expect(failureOf(await send('token', tool, asDevice))).toBe('400 invalid_grant');
    expect(failureOf(await refresh({ refresh_token: code }, tool))).toBe('400 invalid_grant');
    expect(await redeem()).toHaveStatus(200);
  });
});

describe('a refresh token', () => {
  test('is replaced at each use, and an old one ends the grant', async () => {
    const { person, connect, refresh, call, clock } = await start();
    const first = await connect(person);
    const second = (await refresh(first)).body;
    expect(second.refresh_token).not.toBe(first.refresh_token);
    expect(decodeJwt(second.id_token)).toMatchObject({ auth_time: decodeJwt(first.id_token).auth_time });
    expect(await call(second)).toHaveStatus(200);

    clock.advance(minutes(2));
    expect(failureOf(await refresh(first))).toBe('400 invalid_grant');
    expect([(await call(second)).status, failureOf(await refresh(second))]).toEqual([401, '400 invalid_grant']);
  });

  test('can ask for less, and never for more', async () => {
    const { person, connect, refresh, call, api, otherApi } = await start();
    const tokens = await connect(person, wiki, { scope: 'note:read email', resource: [api, otherApi] });
    expect(failureOf(await refresh(tokens, wiki, { scope: 'note:read note:write' }))).toBe('400 invalid_scope');
    const less = (await refresh(tokens, wiki, { scope: 'note:read', resource: otherApi })).body;
    expect([less.scope, (await call(less)).status, (await call(less, '/other')).status]).toEqual([
      'note:read',
      401,
      200,
    ]);
    expect((await refresh(less)).body.scope).toBe('note:read email');
    expect(failureOf(await refresh(await connect(person), wiki, { resource: otherApi }))).toBe('400 invalid_target');
  });

  test('outlasts a sign-out, and ends at `grantTtl` however often it is used', async () => {
    const { person, connect, refresh, clock } = await start({ server: { grantTtl: '10d' } });
    const first = await connect(person);
    await person.send(await person.open('/ui/account'), 'Sign out');
    clock.advance(days(9));
    const second = await refresh(first);
    expect(second).toHaveStatus(200);
    clock.advance(days(1));
    expect(failureOf(await refresh(second.body))).toBe('400 invalid_grant');
  });

  test('is not given to a client without that grant', async () => {
    const { person, connect } = await start({ server: { clients: [{ ...wiki, grants: ['authorization_code'] }] } });
    expect(await connect(person)).not.toHaveProperty('refresh_token');
  });
});

describe('another client', () => {
  test('cannot use, revoke or introspect a token', async () => {
    const { person, connect, refresh, send, call, id } = await start();
    const tokens = await connect(person);
    for (const other of [chat, tool]) expect(failureOf(await refresh(tokens, other))).toBe('400 invalid_grant');
    for (const token of [tokens.access_token, tokens.refresh_token]) {
      expect((await send('introspect', chat, { token })).body).toEqual({ active: false });
      expect(failureOf(await send('introspect', tool, { token }))).toBe('401 invalid_client');
      expect(failureOf(await send('revoke', chat, { token }))).toBe('400 invalid_grant');
      expect((await send('introspect', wiki, { token })).body).toMatchObject({ active: true, sub: id });
    }
    expect([(await call(tokens)).status, (await refresh(tokens)).status]).toEqual([200, 200]);
  });

  test('can introspect the access tokens for a resource that it is the server of', async () => {
    const server = ({ api }) => ({ clients: [wiki, { ...chat, introspects: [api] }] });
    const { person, connect, send, otherApi } = await start({ server });
    const [own, foreign] = [await connect(person), await connect(person, wiki, { resource: otherApi })];
    const isActive = async (token) => (await send('introspect', chat, { token })).body.active;
    const tokens = [own.access_token, own.refresh_token, own.id_token, foreign.access_token];
    expect(await Promise.all(tokens.map(isActive))).toEqual([true, false, false, false]);
  });
});

describe('a grant ends at once, on every instance', () => {
  test.each(
    Object.entries({
      'when its client revokes the access token': ({ send }, tokens) =>
        send('revoke', wiki, { token: tokens.access_token }),
      'when its client revokes the refresh token': ({ send }, tokens) =>
        send('revoke', wiki, { token: tokens.refresh_token }),
      'when the user withdraws their consent': async ({ signIn }) => (await signIn(ada)).delete('/consents/wiki'),
      'when server code withdraws it': ({ auth, id }) => auth.oauthServer.withdrawConsent(id, 'wiki'),
      'by a ban': ({ auth, id }) => auth.users.disable({ id }),
      'by a ban that is lifted again': ({ auth, id }) =>
        auth.users.disable({ id }).then(() => auth.users.enable({ id })),
      'when the user is removed': ({ auth, id }) => auth.users.remove({ id }),
      'when all their sessions are ended': ({ auth, id }) => auth.sessions.revokeAll(id),
      async 'by a reset'({ client, mailbox }) {
        await client.post('/password/forgot', { email: ada.email });
        const { token } = await mailbox.next(ada.email, 'reset_password');
        expect((await client.post('/password/reset', { token, password: bob.password })).status).toBeLessThan(300);
      },
    }),
  )('%s', async (_name, end) => {
    const one = await start();
    const two = await startOAuth({ db: one.db, baseUrl: one.issuer, users: [] });
    const [tokens, kept] = [await one.connect(one.person), await one.connect(await one.personOf(bob))];
    const statuses = async (held) => [
      (await one.call(held)).status,
      (await two.call(held)).status,
      (await two.call(held, '/auth/oauth/userinfo')).status,
      (await two.send('introspect', wiki, { token: held.access_token })).body.active,
    ];
    expect(await statuses(tokens)).toEqual([200, 200, 200, true]);
    await end(one, tokens);
    expect(await statuses(tokens)).toEqual([401, 401, 401, false]);
    expect(failureOf(await two.refresh(tokens))).toBe('400 invalid_grant');
    expect(await statuses(kept)).toEqual([200, 200, 200, true]);
  });

  test('when its client revokes an access token that has expired', async () => {
    const { person, connect, clock, send, refresh } = await start();
    const tokens = await connect(person);
    clock.advance(minutes(20));
    await send('revoke', wiki, { token: tokens.access_token });
    expect(failureOf(await refresh(tokens))).toBe('400 invalid_grant');
  });

  test('when its client’s id has gone to a public client', async () => {
    const { person, connect, db, issuer } = await start();
    const [tokens, heir] = [await connect(person), { ...tool, id: 'wiki' }];
    const later = await startOAuth({ db, baseUrl: issuer, users: [], server: { clients: [heir] } });
    expect(failureOf(await later.refresh(tokens, heir))).toBe('400 invalid_grant');
  });

  test('when its client is no longer in the options, and for good once that is removed', async () => {
    const { person, connect, db, issuer, call } = await start();
    const tokens = await connect(person);
    const later = await startOAuth({ db, baseUrl: issuer, users: [], server: { clients: [chat] } });
    expect(await later.call(tokens)).toHaveStatus(401);
    await later.auth.oauthServer.removeClient('wiki');
    expect(await call(tokens)).toHaveStatus(401);
  });

  test('and a code that was waiting gives nothing, and the user is asked again', async () => {
    const { person, authorize, auth, id, request } = await start();
    const { redeem } = await authorize(person);
    await auth.oauthServer.withdrawConsent(id, 'wiki');
    expect(failureOf(await redeem())).toBe('400 invalid_grant');
    expect(answerIn(await person.open(request(wiki, { prompt: 'none' }).url, atClient)).error).toBe('consent_required');
  });
});

describe('client credentials', () => {
  const guarded = (rules) => ({ '/api/jobs': { ...rules, scope: 'note:read', clientCredentials: true } });
  const ask = ({ send, api }, by, more) =>
    send('token', by, { grant_type: 'client_credentials', resource: api, scope: 'note:read', ...more });

  test('give a token with no user, which passes only where that is allowed', async () => {
    const app = await start({ guarded });
    const { body: tokens } = await ask(app, wiki);
    expect(Object.keys(tokens).sort()).toEqual(['access_token', 'expires_in', 'scope', 'token_type']);
    expect((await app.call(tokens, '/api/jobs')).body).toMatchObject({
      user: null,
      via: 'client_credentials',
      client: { id: 'wiki' },
    });
    expect(await app.call(tokens)).toFailWith('forbidden');
    expect(await app.call(tokens, '/auth/oauth/userinfo')).toHaveStatus(401);
    expect(await app.call((await ask(app, wiki, { scope: 'note:write' })).body, '/api/jobs')).toHaveStatus(403);
  });

  test('are refused to a public client, to one without that grant, and for a user’s scopes', async () => {
    const app = await start({ server: { clients: [wiki, tool, { ...chat, grants: ['authorization_code'] }] } });
    const answers = [await ask(app, tool), await ask(app, chat), await ask(app, wiki, { scope: 'openid' })];
    expect(answers.map(failureOf)).toEqual(['400 unauthorized_client', '400 unauthorized_client', '400 invalid_scope']);
  });

  test('outlast a rotation of Doorward’s secret', async () => {
    const app = await start({ guarded });
    const { body: tokens } = await ask(app, wiki);
    const rotated = ['a newer secret, and that is long enough', secret];
    const later = await startOAuth({ db: app.db, baseUrl: app.issuer, users: [], guarded, secret: rotated });
    expect(await later.call(tokens, '/api/jobs')).toHaveStatus(200);
  });

  test('end with the client’s secret', async () => {
    const app = await start({ guarded });
    const { body: tokens } = await ask(app, wiki);
    const server = { clients: [{ ...wiki, secret: 'another secret' }] };
    const later = await startOAuth({ db: app.db, baseUrl: app.issuer, users: [], guarded, server });
    expect(await later.call(tokens, '/api/jobs')).toHaveStatus(401);
  });
});
