import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { argon2id } from '../../src/users/hasher.ts';
import { ada, atOnce, bob, startApp, startAuth, tally } from '../support/app.js';

const storedHash = async (db) => (await db.dump()).auth_users[0].password;
const sha = (text) => `sha:${createHash('sha256').update(text).digest('hex')}`;

test('a password is stored as argon2id at OWASP’s cost', async () => {
  const { db } = await startAuth({ users: [ada], password: { argon2: {} } });
  expect(await storedHash(db)).toMatch(/^\$argon2id\$v=19\$m=19456,t=2,p=1\$/);
});

test('a change of cost rehashes at the next sign-in, and ends no session', async () => {
  const { auth: before, db } = await startAuth({ users: [ada], password: { argon2: { memoryCost: 1024 } } });
  const { token } = await before.signIn(ada);
  const { auth } = await startAuth({ db, password: { argon2: {} } });

  await expect(auth.signIn({ ...ada, password: bob.password })).rejects.toFailWith('invalid_credentials');
  expect(await storedHash(db)).toContain('m=1024');
  const sessions = await atOnce(3, () => auth.signIn(ada));
  expect(await storedHash(db)).toContain('m=19456');
  for (const each of [token, ...sessions.map((session) => session.token)])
    expect(await auth.authenticate(each)).not.toBeNull();
});

test('a rehash cannot undo a change of password that came in between', async () => {
  let duringCheck;
  const hasher = {
    hash: sha,
    needsRehash: () => true,
    verify: (password, hash) => duringCheck().then(() => sha(password) === hash),
  };
  const { auth, db } = await startAuth({ users: [ada], password: { hasher } });
  duringCheck = () => auth.users.update({ email: ada.email }, { password: bob.password });

  await expect(auth.signIn(ada)).rejects.toFailWith('invalid_credentials');
  expect(await storedHash(db)).toBe(sha(bob.password));
});

test.each([
  ['short 7', 'too_small'],
  ['😀😁😂🤣', 'too_small'],
  ['ab'.repeat(129), 'too_big'],
  ['Password1', 'too_common'],
  ['12345678', 'too_common'],
  ['zzzzzzzzzzzzzzzzzzzzzzz', 'too_common'],
  ['violet\0kettle', 'invalid_characters'],
  ['violet\ud800kettle', 'invalid_characters'],
  [12345678901, 'invalid_type'],
])('the password %j is refused as %s', async (password, code) => {
  const { auth } = await startAuth();
  await expect(auth.signUp({ ...ada, password })).rejects.toFailWith('invalid_fields', { password: code });
  await expect(auth.users.add({ ...ada, password })).rejects.toFailWith('invalid_fields', { password: code });
});

test('the limits and the list can be changed', async () => {
  const { auth } = await startAuth({
    password: { minLength: 4, maxLength: 6, refuseCommon: false },
    users: [{ ...ada, password: '1234' }],
  });
  await expect(auth.users.add(bob)).rejects.toFailWith('invalid_fields', { password: 'too_big' });
});

test.each([
  [' violet kettle ', 'violet kettle'],
  ['Violet Kettle', 'violet kettle'],
  [`${'long '.repeat(15)}one`, `${'long '.repeat(15)}two`],
])('%j and %j are different passwords', async (password, other) => {
  const { client } = await startApp({ users: [{ ...ada, password }] });
  expect(await client.submit('/sign-in', { ...ada, password: other })).toFailWith('invalid_credentials');
  expect(await client.submit('/sign-in', { ...ada, password })).toHaveStatus(200);
});

test('an accent is the same whether a keyboard sends it composed or not', async () => {
  const { client } = await startApp({ users: [{ ...ada, password: 'caf\u00e9 au lait 9' }] });
  expect(await client.post('/sign-in', { ...ada, password: 'cafe\u0301 au lait 9' })).toHaveStatus(200);
});

