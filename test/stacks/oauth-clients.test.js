/** @module-tag clients */
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { routes } from 'doorward/express';
import express from 'express';
import * as openid from 'openid-client';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ada, listen, startAuth } from '../support/app.js';
import { root, temporaryFolder } from '../support/folders.js';
import { createPerson, textOf } from '../support/forms.js';
import { blocksOf, manual } from '../support/manual.js';
import { answerIn, atClient, chat, startOAuth, tool, wiki } from '../support/oauth.js';
import { launch } from '../support/processes.js';
import { findProgram, freePort } from '../support/servers.js';

/** From a client's authorization URL to wherever the browser ends up. */
async function signInAndAllow(person, url) {
  const question = await person.send(await person.open(String(url)), 'Sign in', {
    login: ada.email,
    password: ada.password,
  });
  return person.send(question, 'Allow');
}

describe('openid-client', () => {
  const insecure = { execute: [openid.allowInsecureRequests, openid.enableNonRepudiationChecks] };
  const discover = ({ issuer }, { id }, method, more) =>
    openid.discovery(new URL(issuer), id, undefined, method, { ...insecure, ...more });

  async function signIn(app, config, person, redirect_uri) {
    const checks = {
      pkceCodeVerifier: openid.randomPKCECodeVerifier(),
      expectedState: openid.randomState(),
      expectedNonce: openid.randomNonce(),
      maxAge: 300,
    };
    const url = openid.buildAuthorizationUrl(config, {
      redirect_uri,
      scope: 'openid email offline_access note:read',
      resource: app.api,
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      max_age: '300',
      code_challenge: await openid.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: 'S256',
    });
    const arrived = await signInAndAllow(person, url);
    return openid.authorizationCodeGrant(config, new URL(arrived.url), checks, { resource: app.api });
  }

  test.each([
    ['HTTP Basic', openid.ClientSecretBasic],
    ['the form', openid.ClientSecretPost],
  ])('signs in, refreshes, introspects and signs out, by %s', async (_name, method) => {
    const app = await startOAuth();
    const [config, person] = [await discover(app, wiki, method(wiki.secret)), await app.personOf()];
    const first = await signIn(app, config, person, wiki.redirectUris[0]);
    expect(await openid.fetchUserInfo(config, first.access_token, app.users[0].id)).toMatchObject({
      email: ada.email,
    });

    const tokens = await openid.refreshTokenGrant(config, first.refresh_token);
    const call = () => openid.fetchProtectedResource(config, tokens.access_token, new URL(app.api), 'GET');
    expect(await openid.tokenIntrospection(config, tokens.access_token)).toMatchObject({ active: true });
    expect((await call()).status).toBe(200);

    const back = { id_token_hint: tokens.id_token, post_logout_redirect_uri: wiki.redirectUris[0] };
    const { url } = await person.open(String(openid.buildEndSessionUrl(config, back)), atClient);
    expect([url, await person.me()]).toEqual([wiki.redirectUris[0], undefined]);
    await expect(call()).rejects.toMatchObject({
      cause: expect.arrayContaining([expect.objectContaining({ scheme: 'bearer' })]),
    });
  });

  test('registers itself, by the metadata of RFC 8414, and revokes', async () => {
    const app = await startOAuth({ server: { registration: true } });
    const metadata = {
      redirect_uris: tool.redirectUris,
      grant_types: ['authorization_code', 'refresh_token'],
      token_endpoint_auth_method: 'none',
    };
    const config = await openid.dynamicClientRegistration(new URL(app.issuer), metadata, undefined, {
      ...insecure,
      algorithm: 'oauth2',
    });
    const tokens = await signIn(app, config, await app.personOf(), 'http://127.0.0.1:50000/back');
    await openid.tokenRevocation(config, tokens.refresh_token);
    await expect(openid.refreshTokenGrant(config, tokens.refresh_token)).rejects.toMatchObject({
      error: 'invalid_grant',
    });
  });

  test('connects a device, and gets a client’s own token', async () => {
    const app = await startOAuth();
    const config = await discover(app, tool, openid.None());
    const device = await openid.initiateDeviceAuthorization(config, { scope: 'openid note:read', resource: app.api });
    await signInAndAllow(await app.personOf(), device.verification_uri_complete);
    const tokens = await openid.pollDeviceAuthorizationGrant(config, device);
    expect([tokens.claims().sub, (await app.call(tokens)).status]).toEqual([app.users[0].id, 200]);

    const own = await openid.clientCredentialsGrant(await discover(app, chat, openid.ClientSecretBasic(chat.secret)), {
      resource: app.api,
    });
    expect(own.scope).toBe('note:read note:write');
  });
});

// Debian's packages are for its own Python.
const python = findProgram('/usr/bin/python3');

test.skipIf(!python)('Authlib signs in, refreshes, introspects and revokes', async () => {
  const { issuer, api, personOf, users } = await startOAuth();
  const args = [join(root, 'test/support/authlib-client.py'), issuer, chat.id, chat.secret, chat.redirectUris[0], api];
  const running = launch(python, args, { env: { AUTHLIB_INSECURE_TRANSPORT: '1', no_proxy: '*' } });
  const [url] = await running.printed(/^http.*(?=\n)/);
  running.child.stdin.end(`${(await signInAndAllow(await personOf(), url)).url}\n`);
  const [learnt] = await running.printed(/\{.*\}/);
  expect(JSON.parse(learnt)).toEqual({ sub: users[0].id, email: ada.email, active: true, before: 200, after: 401 });
});

const apache = findProgram('/usr/sbin/apache2');

