import { createHash, createHmac, randomUUID } from 'node:crypto';
import { signRequest } from 'doorward';
import { guard } from 'doorward/express';
import express from 'express';
import { describe, expect, test } from 'vitest';
import { digestResponse } from '../../../src/features/api-keys/digest.ts';
import { isSignedWith, readSignature } from '../../../src/features/api-keys/signature.ts';
import { ada, atOnce, minutes, secret, startApp, tally } from '../../support/app.js';
import { holdOpen } from '../../support/client.js';
import { run } from '../../support/processes.js';
import { findProgram } from '../../support/servers.js';

// Keys whose secret never travels.

async function withSigningKey(options) {
  const started = await startApp({ users: [ada], apiKeys: true, ...options });
  const { apiKey, key } = await started.auth.apiKeys.create(started.users[0].id, { name: 'robot', signing: true });
  started.secrets.add(key);
  const echo = (req, res) => res.json({ via: req.auth.via, body: req.body });
  started.app.post('/guard-first', guard(started.auth), express.json({ limit: '2mb' }), echo);
  started.app.post('/parser-first', express.json(), guard(started.auth), echo);
  return { ...started, id: apiKey.id, key };
}

const curl = async (...args) =>
  (await run('curl', ['-s', '--noproxy', '*', '-w', '\n%{http_code}', ...args])).stdout.split('\n');
const curlTest = test.skipIf(!findProgram('curl'));

describe('a signed request', () => {
  const post = (url, body) =>
    new Request(url, { method: 'POST', body, headers: { 'content-type': 'application/json' } });

  test('passes with its body intact, before or behind a parser, and through auth.handler', async () => {
    const { auth, origin, id, key } = await withSigningKey();
    for (const [path, text] of [
      ['/guard-first', 'é'],
      ['/parser-first', 'é'],
      ['/guard-first', 'x'.repeat(900_000)],
    ]) {
      const response = await fetch(
        await signRequest(post(`${origin}${path}?a=1#part`, JSON.stringify({ text })), { id, key }),
      );
      expect(await response.json()).toEqual({ via: 'signature', body: { text } });
    }
    expect(
      (await fetch(await signRequest(post(`${origin}/guard-first`, `"${'x'.repeat(1_100_000)}"`), { id, key }))).status,
    ).toBe(401);
    expect((await auth.handler(await signRequest(new Request(`${origin}/auth/me`), { id, key }))).status).toBe(200);
    expect(
      (await auth.handler(await signRequest(post(`${origin}/auth/api-keys`, '{"name":"x"}'), { id, key }))).status,
    ).toBe(403);
  });

  test('is judged when its body has arrived', async () => {
    const { auth, server, origin, id, key, clock } = await withSigningKey();
    async function begin() {
      const { url, headers } = await signRequest(post(`${origin}/guard-first`, '{"pay":1}'), { id, key });
      return holdOpen(server, url, Object.fromEntries(headers), '{"pay":1}');
    }
    const [timely, late, revoked] = [await begin(), await begin(), await begin()];
    expect(await timely()).toBe(200);
    clock.advance(minutes(7));
    expect(await late()).toBe(401);
    clock.advance(minutes(-7));
    await auth.apiKeys.revoke(id);
    expect(await revoked()).toBe(401);
  });

  test('works once, across instances, and only as it was signed', async () => {
    const { db, origin, id, key, client } = await withSigningKey();
    const { headers } = await signRequest(post(`${origin}/guard-first?a=1`, '{"pay":1}'), { id, key });
    const send = ({ path = '/guard-first?a=1', method = 'POST', body = '{"pay":1}', more } = {}) =>
      client.request(method, origin + path, body, { ...Object.fromEntries(headers), ...more });
    const otherDigest = { 'content-digest': `sha-256=:${createHash('sha256').update('{"pay":9}').digest('base64')}:` };

    for (const change of [
      { body: '{"pay":9}' },
      { body: '' },
      { body: '{"pay":9}', more: otherDigest },
      { path: '/guard-first?a=2' },
      { path: '/hello?a=1' },
      { more: { signature: 'sig=:AAAA:' } },
      { more: { 'signature-input': '(((' } },
    ]) {
      expect(await send(change)).toFailWith('unauthenticated');
    }
    expect(tally(await atOnce(10, () => send()))).toEqual({ 200: 1, 401: 9 });

    const other = await startApp({ db, apiKeys: true, baseUrl: `${origin}/auth` });
    const request = await signRequest(new Request(`${origin}/auth/me`), { id, key });
    expect([(await other.auth.handler(request.clone())).status, (await fetch(request)).status]).toEqual([200, 401]);
  });

  test('that another client has written must cover the method, the URL and the body, with a time and a nonce', async () => {
    const { origin, id, key, client } = await withSigningKey();
    const body = '{"pay":1}';
    const digest = `sha-512=:${createHash('sha512').update(body).digest('base64')}:`;
    const values = {
      '@method': 'POST',
      '@target-uri': `${origin}/hello?a=1`,
      '@authority': new URL(origin).host,
      '@path': '/hello',
      '@query': '?a=1',
      'content-digest': digest,
    };
    const whole = ['@method', '@target-uri', 'content-digest'];

    async function statusOf(names, { age = 0, nonce = `;nonce="${randomUUID()}"`, more = '' } = {}) {
      const params = `(${names.map((name) => `"${name}"`).join(' ')});created=${Math.floor(Date.now() / 1000) - age};keyid="${id}"${nonce}${more}`;
      const base = [...names.map((name) => `"${name}": ${values[name]}`), `"@signature-params": ${params}`].join('\n');
      const headers = {
        'content-digest': digest,
        'signature-input': `x=${params}`,
        signature: `x=:${createHmac('sha256', key).update(base).digest('base64')}:`,
      };
      return (await client.post(`${origin}/hello?a=1`, body, headers)).status;
    }

    expect([
      await statusOf(whole, { age: 280 }),
      await statusOf(['@method', '@authority', '@path', '@query', 'content-digest']),
    ]).toEqual([200, 200]);
    const refused = [
      ...whole.map((left) => statusOf(whole.filter((name) => name !== left))),
      statusOf(['@method', '@authority', '@path', 'content-digest']),
      ...[{ age: 310 }, { age: -310 }, { nonce: '' }, { more: ';expires=1' }, { more: ';alg="ed25519"' }].map(
        (params) => statusOf(whole, params),
      ),
    ];
    expect(tally(await Promise.all(refused), String)).toEqual({ 401: refused.length });
  });

  test('is checked as in the example of RFC 9421, B.2.5', () => {
    const headers = {
      date: 'Tue, 20 Apr 2021 02:07:55 GMT',
      'content-type': 'application/json',
      'signature-input': 'sig-b25=("date" "@authority" "content-type");created=1618884473;keyid="test-shared-secret"',
      signature: 'sig-b25=:pxcQw6G3AjtMBQjwo8XzkZf/bws5LelbaMk5rGIGtE8=:',
    };
    const shared = Buffer.from(
      'uzvJfB4u3N0Jy4T7NZ75MDVcr8zSTInedJtkgcu46YW4XByzNJjxBdtjUkdJPBtbmHhIDi6pcl8jsasjlTMtDQ==',
      'base64',
    );
    const incoming = { method: 'POST', header: (name) => headers[name] };
    const urls = ['https://example.com/foo?param=Value&Pet=dog', 'https://example.net/foo'];
    expect(urls.map((url) => isSignedWith(shared, readSignature(incoming), incoming, url))).toEqual([true, false]);
  });
});

