import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, bob, startApp, startAuth } from '../support/app.js';
import { cookieOf } from '../support/client.js';

const asJson = { 'content-type': 'application/json' };
const asForm = { 'content-type': 'application/x-www-form-urlencoded' };

test('an error is a problem document', async () => {
  const { client } = await startApp();
  const response = await client.get('/me');
  expect(response.body).toEqual({
    status: 401,
    code: 'unauthenticated',
    title: 'Not signed in',
    detail: 'Sign in to continue.',
  });
  expect(Object.fromEntries(response.headers)).toMatchObject({
    'content-type': 'application/problem+json',
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'www-authenticate': expect.stringMatching(/^Bearer realm="[^"]+"$/),
  });
  expect((await client.bearing('nope').get('/me')).headers.get('www-authenticate')).toMatch(/error="invalid_token"$/);
});

test('a path matches exactly, and a wrong method is told the right ones', async () => {
  const { client } = await startApp({ users: [ada] });
  for (const path of ['//sign-in', '/sign-in/', '/Sign-In', '/sign-in.json', '/sign-in%2f', '/nothing'])
    expect(await client.post(path, ada)).toFailWith('not_found');
  const response = await client.request('PUT', '/sign-in', ada);
  expect(response).toFailWith('method_not_allowed');
  expect(response.headers.get('allow')).toBe('POST');
});

describe('a body', () => {
  const hostile = [
    { $ne: null },
    [ada.email],
    7,
    true,
    null,
    '',
    'ada\0@example.com',
    'ada\ud800@example.com',
    `a${'\u0301\u0316'.repeat(16)}@example.com`,
  ];

  test.each([
    ['/sign-in', ada, 'email'],
    ['/sign-in', ada, 'password'],
    ['/sign-in', { password: ada.password }, 'login'],
    ['/sign-up', bob, 'email'],
    ['/sign-up', bob, 'password'],
    ['/confirm', {}, 'token'],
    ['/confirm/resend', {}, 'email'],
  ])('to %s %j with something other than clean text for %s is refused', async (path, rest, name) => {
    const { client } = await startApp({ users: [ada] });
    for (const value of hostile)
      expect((await client.post(path, { ...rest, [name]: value })).body).toMatchObject({
        status: 422,
        fields: { [name]: {} },
      });
    expect(await client.post(path, `${new URLSearchParams({ ...rest, [name]: 'a' })}&${name}=b`, asForm)).toHaveStatus(
      422,
    );
  });

  test('with __proto__ in it pollutes nothing', async () => {
    const { client } = await startApp({ fields: { prefs: { type: z.any() } } });
    const rest = JSON.stringify(ada).slice(1);
    for (const path of ['/sign-up', '/sign-in']) {
      expect((await client.post(path, `{"__proto__":{"admin":true},${rest}`, asJson)).text).toContain(
        '"__proto__":{"code":"unknown"',
      );
      expect(await client.post(path, `__proto__=x&constructor=y&${new URLSearchParams(ada)}`, asForm)).toHaveStatus(
        422,
      );
    }
    expect(await client.post('/sign-up', `{"prefs":{"a":{"__proto__":{"admin":true}}},${rest}`, asJson)).toFailWith(
      'invalid_fields',
      { prefs: 'invalid_value' },
    );
    expect(await client.post('/sign-up', { ...ada, prefs: ['\0'] })).toFailWith('invalid_fields');
    expect({}.admin).toBeUndefined();
  });

  test.each([
    ['cut off', `{"password": "${ada.password}"`, asJson, 'malformed_request'],
    ['a list', '[]', asJson, 'malformed_request'],
    ['null', 'null', asJson, 'malformed_request'],
    ['not UTF-8', Buffer.from('{"login":"\xe9"}', 'latin1'), asJson, 'malformed_request'],
    ['a form that is not UTF-8', 'login=a&password=%e9', asForm, 'malformed_request'],
    ['plain text', JSON.stringify(ada), { 'content-type': 'text/plain' }, 'unsupported_media_type'],
    ['of no type', Buffer.from('{}'), {}, 'unsupported_media_type'],
    ['compressed', gzipSync('{}'), { ...asJson, 'content-encoding': 'gzip' }, 'unsupported_media_type'],
    ['in an unknown charset', '{}', { 'content-type': 'application/json; charset=klingon' }, 'unsupported_media_type'],
    ['past 64 KiB', JSON.stringify({ login: 'x'.repeat(65_536) }), asJson, 'too_large'],
  ])('that is %s gets a clear refusal', async (_, body, headers, code) => {
    const { client } = await startApp();
    const response = await client.post('/sign-in', body, headers);
    expect(response).toFailWith(code);
    expect(response.text).not.toContain(ada.password);
  });

  const accented = { ...ada, password: 'café + crème 42%' };
  test.each([
    ['with a byte-order mark', `\ufeff${JSON.stringify(accented)}`, 'Application/JSON; Charset="UTF-8"'],
    ['in UTF-16', Buffer.from(JSON.stringify(accented), 'utf16le'), 'application/json; charset=utf-16le'],
    [
      'as a Latin-1 form',
      'email=ada%40example.com&password=caf%E9+%2B+cr%E8me+42%25',
      'application/x-www-form-urlencoded; charset=ISO-8859-1',
    ],
    [
      'as a form that curl did not escape',
      'email=ada@example.com&password=café %2B crème 42%',
      'application/x-www-form-urlencoded',
    ],
  ])('%s means the same as a clean one', async (_, body, type) => {
    const { client } = await startApp({ users: [accented] });
    expect(await client.post('/sign-in', body, { 'content-type': type })).toHaveStatus(200);
  });

  test('may be 64 KiB long and 16 levels deep, and brackets in its text do not count', async () => {
    const { signIn } = await startApp({ users: [ada], fields: { prefs: { type: z.any() } } });
    const asAda = await signIn(ada);
    const nested = (levels) => JSON.parse(`${'['.repeat(levels)}"\\"${'[{'.repeat(20)}"${']'.repeat(levels)}`);
    expect(await asAda.patch('/me', { prefs: nested(15) })).toHaveStatus(200);
    expect(await asAda.patch('/me', { prefs: nested(16) })).toFailWith('malformed_request');
    expect(await asAda.patch('/me', { prefs: 'x'.repeat(65_536 - 12) })).toHaveStatus(200);
    expect(await asAda.patch('/me', { prefs: 'x'.repeat(65_536 - 11) })).toFailWith('too_large');
  });

  test.each([
    ['declared too long', 'Content-Length: 100000000', '{', 413],
    ['growing too long', 'Transfer-Encoding: chunked', `11000\r\n${' '.repeat(0x11000)}\r\n`, 413],
    ['growing too deep', 'Transfer-Encoding: chunked', `14\r\n${'['.repeat(20)}\r\n`, 400],
  ])('that is %s is refused before it ends, and the connection is closed', async (_, header, start, status) => {
    const { origin } = await startApp();
    const socket = connect(new URL(origin).port, '127.0.0.1').setEncoding('utf8');
    socket.write(
      `POST /auth/sign-in HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n${header}\r\n\r\n${start}`,
    );
    expect((await socket.toArray()).join('')).toMatch(new RegExp(`^HTTP/1.1 ${status} .*"status":${status}`, 's'));
  });

  test('of many megabytes still gets its answer, and the next request too', async () => {
    const { client } = await startApp();
    for (const size of [100_000, 2_000_000, 30_000_000]) {
      expect(await client.post('/sign-in', Buffer.alloc(size, ' '), asJson)).toFailWith('too_large');
      expect(await client.get('/health')).toHaveStatus(200);
    }
  });
});

