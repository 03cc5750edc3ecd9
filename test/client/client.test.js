import { gzipSync } from 'node:zlib';
import { AuthError, createClient } from 'doorward/client';
import { expect, test, vi } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, listen, minutes, startApp } from '../support/app.js';
import { everything } from '../support/everything.js';
import { codeAt } from '../support/totp.js';

const login = { login: ada.email, password: ada.password };

/** Like React Native's, it answers later. */
function createStorage() {
  const items = new Map();
  return {
    items,
    getItem: async (key) => items.get(key) ?? null,
    setItem: async (key, value) => items.set(key, value),
    removeItem: async (key) => items.delete(key),
  };
}

async function start(options) {
  const seen = [];
  const note = (req, _res, next) => seen.push(`${req.method} ${req.path}`) && next();
  const app = await startApp({ users: [ada], before: [note], ...options });
  const count = (line) => seen.filter((each) => each === line).length;
  return { ...app, count, connect: (more) => createClient({ baseUrl: `${app.origin}/auth`, ...more }) };
}

test('a person signs up, in and out, and subscribers hear of each change once', async () => {
  const { connect, mailbox, auth } = await start({ users: [], fields: { weight: { type: z.number().positive() } } });
  const client = connect();
  const heard = [];
  client.subscribe((user) => heard.push(user?.weight ?? null));
  expect(client.user).toBeUndefined();
  const arrival = client.whenSignedIn();

  const refusal = await client.signUp({ ...ada, weight: -1 }).catch((error) => error);
  expect(refusal).toBeInstanceOf(AuthError);
  expect(refusal).toMatchObject({ status: 422, code: 'invalid_fields', fields: { weight: { code: 'too_small' } } });
  expect(await client.signUp({ ...ada, weight: 60 })).toEqual({ status: 'pending' });
  await client.confirm({ token: (await mailbox.next(ada.email)).token });
  expect(await client.signIn(login)).not.toHaveProperty('token');

  const user = await arrival;
  await client.getMe();
  expect(client.user).toBe(user);
  await client.updateMe({ weight: 61 });
  await client.signOut();
  await client.signOut();
  expect([heard, await auth.sessions.count()]).toEqual([[null, 60, 61, null], 0]);
});

test('there is a call for each route, and it goes to that route', async () => {
  const { client: raw } = await start(everything);
  const asked = [];
  const fetch = async ({ method, url }) => asked.push(`${method} ${new URL(url).pathname}`) && Response.json({});
  const storage = { getItem: () => '{"session":"s","token":"t"}', setItem() {}, removeItem() {} };
  const client = createClient({ baseUrl: 'http://localhost:1', fetch, storage });

  for (const [path, operations] of Object.entries((await raw.get('/openapi.json')).body.paths))
    for (const [method, { operationId, responses, parameters = [] }] of Object.entries(operations)) {
      if (responses[303] || path === '/client.js') continue;
      const input = Object.fromEntries(
        parameters.filter((each) => each.in === 'path').map(({ name }) => [name, 'a/b']),
      );
      await client[operationId]({ ...input, credential: {} });
      expect(asked.splice(0)).toContain(`${method.toUpperCase()} ${path.replace(/\{\w+\}/g, 'a%2Fb')}`);
    }
  for (const id of ['..', undefined]) await expect(client.revokeSession({ id })).rejects.toThrow('"id" is missing');
});

test('a query, a path and a second factor', async () => {
  const { connect, clock, users } = await start({ totp: true, users: [{ ...ada, roles: ['admin'] }, bob] });
  const client = connect();
  await client.signIn(login);
  const { users: first, next } = await client.adminListUsers({ limit: 1, after: null });
  expect([...first, ...(await client.adminListUsers({ after: next })).users]).toHaveLength(2);
  expect((await client.adminUpdateUser({ id: users[1].id, disabled: true })).user.disabledAt).toEqual(
    expect.any(String),
  );

  const { secret } = await client.enrollTotp({ password: ada.password });
  const { recoveryCodes } = await client.activateTotp({ code: codeAt(secret, clock.now()) });
  const other = connect();
  await expect.poll(() => other.user).toBeNull();
  const { challenge, factors } = await other.signIn(login).catch((error) => error);
  expect([factors, other.user]).toEqual([['totp'], null]);
  await other.signInWithSecondFactor({ challenge, code: recoveryCodes[0] });
  expect(other.user.email).toBe(ada.email);
});

test('fetch carries the credential to the origins that it was told of, and to no other', async () => {
  const { connect } = await start();
  const echo = (req, res) =>
    req.url === '/away' ? res.writeHead(302, { location: unknown.origin }).end() : res.end(req.headers.authorization);
  const [known, unknown] = [await listen(echo), await listen(echo)];
  const client = connect({ origins: [known.origin] });
  await client.signIn(login);
  const textOf = async (input) => (await client.fetch(input)).text();

  expect(await textOf('/hello')).toContain(ada.email);
  expect(await textOf(new Request(known.origin))).toMatch(/^Bearer /);
  for (const url of [
    unknown.origin,
    new URL(unknown.origin),
    unknown.origin.slice('http:'.length),
    `${known.origin}/away`,
  ])
    expect(await textOf(url)).toBe('');
});