test.skipIf(!apache)('Apache’s mod_auth_openidc, set up as the manual says, guards a page and signs out', async () => {
  const [port, folder] = [await freePort(), temporaryFolder()];
  const site = `http://127.0.0.1:${port}`;
  const client = { ...chat, id: 'wiki', redirectUris: [`${site}/oidc`], postLogoutRedirectUris: [`${site}/`] };
  const { issuer, origin, users } = await startOAuth({ server: { clients: [client] } });
  const [recipe] = blocksOf(manual.find(({ path }) => path === 'docs/oauth-server.md').text, 'apache');
  const modules = ['mpm_event', 'authn_core', 'authz_core', 'authz_user', 'headers', 'auth_openidc'];
  mkdirSync(join(folder, 'www'));
  chmodSync(folder, 0o755);
  writeFileSync(join(folder, 'www/page'), 'The wiki');
  writeFileSync(
    join(folder, 'httpd.conf'),
    `${modules.map((name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`).join('\n')}
    ServerName 127.0.0.1:${port}\nListen 127.0.0.1:${port}\nPidFile pid\nErrorLog errors\nDocumentRoot www\nUser #65534\nGroup #65534
    # It takes what Node sends for a script’s request, which it would not send to a sign-in.
    <Location />\nOIDCUnAuthAction auth true\n</Location>
    Header set X-Seen "%{OIDC_CLAIM_sub}e %{OIDC_CLAIM_email}e"
    ${recipe.replace('https://example.com/auth', issuer).replace('https://wiki.example.com', site).replace('THE_SECRET', client.secret)}`,
  );
  launch(apache, ['-d', folder, '-f', 'httpd.conf', '-X']);
  await vi.waitFor(() => fetch(site, { redirect: 'manual' }), { timeout: 20_000 });

  const person = createPerson({ origin });
  const page = await signInAndAllow(person, `${site}/page`);
  expect([page.text, page.headers.get('x-seen')]).toEqual(['The wiki', `${users[0].id} ${ada.email}`]);
  const after = await person.open(`${site}/oidc?logout=${encodeURIComponent(`${site}/`)}`);
  expect([new URL(after.url).pathname, await person.me()]).toEqual(['/auth/ui/sign-in', undefined]);
});

describe('the MCP SDK', () => {
  /** What an MCP host keeps for a server. */
  function createProvider() {
    const kept = {};
    const keeping = (name) => (value) => void Object.assign(kept, { [name]: value });
    const redirectUrl = 'http://127.0.0.1:50000/back';
    return {
      kept,
      redirectUrl,
      clientMetadata: {
        client_name: 'An agent',
        redirect_uris: [redirectUrl],
        grant_types: ['authorization_code', 'refresh_token'],
        token_endpoint_auth_method: 'none',
      },
      clientInformation: () => kept.client,
      saveClientInformation: keeping('client'),
      tokens: () => kept.tokens,
      saveTokens: keeping('tokens'),
      codeVerifier: () => kept.verifier,
      saveCodeVerifier: keeping('verifier'),
      redirectToAuthorization: keeping('url'),
      invalidateCredentials: () => delete kept.tokens,
    };
  }

  test('gets from the example server’s URL to its tools, refreshes, and is stopped by a withdrawn consent', async () => {
    const PORT = await freePort();
    const running = launch(process.execPath, [join(root, 'examples/mcp-server.js')], {
      cwd: temporaryFolder(),
      env: { PORT },
    });
    const [url] = await running.printed(/http\S+\/mcp/);
    const authProvider = createProvider();
    const { kept } = authProvider;
    const newTransport = () => new StreamableHTTPClientTransport(new URL(url), { authProvider });
    const newClient = () => new Client({ name: 'agent', version: '1' });
    const first = newTransport();
    await expect(newClient().connect(first)).rejects.toThrow(UnauthorizedError);

    const person = createPerson({ origin: new URL(url).origin, until: atClient });
    await person.send(await person.click(await person.open(String(kept.url)), 'Create an account'), 'Sign up', ada);
    const question = await person.send(await person.open((await running.printed(/http\S+token=\S+/))[0]), 'Confirm');
    expect(textOf(question)).toMatch(/Allow “An agent” .* is unverified.* Read and add to your notes/);
    await first.finishAuth(answerIn(await person.send(question, 'Allow')).code);

    const client = newClient();
    onTestFinished(() => client.close());
    await client.connect(newTransport());
    await client.callTool({ name: 'add_note', arguments: { text: 'Buy tea' } });
    kept.tokens.access_token = 'expired';
    expect((await client.callTool({ name: 'list_notes' })).content).toEqual([{ type: 'text', text: 'Buy tea' }]);

    await person.send(await person.click(await person.open('/ui/account/security'), 'Disconnect'), 'Disconnect');
    await expect(client.callTool({ name: 'list_notes' })).rejects.toThrow(UnauthorizedError);
  });
});

test('one Doorward signs in through another', async () => {
  const app = express();
  const { origin } = await listen(app);
  const client = { ...chat, redirectUris: [`${origin}/auth/providers/main/callback`] };
  const { issuer } = await startOAuth({ server: { clients: [client] } });
  const { auth } = await startAuth({
    edition: 2,
    baseUrl: `${origin}/auth`,
    session: { cookie: { name: 'shop' } },
    providers: { main: { issuer, clientId: client.id, clientSecret: client.secret } },
  });
  app.use('/auth', routes(auth));

  const person = createPerson({ origin });
  await signInAndAllow(person, `${origin}/auth/providers/main`);
  expect(await person.me()).toMatchObject({ email: ada.email });
});