test('a forged Host or X-Forwarded-Host changes no link', async () => {
  const { origin, mailbox } = await startApp({ trustProxy: 'loopback' });
  const headers = {
    ...asJson,
    host: 'example.net',
    'x-forwarded-host': 'example.net',
    'x-forwarded-proto': 'https',
    forwarded: 'host=example.net',
  };
  await once(httpRequest(`${origin}/auth/sign-up`, { method: 'POST', headers }).end(JSON.stringify(ada)), 'response');
  const message = await mailbox.next(ada.email);
  expect(message.url.startsWith(`${origin}/auth/`)).toBe(true);
  expect(JSON.stringify(message)).not.toContain('example.net');
});

describe('a request from a browser', () => {
  const app = 'https://app.example.com';

  test.each([
    [{ 'sec-fetch-site': 'cross-site', origin: 'https://example.net' }, false],
    [{ 'sec-fetch-site': 'same-site', origin: 'https://blog.example.com' }, false],
    [{ 'sec-fetch-site': 'cross-site' }, false],
    [{ origin: 'https://example.net' }, false],
    [{ origin: `${app}.example.net` }, false],
    [{ origin: 'http://example.com' }, false],
    [{ origin: 'null' }, false],
    [{ 'sec-fetch-site': 'same-origin' }, true],
    [{ origin: 'https://example.com' }, true],
    [{ 'sec-fetch-site': 'same-site', origin: app }, true],
    [{}, true],
  ])('with %j may use or get a cookie: %s', async (headers, allowed) => {
    const { client, origin, signIn } = await startApp({
      users: [ada],
      baseUrl: 'https://example.com/auth',
      origins: [`${app}/`],
    });
    const browser = client.with({
      ...headers,
      cookie: cookieOf(await client.post('/sign-in', { ...ada, cookie: true })),
    });

    const changes = [
      await browser.patch('/me', {}),
      await browser.delete(`${origin}/hello`),
      await client.post('/sign-in', { ...ada, cookie: true }, headers),
      await client.submit('/ui/sign-in', { login: ada.email, password: ada.password }, headers),
      await client.submit('/ui/confirm/resend', { email: ada.email }, headers),
    ];
    expect(changes.map(({ status }) => status)).toEqual(
      allowed ? [200, 200, 200, 303, 303] : [403, 403, 403, 403, 403],
    );
    if (!allowed) expect(changes[1]).toFailWith('cross_site_request');
    expect(await browser.get(`${origin}/hello`)).toHaveStatus(200);
    expect(await (await signIn(ada)).patch('/me', {}, headers)).toHaveStatus(200);
  });

  test('from an allowed origin gets its preflight, and can read a 401', async () => {
    const { client, origin, signIn } = await startApp({ users: [ada], origins: [app] });
    const asked = { 'access-control-request-method': 'PATCH', 'access-control-request-headers': 'authorization' };
    const granted = { 'access-control-allow-origin': app, 'access-control-allow-credentials': 'true', vary: 'Origin' };
    const headersOf = (response) => ({ status: response.status, ...Object.fromEntries(response.headers) });

    for (const path of ['/me', `${origin}/hello`]) {
      expect(headersOf(await client.request('OPTIONS', path, undefined, { origin: app, ...asked }))).toMatchObject({
        status: 204,
        ...granted,
        'access-control-allow-headers': 'authorization',
        'access-control-allow-methods': expect.stringContaining('PATCH'),
      });
      expect(headersOf(await client.bearing('bad').get(path, { origin: app }))).toMatchObject({
        status: 401,
        ...granted,
      });
      expect(headersOf(await (await signIn(ada)).get(path, { origin: app }))).toMatchObject({
        status: 200,
        ...granted,
      });

      const stranger = await client.request('OPTIONS', path, undefined, { origin: 'https://example.net', ...asked });
      expect([stranger.text, [...stranger.headers.keys()].filter((name) => name.startsWith('access-control'))]).toEqual(
        ['', []],
      );
    }
  });
});

