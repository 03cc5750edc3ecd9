import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, startAuth, tally } from '../support/app.js';

test('add makes a whole user who can sign in at once', async () => {
  const { auth, mailbox } = await startAuth({ roles: { member: {}, editor: {} }, defaultRoles: ['member'] });
  const user = await auth.users.add(ada);

  expect(user).toEqual({
    id: expect.any(String),
    email: ada.email,
    roles: ['member'],
    permissions: [],
    guest: false,
    locale: null,
    confirmedAt: expect.any(Date),
    createdAt: expect.any(Date),
    updatedAt: expect.any(Date),
    disabledAt: null,
    deletedAt: null,
    signInCount: 0,
    currentSignInAt: null,
    currentSignInIp: null,
    lastSignInAt: null,
    lastSignInIp: null,
  });
  expect(await auth.users.get({ id: user.id })).toEqual(user);
  expect((await auth.signIn(ada)).user.id).toBe(user.id);
  expect(await auth.users.add({ ...bob, id: 'legacy-7', roles: ['editor'] })).toMatchObject({
    id: 'legacy-7',
    roles: ['editor'],
  });
  expect(await mailbox.drain()).toEqual([]);
});

test('add refuses what is taken or wrong', async () => {
  const { auth } = await startAuth({ users: [ada] });
  await expect(auth.users.add({ ...ada, email: ' ADA@example.com' })).rejects.toFailWith('taken', { email: 'taken' });
  await expect(auth.users.add({ ...bob, roles: ['root'], sessionStamp: 'x' })).rejects.toFailWith('invalid_fields', {
    roles: 'invalid_value',
    sessionStamp: 'read_only',
  });
  await expect(auth.users.add(null)).rejects.toFailWith('malformed_request');
});

describe('where', () => {
  test('with a hashed field authenticates', async () => {
    const { auth } = await startAuth({ fields: { pin: { hashed: true } }, users: [{ ...ada, pin: '0000' }, bob] });
    expect(await auth.users.get(ada)).toMatchObject({ email: ada.email });
    expect(await auth.users.get({ ...ada, pin: '0000' })).toMatchObject({ email: ada.email });
    for (const wrong of [
      { password: bob.password },
      { password: '' },
      { pin: '1111' },
      { email: 'eve@example.com' },
      { ...bob, pin: '0000' },
    ]) {
      const where = { ...ada, ...wrong };
      expect([await auth.users.get(where), await auth.users.count(where)]).toEqual([null, 0]);
    }
    expect(await auth.users.update({ ...ada, password: 'wrong' }, { pin: '1' })).toBeNull();
    expect(await auth.users.remove({ ...ada, password: 'wrong' })).toBe(0);

    await auth.users.disable({ email: ada.email });
    expect(await auth.users.get(ada)).toBeNull();
    expect(await auth.sessions.count()).toBe(0);
    await expect(auth.users.get({ password: bob.password })).rejects.toThrow(/must name an id or a unique field/);
  });

  test.each([
    [{ email: undefined }],
    [{ email: ada.email, password: undefined }],
    [{ email: ada.email, password: null }],
    [{ email: { $ne: null } }],
    [{ email: [ada.email] }],
    [{ email: 7 }],
    [{ email: 'a\0' }],
    [{ emial: ada.email }],
    [{ sessionStamp: 'x' }],
    [JSON.parse('{"__proto__": "x"}')],
  ])('%j is an error for every call', async (where) => {
    const { auth } = await startAuth({ users: [ada] });
    for (const call of ['get', 'find', 'count', 'update', 'remove', 'disable'])
      await expect(auth.users[call](where, {})).rejects.toFailWith('invalid_fields');
    expect(await auth.users.count({ disabledAt: null })).toBe(1);
  });

  test('that is meant for particular users cannot be empty, or null in a unique field', async () => {
    const { auth } = await startAuth({ fields: { code: { unique: true } }, users: [ada] });
    for (const call of ['get', 'update', 'remove']) {
      for (const where of [{}, { code: null }])
        await expect(auth.users[call](where, {})).rejects.toFailWith('invalid_fields');
    }
    await expect(auth.users.update({ guest: false }, {})).rejects.toThrow(/must name an id or a unique field/);
    expect(await auth.users.count({ code: null })).toBe(1);
  });
});