test('a signing key is never taken as a bearer key, and outlives a rotation of the secret', async () => {
  const { db, client, origin, id, key } = await withSigningKey();
  for (const headers of [{ 'x-api-key': key }, { authorization: `Bearer ${key}` }])
    expect(await client.get('/me', headers)).toHaveStatus(401);

  const fresh = 'another secret, just as long as the first';
  await (await startApp({ db, apiKeys: true, secret: [fresh, secret] })).auth.sweep();
  const { auth } = await startApp({ db, apiKeys: true, secret: fresh, baseUrl: `${origin}/auth` });
  expect((await auth.handler(await signRequest(new Request(`${origin}/auth/me`), { id, key }))).status).toBe(200);
});

describe('Digest', () => {
  curlTest('works with curl --digest, for signing keys only', async () => {
    const { auth, users, origin, id, key } = await withSigningKey();
    const [body, status] = await curl('--digest', '-u', `${id}:${key}`, '-d', 'a=1', `${origin}/hello?x=1,2`);
    expect([status, JSON.parse(body).via]).toEqual(['200', 'digest']);

    const plain = await auth.apiKeys.create(users[0].id, { name: 'plain' });
    for (const user of [`${id}:wrong`, `${plain.apiKey.id}:${plain.key}`, `${ada.email}:${ada.password}`])
      expect((await curl('--digest', '-u', user, `${origin}/hello`))[1]).toBe('401');
  });

  test('takes each count of a nonce once, for its own URL, until the nonce is stale', async () => {
    const { client, clock, origin, id, key } = await withSigningKey();
    const challenge = (await client.get(`${origin}/hello`)).headers.get('www-authenticate');
    const [, realm, nonce] = /Digest realm="(.*?)".*nonce="(.*?)"/.exec(challenge);
    function send(given, path = '/hello') {
      const params = {
        username: id,
        realm,
        nonce,
        uri: '/hello',
        nc: '00000001',
        cnonce: 'c',
        qop: 'auth',
        algorithm: 'SHA-256',
        ...given,
      };
      const pairs = Object.entries({ ...params, response: digestResponse(params, 'GET', key) });
      return client.get(origin + path, {
        authorization: `Digest ${pairs.map(([name, value]) => `${name}="${value}"`).join(', ')}`,
      });
    }

    expect(tally(await atOnce(5, () => send()))).toEqual({ 200: 1, 401: 4 });
    const next = { nc: '00000002' };
    for (const wrong of [
      send(next, '/hello?a'),
      send({ ...next, nonce: `9${nonce}` }),
      send({ ...next, algorithm: 'MD5' }),
      send({ ...next, realm: 'other' }),
    ])
      expect(await wrong).toHaveStatus(401);
    expect(await send(next)).toHaveStatus(200);
    clock.advance(minutes(5));
    expect((await send({ nc: '00000003' })).headers.get('www-authenticate')).toContain('stale=true');
    expect(
      (await client.get(`${origin}/hello`, { 'sec-fetch-site': 'same-origin' })).headers.get('www-authenticate'),
    ).not.toContain('Digest');
  });

  test('is computed as in the example of RFC 7616, 3.9.1', () => {
    const params = {
      username: 'Mufasa',
      realm: 'http-auth@example.org',
      uri: '/dir/index.html',
      nc: '00000001',
      nonce: '7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v',
      cnonce: 'f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ',
    };
    expect(digestResponse(params, 'GET', 'Circle of Life')).toBe(
      '753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1',
    );
  });
});
