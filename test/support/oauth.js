import { hash, randomBytes } from 'node:crypto';
import { AuthError } from 'doorward';
import { guard, routes } from 'doorward/express';
import express from 'express';
import { expect } from 'vitest';
import { ada, bob, listen, startAuth } from './app.js';
import { createClient } from './client.js';
import { holdToContract } from './contract.js';
import { createPerson } from './forms.js';

export const wiki = {
  id: 'wiki',
  name: 'The wiki',
  secret: 'the wiki’s secret: with + and %41',
  redirectUris: ['https://wiki.example/back'],
};
export const chat = { id: 'chat', name: 'Chat', secret: 'chat-secret-0123', redirectUris: ['https://chat.example/cb'] };
export const tool = { id: 'tool', name: 'A tool', redirectUris: ['http://127.0.0.1/back'] };

export const scopes = { 'note:read': 'Read your notes', 'note:write': 'Write notes' };
export const deviceGrant = 'urn:ietf:params:oauth:grant-type:device_code';

/** Where a visitor stops: nothing listens at a client's address. */
export const atClient = /^(https:|myapp:|http:\/\/127\.0\.0\.1(:\d+)?\/back)/;

export const answerIn = ({ url }) => Object.fromEntries(new URL(url).searchParams);
export const failureOf = ({ status, body }) => `${status} ${body?.error}`;

const defined = (values) =>
  Object.entries(values).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));

/** A stored public client that needs no consent, for any instance. `authorize` gives the form for a token request. */
export async function addClient({ auth, origin }) {
  const { client } = await auth.oauthServer.createClient({
    name: tool.name,
    redirectUris: tool.redirectUris,
    confidential: false,
    consent: false,
  });
  const code_verifier = 'v'.repeat(43);
  const pkce = { code_challenge: hash('sha256', code_verifier, 'base64url'), code_challenge_method: 'S256' };
  const query = new URLSearchParams({ client_id: client.id, response_type: 'code', scope: 'openid', ...pkce });
  async function authorize(token) {
    const headers = { cookie: `doorward_session=${token}` };
    const response = await auth.handler(new Request(`${origin}/auth/oauth/authorize?${query}`, { headers }), {
      ip: '127.0.0.1',
    });
    if (response.status === 503) throw new AuthError('unavailable');
    const { code } = answerIn({ url: response.headers.get('location') });
    return { grant_type: 'authorization_code', client_id: client.id, code, code_verifier };
  }
  return { id: client.id, authorize };
}

/**
 * Doorward as an OAuth server, with two APIs on the same host. Each guarded path answers with `req.auth`.
 * `server` is added to the option `oauthServer`, and may be a function of the APIs' URLs.
 */
export async function startOAuth({ server: given, guarded, ...options } = {}) {
  const app = express();
  const { origin: address } = await listen(app);
  const origin = options.baseUrl ? new URL(options.baseUrl).origin : address;
  const [issuer, api, otherApi] = ['/auth', '/api', '/other'].map((path) => origin + path);
  const more = typeof given === 'function' ? given({ api, otherApi }) : given;
  const oauthServer = { clients: [wiki, chat, tool], scopes, resources: [api, otherApi], ...more };
  const started = await startAuth({ edition: 2, baseUrl: issuer, users: [ada, bob], oauthServer, ...options });
  const { auth, secrets } = started;

  app.use(['/auth', '/.well-known'], routes(auth));
  const rules = {
    '/api': { audience: api, scope: 'note:read' },
    '/other': { audience: otherApi, scope: 'note:read' },
    ...guarded?.({ audience: api }),
  };
  for (const [path, each] of Object.entries(rules))
    app.all(path, guard(auth, each), (req, res) => res.json(req.auth ?? {}));

  const expectDescribed = await holdToContract(auth, issuer);
  const client = createClient(`${address}/auth`, {
    observe(call) {
      for (const name of ['access_token', 'refresh_token', 'id_token', 'device_code', 'client_secret', 'secret'])
        secrets.add(call.response.body?.[name]);
      expectDescribed(call);
    },
  });
  for (const { secret } of oauthServer.clients) secrets.add(secret);

  /** A request of a client's, with its id and secret in the form. */
  const send = (path, { id, secret }, values) =>
    client.submit(`/oauth/${path}`, defined({ client_id: id, client_secret: secret, ...values }));

  /** An authorization request. `undefined` leaves a parameter out, and a list repeats it. */
  function request(by = wiki, values = {}) {
    const verifier = randomBytes(32).toString('base64url');
    const all = {
      client_id: by.id,
      redirect_uri: by.redirectUris[0],
      response_type: 'code',
      scope: 'openid note:read',
      resource: api,
      state: 'the state',
      code_challenge: hash('sha256', verifier, 'base64url'),
      code_challenge_method: 'S256',
      ...values,
    };
    const proof = { grant_type: 'authorization_code', code_verifier: verifier, redirect_uri: all.redirect_uri };
    return {
      url: `${address}/auth/oauth/authorize?${new URLSearchParams(defined(all))}`,
      proof,
      redeem: (code, changes, as = by) => send('token', as, { ...proof, code, ...changes }),
    };
  }

  async function personOf(user) {
    const person = createPerson({ origin: address, until: atClient });
    if (user) await person.signIn(user);
    return person;
  }

  /** Takes a signed-in person through the consent page, if there is one. */
  async function authorize(person, by, values) {
    const asked = request(by, values);
    const page = await person.open(asked.url, atClient);
    const { code } = answerIn(page.text ? await person.send(page, 'Allow') : page);
    expect(code, page.url).toBeDefined();
    secrets.add(code);
    return { code, proof: { ...asked.proof, code }, redeem: (...rest) => asked.redeem(code, ...rest) };
  }

  async function connect(person, by, values) {
    const response = await (await authorize(person, by, values)).redeem();
    expect(response).toHaveStatus(200);
    return response.body;
  }

  return {
    ...started,
    ...{ app, origin: address, issuer, api, otherApi, client, send, request, personOf, authorize, connect },
    refresh: ({ refresh_token }, by = wiki, more) =>
      send('token', by, { grant_type: 'refresh_token', refresh_token, ...more }),
    call: ({ access_token }, path = '/api') => client.bearing(access_token).get(address + path),
    async signIn({ email, password }) {
      return client.bearing((await client.post('/sign-in', { login: email, password })).body.token);
    },
  };
}