describe('find', () => {
  const start = () =>
    startAuth({
      fields: { age: { type: z.int() } },
      users: [30, null, 20, 30, 10].map((age, index) => ({
        ...ada,
        email: `u${index}@example.com`,
        age,
        roles: age === 30 ? ['admin'] : [],
      })),
    });

  test.each([
    [undefined, '01234'],
    ['age', '14203'],
    ['-age', '30241'],
    ['-email', '43210'],
  ])('pages in the order %s', async (sort, order) => {
    const { auth } = await start();
    const pages = [];
    for (let after; after !== null; ) {
      const { users, next } = await auth.users.find({}, { sort, limit: 2, after });
      pages.push(users.map((user) => user.email[1]).join(''));
      after = next;
    }
    expect(pages).toEqual(order.match(/..?/g));
  });

  test('matches values, absence and a role', async () => {
    const { auth } = await start();
    expect((await auth.users.find({ roles: 'admin', age: 30 })).users).toHaveLength(2);
    expect([
      await auth.users.count(),
      await auth.users.count({ age: null }),
      await auth.users.count({ age: 31 }),
    ]).toEqual([5, 1, 0]);
    expect(await auth.users.remove({ age: 30 })).toBe(2);
    expect(await auth.users.count()).toBe(3);
  });

  test('refuses a sort by a hash, a foreign cursor and a limit past 1000', async () => {
    const { auth } = await start();
    const { next } = await auth.users.find({}, { limit: 1 });
    for (const options of [
      { sort: 'password' },
      { sort: 'linkStamp' },
      { after: 'junk' },
      { sort: 'age', after: next },
      { limit: 1001 },
      { limit: 0 },
      { skip: 1 },
    ]) {
      await expect(auth.users.find({}, options)).rejects.toFailWith('invalid_fields');
    }
  });
});

describe('update', () => {
  test('changes fields and roles in one write, or nothing at all', async () => {
    const { auth } = await startAuth({
      fields: { city: {} },
      roles: { a: {}, b: {} },
      users: [{ ...ada, roles: ['a'] }, bob],
    });
    const where = { email: ada.email };
    await expect(auth.users.update(where, { city: 'Rome', email: bob.email }, { addRoles: ['b'] })).rejects.toFailWith(
      'taken',
    );
    await expect(auth.users.update(where, { city: 'Rome' }, { addRoles: ['c'] })).rejects.toFailWith('invalid_fields');
    await expect(auth.users.update(where, { email: null })).rejects.toFailWith('invalid_fields', { email: 'required' });
    expect(await auth.users.get(where)).toMatchObject({ city: null, roles: ['a'] });

    expect(await auth.users.update(where, { city: 'Rome' }, { addRoles: ['b'], removeRoles: ['a'] })).toMatchObject({
      city: 'Rome',
      roles: ['b'],
    });
    expect(await auth.users.update({ email: 'eve@example.com' }, { city: 'Rome' })).toBeNull();
  });

  test('loses none of many concurrent role changes', async () => {
    const names = Array.from({ length: 20 }, (_, index) => `role${index}`);
    const { auth } = await startAuth({
      roles: Object.fromEntries(names.map((name) => [name, {}])),
      users: [{ ...ada, roles: ['admin'] }],
    });
    await Promise.all([
      auth.users.removeRole({ email: ada.email }, 'admin'),
      ...[...names, ...names].map((role) => auth.users.addRole({ email: ada.email }, role)),
    ]);
    expect((await auth.users.get({ email: ada.email })).roles.sort()).toEqual(names.sort());
  });

  test('holds all of its where at the moment of writing', async () => {
    const { auth } = await startAuth({ fields: { seat: {} }, users: [ada] });
    const results = await atOnce(10, (index) =>
      auth.users.update({ email: ada.email, seat: null }, { seat: `s${index}` }),
    );
    expect(tally(results, Boolean)).toEqual({ true: 1, false: 9 });
  });
});

describe('sessions end', () => {
  test.each([
    ['the password changes', (users, where) => users.update(where, { password: bob.password })],
    ['the address changes', (users, where) => users.update(where, { email: bob.email })],
    [
      'the user is disabled, and stay dead when they are enabled',
      (users, where) => users.disable(where).then(() => users.enable(where)),
    ],
    [
      'the user is removed, and stay dead when the id is used again',
      (users, where) => users.remove(where).then(() => users.add({ ...ada, ...where })),
    ],
  ])('when %s', async (_, change) => {
    const { auth, users } = await startAuth({ users: [ada] });
    const { token } = await auth.signIn(ada);
    await change(auth.users, { id: users[0].id });
    expect(await auth.authenticate(token)).toBeNull();
    expect(await auth.sessions.count()).toBe(0);
  });

  test('not when another field, a role or only the spelling of the address changes', async () => {
    const { auth } = await startAuth({ fields: { city: {} }, users: [ada] });
    const { token } = await auth.signIn(ada);
    await auth.users.update({ email: ada.email }, { city: 'Rome', email: 'ADA@example.com' }, { addRoles: ['admin'] });
    expect((await auth.authenticate(token)).user).toMatchObject({ city: 'Rome', roles: ['admin'] });
  });

  test('even for a sign-in that was under way when the password changed', async () => {
    const hooks = { beforeSignIn: ({ id }) => auth.users.update({ id }, { password: bob.password }) };
    const { auth } = await startAuth({ users: [ada], hooks });
    await expect(auth.signIn(ada)).rejects.toFailWith('invalid_credentials');
    expect(await auth.sessions.count()).toBe(0);
  });
});
