import { createHash, createHmac } from 'node:crypto';
import { exportJWK, generateKeyPair, SignJWT } from 'jose';
import { expect, test, vi } from 'vitest';
import { ada, startApp, startAuth } from '../../support/app.js';
import { createVisitor } from '../../support/visitor.js';

// Each service is played from its documentation. No request leaves the process.

const keys = { clientId: 'our-id', clientSecret: 'our secret for the service' };

/** Signs in through a preset. `answers` gets the query of the authorization request, and maps URLs to their JSON. */
async function signInThrough(name, answers, { back, ...options } = {}) {
  const { origin } = await startApp({ providers: { [name]: { ...keys, trustEmail: true } }, ...options });
  const requests = new Map();
  let sent = new URL('about:blank');
  const realFetch = globalThis.fetch;
  const stub = vi.spyOn(globalThis, 'fetch').mockImplementation(async (input, init) => {
    const url = new URL(input);
    if (url.origin === origin) return realFetch(input, init);
    const body = (await answers(sent.searchParams))[url.origin + url.pathname];
    const request = {
      query: Object.fromEntries(url.searchParams),
      headers: Object.fromEntries(new Headers(init.headers)),
    };
    requests.set(url.pathname, { ...request, body: Object.fromEntries(new URLSearchParams(init.body ?? '')) });
    return Response.json(body ?? {}, { status: body ? 200 : 404 });
  });

  const visitor = createVisitor(`${origin}/auth`);
  sent = new URL((await visitor.open(`/providers/${name}`, /^https:/)).url);
  const answer = new URLSearchParams({ code: 'the code', state: sent.searchParams.get('state'), ...back });
  const page = await visitor.open(`${sent.searchParams.get('redirect_uri')}?${answer}`);
  stub.mockRestore();
  return { sent, query: Object.fromEntries(sent.searchParams), requests, page, user: await visitor.me() };
}

test.each([
  [{ email: 'ada@gmail.com' }, true],
  [{ email: ada.email, hd: 'example.com' }, true],
  [{ email: ada.email }, false],
])('Google, with a verified %j, signs in to the account that has the address: %s', async (claims, joins) => {
  const issuer = 'https://accounts.google.com';
  const { publicKey, privateKey } = await generateKeyPair('RS256');
  const idToken = (nonce) =>
    new SignJWT({ iss: issuer, aud: keys.clientId, sub: '1081', nonce, email_verified: true, ...claims })
      .setProtectedHeader({ alg: 'RS256' })
      .setIssuedAt()
      .setExpirationTime('1h')
      .sign(privateKey);
  const { sent, query, user, page } = await signInThrough(
    'google',
    async (query) => ({
      [`${issuer}/.well-known/openid-configuration`]: {
        issuer,
        authorization_endpoint: `${issuer}/o/oauth2/v2/auth`,
        token_endpoint: 'https://oauth2.googleapis.com/token',
        jwks_uri: 'https://www.googleapis.com/oauth2/v3/certs',
      },
      'https://oauth2.googleapis.com/token': {
        access_token: 'a',
        token_type: 'Bearer',
        id_token: await idToken(query.get('nonce')),
      },
      'https://www.googleapis.com/oauth2/v3/certs': { keys: [await exportJWK(publicKey)] },
    }),
    { users: [{ ...ada, email: claims.email }] },
  );
  expect([sent.pathname, query.scope, page.status]).toEqual(['/o/oauth2/v2/auth', 'openid email profile', 200]);
  expect(user?.email).toBe(joins ? claims.email : undefined);
});

const github = (verified) => () => ({
  'https://github.com/login/oauth/access_token': { access_token: 'gho_1', scope: 'user:email', token_type: 'bearer' },
  'https://api.github.com/user': { id: 583231, login: 'ada', name: 'Ada', email: 'public@example.com' },
  'https://api.github.com/user/emails': [
    { email: 'public@example.com', primary: false, verified: true },
    { email: ada.email, primary: true, verified },
  ],
});

test('GitHub gets PKCE and the headers that it asks for, and gives its primary address if that is verified', async () => {
  const back = { iss: 'https://github.com/login/oauth' };
  const { sent, query, requests, user } = await signInThrough('github', github(true), { back, fields: { name: {} } });
  expect(sent.origin + sent.pathname).toBe('https://github.com/login/oauth/authorize');
  const { body, headers } = requests.get('/login/oauth/access_token');
  expect(body).toMatchObject({ client_id: keys.clientId, client_secret: keys.clientSecret, code: 'the code' });
  expect(createHash('sha256').update(body.code_verifier).digest('base64url')).toBe(query.code_challenge);
  expect(headers.accept).toBe('application/json');
  expect(requests.get('/user').headers).toMatchObject({
    authorization: 'Bearer gho_1',
    'user-agent': expect.any(String),
  });
  expect(user).toMatchObject({ email: ada.email, name: 'Ada' });

  expect((await signInThrough('github', github(false), { users: [ada] })).user).toBeUndefined();
});

test('GitHub’s refusal of a code, which comes with status 200, signs nobody in', async () => {
  const answers = () => ({
    ...github(true)(),
    'https://github.com/login/oauth/access_token': { error: 'bad_verification_code' },
  });
  expect(await signInThrough('github', answers)).toMatchObject({ page: { status: 503 }, user: undefined });
});

test('Facebook gets the proof of the secret, and never vouches for an address', async () => {
  const answers = () => ({
    'https://graph.facebook.com/oauth/access_token': {
      access_token: 'EAA1',
      token_type: 'bearer',
      expires_in: 5183944,
    },
    'https://graph.facebook.com/me': { id: '1015', name: 'Ada', email: ada.email },
  });
  const { query, requests, user } = await signInThrough('facebook', answers, { confirmation: false });
  expect(query).not.toHaveProperty('code_challenge');
  expect(requests.get('/me').query.appsecret_proof).toBe(
    createHmac('sha256', keys.clientSecret).update('EAA1').digest('hex'),
  );
  expect(user).toMatchObject({ email: ada.email, confirmedAt: null });
  expect((await signInThrough('facebook', answers, { confirmation: false, users: [ada] })).user).toBeUndefined();
});

test.each([
  [{ providers: { okta: keys } }, '"providers.okta.issuer"'],
  [{ providers: { corp: { ...keys, issuer: 'http://example.com' } } }, 'expected an https URL'],
  [{ providers: { github: { ...keys, clientSecret: undefined } } }, '"providers.github.clientSecret"'],
  [{ providers: { github: keys }, pages: false }, 'needs "pages"'],
])('%j stops start-up', async (options, message) => {
  await expect(startAuth(options)).rejects.toThrow(message);
});