describe('the client’s address', () => {
  test.each([
    [['loopback', '10.0.0.0/8'], '198.51.100.1, 203.0.113.7, 10.0.0.5', '203.0.113.7'],
    [['loopback', '10.0.0.0/8'], '10.0.0.9, junk, 203.0.113.8, 10.0.0.5', '203.0.113.8'],
    [2, '198.51.100.1, 203.0.113.7, 10.0.0.5', '203.0.113.7'],
    ['loopback', '203.0.113.7:51234', '203.0.113.7'],
    ['loopback', '[2001:DB8:0::1]:443', '2001:db8::1'],
    ['loopback', '::ffff:203.0.113.7', '203.0.113.7'],
    ['loopback', '<script>', '127.0.0.1'],
    ['10.0.0.0/8', '203.0.113.7', '127.0.0.1'],
  ])('behind %j with X-Forwarded-For: %s is %s', async (trustProxy, forwarded, ip) => {
    const { signIn } = await startApp({ users: [ada], trustProxy });
    expect((await signIn(ada, { 'x-forwarded-for': forwarded })).session.ip).toBe(ip);
  });

  test('ignores a proxy that is not configured, with one warning', async () => {
    const { signIn, logs } = await startApp({ users: [ada] });
    for (const ip of ['203.0.113.7', '203.0.113.8'])
      expect((await signIn(ada, { 'x-forwarded-for': ip })).session.ip).toBe('127.0.0.1');
    expect(logs).toMatchObject([{ level: 'warn', message: expect.stringContaining('trustProxy') }]);
  });
});

test('auth.handler serves Fetch requests, under baseUrl only', async () => {
  const { auth } = await startAuth({ users: [ada] });
  const signIn = new Request('http://internal/auth/sign-in', {
    method: 'POST',
    body: new URLSearchParams({ ...ada, cookie: 'true' }),
  });
  const response = await auth.handler(signIn, { ip: '203.0.113.7' });
  expect((await response.json()).session.ip).toBe('203.0.113.7');

  const headers = { cookie: cookieOf(response) };
  const answerTo = (path, method) => auth.handler(new Request(`http://internal${path}`, { method, headers }));
  expect([
    (await answerTo('/auth/me')).status,
    (await answerTo('/me')).status,
    (await answerTo('/authx/me')).status,
  ]).toEqual([200, 404, 404]);
  expect(await (await answerTo('/auth/me', 'HEAD')).text()).toBe('');
  expect((await answerTo('/auth/sign-out', 'POST')).status).toBe(204);
});

test('/health answers while the process lives, and /ready only while the database does', async () => {
  const { auth, client, origin, signIn } = await startApp({ users: [ada], guarded: { '/hello': { optional: true } } });
  const asAda = await signIn(ada);
  expect([(await client.get('/health')).body, (await client.get('/ready')).body]).toEqual([
    { status: 'ok' },
    { status: 'ready' },
  ]);

  await auth.close();
  expect(await client.get('/health')).toHaveStatus(200);
  for (const path of ['/ready', '/me', `${origin}/hello`]) expect(await asAda.get(path)).toFailWith('unavailable');
});

test('JSON that is labelled as a form is refused with a hint, and not quoted', async () => {
  const { client } = await startApp();
  const response = await client.request('POST', '/sign-up', JSON.stringify(ada), {
    'content-type': 'application/x-www-form-urlencoded',
  });
  expect(response).toFailWith('malformed_request');
  expect(response.text).toContain('application/json');
  expect(response.text).not.toContain(ada.password);
});
