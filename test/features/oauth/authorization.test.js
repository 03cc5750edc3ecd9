import { decodeJwt } from 'jose';
import { describe, expect, test } from 'vitest';
import { ada, bob, minutes } from '../../support/app.js';
import { formOn, textOf } from '../../support/forms.js';
import { answerIn, atClient, chat, startOAuth, tool, wiki } from '../../support/oauth.js';
import { setUpApp } from '../../support/totp.js';

async function start(options) {
  const app = await startOAuth(options);
  const person = await app.personOf(ada);
  return { ...app, person, open: (by, values, who = person) => who.open(app.request(by, values).url, atClient) };
}

const asAda = { login: ada.email, password: ada.password };

describe('a redirect URI', () => {
  test('that is not the client’s own, letter for letter, is never redirected to', async () => {
    const { person, request } = await start();
    const wrong = [
      ...[
        '/back/',
        '/back/../back',
        '/Back',
        '/back?next=x',
        '/back#x',
        '/back%2f',
        ':443/back',
        ':8443/back',
        '.evil.example/back',
        '@evil.example/back',
      ].map((rest) => [wiki, `https://wiki.example${rest}`]),
      ...[
        'http://wiki.example/back',
        'https://WIKI.example/back',
        ' https://wiki.example/back',
        chat.redirectUris[0],
      ].map((uri) => [wiki, uri]),
      [wiki, [wiki.redirectUris[0], 'https://evil.example/']],
      ...[':1@evil.example/back', '.evil.example/back', ':80/other', ':99999/back'].map((rest) => [
        tool,
        `http://127.0.0.1${rest}`,
      ]),
      [tool, 'http://localhost:80/back'],
      [{ id: 'nobody', redirectUris: [] }, wiki.redirectUris[0]],
    ];
    for (const [by, redirect_uri] of wrong)
      for (const more of [{}, { response_type: 'token' }]) {
        const { status, headers, text } = await person.request('GET', request(by, { redirect_uri, ...more }).url);
        expect([status, headers.get('location'), /href="[^"]*example/.test(text)], String(redirect_uri)).toEqual([
          400,
          null,
          false,
        ]);
      }
  });

  test('may have any port on loopback, keeps its own query, and can be left out where there is one', async () => {
    const app = { id: 'app', name: 'App', redirectUris: ['https://app.example/cb?tenant=a%20b'], consent: false };
    const { person, authorize, open } = await start({ server: { clients: [tool, app] } });
    expect(
      await (await authorize(person, tool, { redirect_uri: 'http://127.0.0.1:49152/back' })).redeem(),
    ).toHaveStatus(200);
    expect((await open(app)).url).toMatch(/^https:\/\/app\.example\/cb\?tenant=a%20b&code=/);
    expect(await (await authorize(person, app, { redirect_uri: undefined })).redeem()).toHaveStatus(200);
  });

  test('is judged again when the consent form comes back', async () => {
    const { person, open } = await start();
    const page = await open();
    const request = formOn(page, 'Allow').values.request.replace('wiki.example', 'evil.example');
    for (const button of ['Allow', 'Deny']) expect(await person.send(page, button, { request })).toHaveStatus(400);
  });
});

test.each([
  [{ response_type: 'token' }, 'unsupported_response_type'],
  [{ response_type: 'code id_token' }, 'unsupported_response_type'],
  [{ response_mode: 'fragment' }, 'invalid_request'],
  [{ code_challenge: undefined, code_challenge_method: undefined }, 'invalid_request'],
  [{ code_challenge_method: 'plain' }, 'invalid_request'],
  [{ code_challenge_method: undefined }, 'invalid_request'],
  [{ scope: ['openid', 'note:read'] }, 'invalid_request'],
  [{ scope: 'admin' }, 'invalid_scope'],
  [{ scope: 'note:*' }, 'invalid_scope'],
  [{ resource: 'https://elsewhere.example/' }, 'invalid_target'],
  [{ request_uri: 'https://wiki.example/request' }, 'request_uri_not_supported'],
  [{ prompt: 'none login' }, 'invalid_request'],
  [{ max_age: '-1' }, 'invalid_request'],
  [{ nonce: 'n'.repeat(2000) }, 'invalid_request'],
  [{ nonce: 'a\0b' }, 'invalid_request'],
  [{ id_token_hint: 'a.b.c', prompt: 'none' }, 'login_required'],
])('a request with %j is answered with %s, its state and the issuer', async (values, error) => {
  const { open, issuer } = await start();
  const error_description = expect.stringMatching(/^[ -~]+$/);
  expect(answerIn(await open(wiki, values))).toEqual({ error, error_description, state: 'the state', iss: issuer });
});