test('an unknown login, and a user with no password, cost one check like anyone else and get the same answer', async () => {
  const checked = [];
  const hasher = { hash: sha, verify: (password, hash) => checked.push(hash) && sha(password) === hash };
  const { client } = await startApp({
    password: { hasher },
    fields: { password: { required: false } },
    users: [ada, { email: bob.email }],
  });

  const answers = [];
  for (const login of [ada.email, bob.email, 'eve@example.com'])
    answers.push(await client.post('/sign-in', { login, password: 'not the password' }));
  expect(checked).toEqual(Array(3).fill(expect.stringMatching(/^sha:/)));
  expect(answers[0]).toFailWith('invalid_credentials');
  expect(new Set(answers.map(({ text }) => text)).size).toBe(1);
});

test.each([
  ['says yes to everything, for a user who does not exist', () => true, 'eve@example.com'],
  ['gives something truthy that is not true', () => 'yes', ada.email],
  ['throws', (password, hash) => Promise.reject(new Error(`${password} is not ${hash}`)), ada.email],
])('nobody gets in when the hasher %s', async (_, verify, login) => {
  const { client, logs } = await startApp({ password: { hasher: { hash: sha, verify } }, users: [ada] });
  expect(await client.post('/sign-in', { login, password: ada.password })).toFailWith('invalid_credentials');
  expect(JSON.stringify(logs)).not.toContain('sha:');
});

test('a flood of password checks gets 503 and does not pile up, while server code waits its turn', async () => {
  let release;
  const gate = new Promise((resolve) => (release = resolve));
  const hasher = { hash: sha, verify: () => gate.then(() => false) };
  const { auth, client } = await startApp({ password: { hasher } });

  let refused = 0;
  const flood = atOnce(300, (index) =>
    auth.signIn({ login: `u${index}@example.com`, password: 'guess' }).catch((error) => {
      if (error.code === 'unavailable') refused++;
      return error;
    }),
  );
  await expect.poll(() => refused).toBe(300 - 32 - 256);
  const response = await client.post('/sign-in', ada);
  expect(response).toFailWith('unavailable');
  expect(response.headers.get('retry-after')).toBe('2');

  const adding = auth.users.add(ada);
  release();
  expect(tally(await flood, (error) => error.code)).toEqual({
    unavailable: refused,
    invalid_credentials: 300 - refused,
  });
  expect((await adding).email).toBe(ada.email);
});

test('a word of the site’s own is refused however it is spelt', async () => {
  const { auth } = await startAuth({ password: { refuseWords: ['Acme Shop'] } });
  for (const password of ['my ACMESHOP 2027', 'acme-shop!!'])
    await expect(auth.signUp({ ...ada, password })).rejects.toFailWith('invalid_fields', { password: 'too_common' });
  expect(await auth.signUp(ada)).toEqual({ status: 'pending' });
});

test('any characters will do, at any length up to the limit, and a password never expires', async () => {
  const { auth, clock } = await startAuth();
  expect(await auth.users.count()).toBe(0);
  for (const [n, password] of [
    'only lower case words',
    '83920174659203',
    'пароль 🫖 <b>\'";',
    'kettle '.repeat(36),
  ].entries()) {
    const { email } = await auth.users.add({ email: `u${n}@example.com`, password });
    clock.advance(10 * 365 * 86_400_000);
    expect(await auth.signIn({ email, password })).toHaveProperty('token');
  }
});

test('password boxes are masked, and labelled for password managers', async () => {
  const { client } = await startApp();
  for (const [path, purpose] of [
    ['/ui/sign-in', 'current-password'],
    ['/ui/sign-up', 'new-password'],
  ]) {
    const [input] = /<input[^>]*name="password"[^>]*>/.exec((await client.get(path)).text);
    expect([
      input.includes('type="password"'),
      input.includes(`autocomplete="${purpose}"`),
      / on\w+=/.test(input),
    ]).toEqual([true, true, false]);
  }
});

test('with argon2id, an unknown login is checked against a hash that can be checked, at the same cost', async () => {
  const cost = { memoryCost: 128, timeCost: 3, parallelism: 1 };
  const { decoy, hash } = argon2id(cost);
  const shapeOf = (stored) => stored.replace(/(?<=\$)[\w+/]{20,}/g, (part) => part.length);
  expect(shapeOf(decoy)).toBe(shapeOf(await hash(ada.password)));

  const { client, logs } = await startApp({ password: { argon2: cost } });
  expect(await client.post('/sign-in', ada)).toFailWith('invalid_credentials');
  expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
});