test('a stored token outlives the client and an outage, and not its session', async () => {
  const { connect, auth, users } = await start();
  const storage = createStorage();
  await connect({ storage }).signIn(login);

  for (const fetch of [
    () => Promise.reject(new TypeError('fetch failed')),
    async () => new Response('<html>', { status: 502 }),
  ]) {
    const cutOff = connect({ storage, fetch });
    await expect(cutOff.signOut()).rejects.toMatchObject({ code: 'unavailable' });
    expect([cutOff.user, storage.items.size]).toEqual([undefined, 1]);
  }
  const client = connect({ storage });
  expect((await client.whenSignedIn()).email).toBe(ada.email);
  await auth.sessions.revokeAll(users[0].id);
  expect((await client.fetch('/hello')).status).toBe(401);
  expect([client.user, storage.items.size]).toEqual([null, 0]);
});

test('an answer from before a sign-out does not undo it', async () => {
  const { connect } = await start();
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const answered = vi.fn();
  const slowly = (request) =>
    fetch(request).then((response) =>
      request.url.endsWith('/me') ? (answered() ?? held.then(() => response)) : response,
    );
  const client = connect({ fetch: slowly });
  await client.signIn(login);
  const asking = client.getMe();
  await expect.poll(() => answered.mock.calls.length).toBe(1);
  await client.signOut();
  release();
  await asking;
  expect(client.user).toBeNull();
});

/** A `fetch` whose first request to `path` waits, before it goes out, until `release` is called. */
function holding(path) {
  let release;
  let held = new Promise((resolve) => (release = resolve));
  async function slowly(request) {
    const waiting = request.url.endsWith(path) && held;
    if (waiting) held = undefined;
    return fetch(await Promise.resolve(waiting).then(() => request));
  }
  return { fetch: slowly, release };
}

test('sign-ins and sign-outs hold in the order in which they were asked for', async () => {
  const { connect, auth } = await start();
  const { fetch, release } = holding('/sign-in');
  const client = connect({ fetch });
  const both = Promise.all([client.signIn(login), client.signOut()]);
  // A sign-out that did not wait its turn would be answered before this is.
  await client.getHealth();
  release();
  await both;
  expect([client.user, await auth.sessions.count()]).toEqual([null, 0]);
  await expect(client.signOut({ all: true })).rejects.toMatchObject({ code: 'unauthenticated' });
});

test('what one user asked for is never sent again as another', async () => {
  const { connect } = await start({ jwt: true, users: [ada, bob] });
  const { fetch, release } = holding('/hello');
  const client = connect({ fetch, jwt: true });
  await client.signIn(login);
  const asking = client.fetch('/hello');
  await client.signOut();
  await client.signIn(bob);
  release();
  expect([(await asking).status, client.user.email]).toEqual([401, bob.email]);
});

test('each server has its own place in a storage, and what is damaged there is nothing', async () => {
  const keys = [];
  const storage = { getItem: (key) => keys.push(key) && '{"sess', setItem() {}, removeItem() {} };
  for (const baseUrl of ['https://api.shop.test', 'https://api-shop.test', 'https://api_shop.test'])
    await expect(createClient({ baseUrl, storage, fetch: vi.fn() }).getMe()).rejects.toMatchObject({
      code: 'unauthenticated',
    });
  expect(new Set(keys).size).toBe(3);
});

test('with jwt, twenty calls need one refresh, a wrong password counts once, and the session’s token is not stored', async () => {
  const { connect, count, clock, auth, users } = await start({ jwt: true, apiKeys: true });
  const storage = createStorage();
  const first = connect({ storage, jwt: true });
  await first.signIn(login);
  await first.createApiKey({ name: 'only a session’s token can' });
  expect(Object.values(JSON.parse([...storage.items.values()][0]))).toEqual([
    expect.any(String),
    expect.stringMatching(/^eyJ/),
    expect.stringMatching(/^dwr_/),
    expect.any(Number),
  ]);

  const client = connect({ storage, jwt: true });
  await client.whenSignedIn();
  clock.advance(minutes(16));
  const post = () =>
    client.fetch('/hello', { method: 'POST', body: 'twice if need be' }).then((response) => response.json());
  expect((await atOnce(20, post)).map(({ via }) => via)).toEqual(Array(20).fill('jwt'));
  expect(count('POST /auth/token')).toBe(1);

  await expect(client.deleteMe({ password: 'wrong' })).rejects.toMatchObject({ code: 'invalid_credentials' });
  expect(count('DELETE /auth/me')).toBe(1);
  await auth.sessions.revokeAll(users[0].id);
  await expect(client.listSessions()).rejects.toMatchObject({ code: 'unauthenticated' });
  expect([client.user, storage.items.size]).toEqual([null, 0]);
});

test('/client.js is under 5 KiB gzipped', async () => {
  const { text } = await (await start()).client.get('/client.js');
  expect(text).toContain('createClient');
  expect(gzipSync(text).length).toBeLessThan(5120);
});

test('the client acts on a route’s effect, by whichever way it is called, and never on its name', async () => {
  const { connect } = await start();
  const client = connect();
  await client.request('POST /sign-in', login);
  expect(client.user).toMatchObject({ email: ada.email });
  await expect(client.request('POST /sign-terms')).rejects.toMatchObject({ code: 'not_found' });
  expect(await client.request('GET /sessions')).toMatchObject({ sessions: [{ current: true }] });
  await client.request('POST /sign-out');
  expect(client.user).toBeNull();
});