describe('the consent page', () => {
  test('names the client and the scopes as text, and cannot be framed', async () => {
    const { open } = await start({ server: { clients: [{ ...wiki, name: '<b>Wiki</b>' }] } });
    const page = await open(wiki, { scope: 'openid email note:read' });
    expect(textOf(page)).toMatch(
      /Allow “<b>Wiki<\/b>” to use .* Know who you are See your email address Read your notes/,
    );
    expect(page.headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
    expect(page.headers.get('x-frame-options')).toBe('DENY');
  });

  test('cannot be answered from another site, or for another user than it was shown to', async () => {
    const { person, open, client, auth, users } = await start();
    const page = await open();
    const { url, values } = formOn(page, 'Allow');
    const cookie = [...person.cookies].map((pair) => pair.join('=')).join('; ');
    const foreign = { cookie, origin: 'https://wiki.example', 'sec-fetch-site': 'cross-site' };
    expect(await client.submit(url, values, foreign)).toHaveStatus(403);
    await person.signIn(bob);
    expect((await person.send(page, 'Allow')).url).not.toContain('code=');
    for (const { id } of users) expect(await auth.oauthServer.listConsents(id)).toEqual([]);
  });

  test('tells the client of a refusal', async () => {
    const { person, open, issuer } = await start();
    const answer = answerIn(await person.send(await open(), 'Deny'));
    expect(answer).toMatchObject({ error: 'access_denied', state: 'the state', iss: issuer });
  });

  test('is shown again only for more, on demand, or where any program could pose as the client', async () => {
    const { person, open, connect, otherApi } = await start();
    for (const by of [wiki, tool]) await connect(person, by);
    const isAsked = async (...args) => 'text' in (await open(...args));
    expect([await isAsked(), await isAsked(wiki, { scope: 'openid' })]).toEqual([false, false]);
    for (const values of [
      { scope: 'note:write' },
      { resource: otherApi },
      { prompt: 'consent' },
      { login_hint: bob.email },
    ])
      expect(await isAsked(wiki, values)).toBe(true);
    expect([await isAsked(chat), await isAsked(tool)]).toEqual([true, true]);
  });
});

test('a scope that was allowed for one resource is not allowed for another', async () => {
  const { person, connect, open, otherApi } = await start();
  await connect(person, wiki, { scope: 'note:read' });
  await connect(person, wiki, { scope: 'note:write', resource: otherApi });
  expect(answerIn(await open(wiki, { scope: 'note:write', prompt: 'none' })).error).toBe('consent_required');
  expect(answerIn(await open(wiki, { scope: 'note:read', prompt: 'none' }))).toHaveProperty('code');
});

test('a wrong redirect URI is named, unless it could pass for a message', async () => {
  const { open } = await start();
  expect(textOf(await open(wiki, { redirect_uri: 'https://wiki.example/back/' }))).toContain(
    '"https://wiki.example/back/" is not',
  );
  expect(textOf(await open(wiki, { redirect_uri: 'call: 555 0100 now' }))).not.toContain('555');
});

describe('the sign-in on the way', () => {
  const server = { clients: [{ ...wiki, consent: false }, chat] };

  test('starts from `login_hint`, demands the second factor, and says so in the ID token', async () => {
    const app = await start({ server, totp: true });
    const authenticator = await setUpApp(app, await app.signIn(ada), ada);
    const [person, { url, redeem }] = [await app.personOf(), app.request(wiki, { login_hint: ada.email })];
    const second = await person.send(await person.open(url), 'Sign in', { password: ada.password });
    expect((await person.open(url)).url).toContain('/ui/sign-in');
    const { code } = answerIn(await person.send(second, 'Continue', { code: authenticator.next() }));
    expect(decodeJwt((await redeem(code)).body.id_token).amr).toEqual(['mfa']);
  });

  test('can be a sign-up, with its confirmation', async () => {
    const { personOf, request, mailbox } = await start({ server });
    const [person, cy] = [await personOf(), { email: 'cy@example.com', password: 'copper window 93' }];
    const form = await person.click(await person.open(request().url), 'Create an account');
    await person.send(form, 'Sign up', cy);
    const confirmed = await person.send(await person.open((await mailbox.next(cy.email)).url), 'Confirm');
    const end = confirmed.text
      ? await person.send(confirmed, 'Sign in', { login: cy.email, password: cy.password })
      : confirmed;
    expect(answerIn(end)).toHaveProperty('code');
  });

  test('is never shown under `prompt=none`', async () => {
    const { open, personOf, clock } = await start({ server });
    const silently = async (by, more, who) => answerIn(await open(by, { prompt: 'none', ...more }, who));
    clock.advance(minutes(2));
    expect(await silently(wiki)).toHaveProperty('code');
    expect((await silently(chat)).error).toBe('consent_required');
    expect((await silently(wiki, {}, await personOf())).error).toBe('login_required');
    expect((await silently(wiki, { max_age: 60 })).error).toBe('login_required');
  });

  test.each([{ prompt: 'login' }, { max_age: 60 }, { max_age: 0 }])(
    'is asked for again under %j, once',
    async (values) => {
      const { person, request, clock } = await start({ server });
      clock.advance(minutes(2));
      const { url, redeem } = request(wiki, values);
      const page = await person.open(url, atClient);
      // Going on without the proof leads back to the question.
      expect(
        await person.open(new URL(new URL(page.url).searchParams.get('returnTo'), url).href, atClient),
      ).toHaveStatus(200);
      const { code } = answerIn(await person.send(page, 'Continue', asAda));
      expect(decodeJwt((await redeem(code)).body.id_token).auth_time * 1000).toBeGreaterThan(clock.now() - minutes(1));
    },
  );

  test('is not kept for later by the URL that it came back to', async () => {
    const { person, open, clock, origin } = await start({ server });
    clock.advance(minutes(2));
    const page = await open(wiki, { prompt: 'login' });
    await person.send(page, 'Continue', asAda);
    clock.advance(minutes(11));
    const again = await person.open(origin + new URL(page.url).searchParams.get('returnTo'), atClient);
    expect(again.url).toContain('/ui/reauthenticate');
  });

  test('gives no code for another user than `id_token_hint` names', async () => {
    const { open, connect, personOf, person } = await start({ server });
    const [own, theirs] = [await connect(person), await connect(await personOf(bob))];
    expect(answerIn(await open(wiki, { id_token_hint: own.id_token }))).toHaveProperty('code');
    expect(answerIn(await open(wiki, { id_token_hint: theirs.id_token })).error).toBe('login_required');
  });

  test('is not stood in for by a guest, an impersonation or a client’s token', async () => {
    const users = [{ ...ada, roles: ['admin'] }, bob];
    const app = await start({ server, users, guests: true, impersonation: true });
    const admin = await app.signIn(ada);
    const tokens = [
      (await app.client.post('/guest')).body.token,
      (await admin.post(`/admin/users/${app.users[1].id}/impersonate`, { reason: 'Support' })).body.token,
    ];
    for (const token of tokens) {
      const person = await app.personOf();
      expect(token).toBeDefined();
      person.cookies.set('doorward_session', token);
      expect((await app.open(wiki, {}, person)).url).not.toContain('code=');
    }
    const { access_token } = await app.connect(app.person);
    const { headers } = await app.client.bearing(access_token).get(app.request().url);
    expect(headers.get('location')).toContain('/ui/sign-in');
  });

  test('can begin with a form that the client posts', async () => {
    const { person, request } = await start({ server });
    const { searchParams } = new URL(request().url);
    expect(answerIn(await person.submit('/oauth/authorize', searchParams, atClient))).toHaveProperty('code');
  });
});
