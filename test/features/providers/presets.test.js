import { createHash, createHmac } from 'node:crypto';
import { exportJWK, exportPKCS8, generateKeyPair, jwtVerify, SignJWT } from 'jose';
import { expect, test, vi } from 'vitest';
import { ada, startApp, startAuth } from '../../support/app.js';
import { createVisitor } from '../../support/visitor.js';

// Each service is played from its documentation. No request leaves the process.

const keys = { clientId: 'our-id', clientSecret: 'our secret for the service' };

/** Signs in through a preset. `answers` gets the query of the authorization request, and maps URLs to their JSON. */
async function signInThrough(name, answers, { back, settings, ...options } = {}) {
  const { origin, logs } = await startApp({
    providers: { [name]: { ...keys, trustEmail: true, ...settings } },
    ...options,
  });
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
    return body instanceof Response ? body : Response.json(body ?? {}, { status: body ? 200 : 404 });
  });

  const visitor = createVisitor(`${origin}/auth`);
  sent = new URL((await visitor.open(`/providers/${name}`, /^https:/)).url);
  const answer = new URLSearchParams({ code: 'the code', state: sent.searchParams.get('state'), ...back });
  const callback = sent.searchParams.get('redirect_uri');
  const isPosted = sent.searchParams.get('response_mode') === 'form_post';
  // A browser sends no Lax cookie with another site's POST.
  const posted =
    isPosted &&
    (await realFetch(callback, {
      method: 'POST',
      body: answer,
      redirect: 'manual',
      headers: { 'sec-fetch-site': 'cross-site' },
    }));
  const page = await visitor.open(posted ? origin + posted.headers.get('location') : `${callback}?${answer}`);
  stub.mockRestore();
  return { sent, query: Object.fromEntries(sent.searchParams), requests, page, logs, user: await visitor.me() };
}

test.each([
  [{ email: 'ada@gmail.com' }, true],
  [{ email: ada.email, hd: 'example.com' }, true],
  [{ email: ada.email }, false],
  [{ email: ada.email }, false, { issuer: 'https://accounts.google.com' }],
])(
  'Google, with a verified %j, signs in to the account that has the address: %s (%#)',
  async (claims, joins, settings) => {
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
      { users: [{ ...ada, email: claims.email }], settings },
    );
    expect([sent.pathname, query.scope, page.status]).toEqual(['/o/oauth2/v2/auth', 'openid email profile', 200]);
    expect(user?.email).toBe(joins ? claims.email : undefined);
  },
);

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
  expect(await signInThrough('github', answers)).toMatchObject({
    page: { status: 400 },
    logs: [{ reason: 'bad_verification_code' }],
    user: undefined,
  });
});

test('a GitHub app that may not read addresses signs in all the same, and the log says why there is none', async () => {
  const answers = () => ({
    ...github(true)(),
    'https://api.github.com/user/emails': Response.json({}, { status: 403 }),
  });
  const { page, logs } = await signInThrough('github', answers);
  expect([page.status, page.url, logs[0].reason]).toEqual([
    200,
    expect.stringContaining('/providers/finish'),
    '/user/emails answered 403.',
  ]);
});

test('Facebook’s nested error reaches the log, without the secret', async () => {
  const error = { message: `Error validating ${keys.clientSecret}.`, type: 'OAuthException', code: 1 };
  const { logs } = await signInThrough('facebook', () => ({
    'https://graph.facebook.com/oauth/access_token': Response.json({ error }, { status: 400 }),
  }));
  expect(logs[0].reason).toBe('OAuthException 1: Error validating [secret].');
});

/** The answers of an OpenID Connect service at `base`, whose ID token has these claims. */
function openIdService(base, issuer, claims, jwk = {}) {
  const pair = generateKeyPair('RS256');
  return async (query) => ({
    [`${base}/.well-known/openid-configuration`]: {
      issuer,
      authorization_endpoint: `${base}/authorize`,
      token_endpoint: `${base}/token`,
      jwks_uri: `${base}/keys`,
    },
    [`${base}/keys`]: { keys: [{ ...(await exportJWK((await pair).publicKey)), kid: 'one', ...jwk }] },
    [`${base}/token`]: {
      access_token: 'a',
      token_type: 'Bearer',
      id_token: await new SignJWT({
        iss: issuer,
        aud: keys.clientId,
        sub: 'subject',
        nonce: query.get('nonce'),
        exp: Math.floor(Date.now() / 1000) + 600,
        ...claims,
      })
        .setProtectedHeader({ alg: 'RS256', kid: 'one' })
        .setIssuedAt()
        .sign((await pair).privateKey),
    },
  });
}

test('Apple posts its answer, gives the name beside it, and gets a secret that is signed for it', async () => {
  const apple = 'https://appleid.apple.com';
  const { publicKey, privateKey } = await generateKeyPair('ES256', { extractable: true });
  const { query, requests, user } = await signInThrough(
    'apple',
    openIdService(apple, apple, { email: ada.email, email_verified: 'true' }),
    {
      settings: { clientSecret: { teamId: 'TEAM', keyId: 'KEY', privateKey: await exportPKCS8(privateKey) } },
      back: { user: JSON.stringify({ name: { firstName: 'Ada', lastName: 'King' }, email: 'forged@example.com' }) },
      fields: { name: {} },
    },
  );
  expect(query).toMatchObject({ scope: 'openid name email', response_mode: 'form_post' });
  expect(user).toMatchObject({ email: ada.email, name: 'Ada King', confirmedAt: expect.any(String) });
  const secret = await jwtVerify(requests.get('/token').body.client_secret, publicKey, {
    issuer: 'TEAM',
    subject: keys.clientId,
    audience: apple,
  });
  expect(secret.protectedHeader.kid).toBe('KEY');
});

const microsoft = (tenant) => `https://login.microsoftonline.com/${tenant}/v2.0`;
const [work, personal] = ['72f988bf-86f1-41af-91ab-2d7cd011db47', '9188040d-6c67-4c5b-b112-36a304b66dad'];

test.each([
  ['a domain that the directory owns', { xms_edov: true }, {}, true],
  ['an address that its admin has only typed in', { email_verified: true }, {}, false],
  ['another directory’s issuer', { xms_edov: true, iss: microsoft(personal) }, {}, false],
  ['a key that is for another issuer', { xms_edov: true }, { jwk: { issuer: microsoft(personal) } }, false],
  [
    'a personal account, where only organizations may',
    { xms_edov: true, tid: personal, iss: microsoft(personal) },
    { tenant: 'organizations' },
    false,
  ],
  [
    'another directory than the one that is named',
    { xms_edov: true },
    { tenant: 'example.com', issuer: microsoft(personal) },
    false,
  ],
  [
    'a token that has expired within the tolerance',
    { xms_edov: true, exp: Math.floor(Date.now() / 1000) - 120 },
    { clockTolerance: '1h' },
    true,
  ],
  ['a token that has expired', { xms_edov: true, exp: Math.floor(Date.now() / 1000) - 120 }, {}, false],
])(
  'Microsoft, with %s',
  async (_, claims, { issuer = microsoft('{tenantid}'), jwk = { issuer }, ...settings }, joins) => {
    const all = { iss: microsoft(work), tid: work, email: ada.email, ...claims };
    const { query, user } = await signInThrough(
      'microsoft',
      openIdService(microsoft(settings.tenant ?? 'common'), issuer, all, jwk),
      { settings: { ...settings, params: { prompt: 'select_account' } }, users: [ada] },
    );
    expect([query.prompt, user?.email]).toEqual(['select_account', joins ? ada.email : undefined]);
  },
);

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
