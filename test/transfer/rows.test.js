import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, bob, startAuth } from '../support/app.js';
import { oldHash } from '../support/import.js';

const fields = {
  username: { unique: true, login: true },
  weight: { type: z.number() },
  tags: { type: z.array(z.string()) },
  address: { type: z.object({ since: z.date() }) },
};

/** Gives a function that imports a row, and gives its user or the cause of its rejection. */
async function start() {
  const { auth } = await startAuth({ fields, roles: { editor: {} } });
  async function take(row, options) {
    await auth.users.remove({ guest: false });
    const { rejected } = await auth.import([row], options);
    return rejected[0]?.cause ?? (await auth.users.find()).users[0];
  }
  return Object.assign(take, { auth, cell: (row, options) => take({ email: ada.email, ...row }, options) });
}

test('every spelling of a time is the same time, whatever the machine’s zone', async () => {
  const { cell } = await start();
  const spellings = [
    ...[
      '2020-04-23T14:30:00Z',
      '2020-04-23 14:30',
      '2020-04-23 14:30:00.000000 UTC',
      '2020-04-23 16:30:00+02',
      '2020/4/23 2:30 PM',
    ],
    ...[
      '2020-04-23T09:00:00-05:30',
      '23/04/2020 14:30',
      '4/23/2020, 2:30:00\u202fpm',
      '23.04.20 14:30',
      '23-Apr-2020 14:30',
    ],
    ...[
      'April 23rd, 2020 at 2:30 p.m.',
      'Thu, 23 Apr 2020 14:30:00 GMT',
      'Thu Apr 23 14:30:00 2020',
      '23 avril 2020 14:30',
    ],
    'Thu Apr 23 2020 16:30:00 GMT+0200 (Central European Summer Time)',
    '23 de abril de 2020 14:30',
    ...[
      1587652200,
      '1587652200000',
      1587652200000000n,
      '43944.6041666667',
      { $date: { $numberLong: '1587652200000' } },
    ],
  ];
  for (const created of spellings)
    expect((await cell({ created })).createdAt, String(created)).toEqual(new Date('2020-04-23T14:30:00Z'));
  for (const created of [
    '2020-02-30',
    '2020-13-01',
    '2020-04-23 25:00',
    '2020-04-23 14:30 EST',
    '31/31/2020',
    'soon',
    7,
    true,
    [1],
  ])
    expect(await cell({ created }), String(created)).toContain('not a date');

  expect((await cell({ created: '03/04/2020' }, { dates: 'dmy' })).createdAt).toEqual(new Date('2020-04-03'));
  expect((await cell({ created: '03/04/2020' }, { dates: 'mdy' })).createdAt).toEqual(new Date('2020-03-04'));
  expect(await cell({ created: '23/04/2020' }, { dates: 'mdy' })).toContain('not a date');
});

test('yes, no, numbers and lists are read as people and databases write them', async () => {
  const { cell } = await start();
  for (const banned of [true, 1, 'TRUE', 't', ' Yes ', 'Y', 'x', 'WAHR', 'oui', 'sí', '2020-04-23'])
    expect((await cell({ banned })).disabledAt, String(banned)).toBeInstanceOf(Date);
  for (const banned of [false, 0, 'f', 'No', 'FALSCH', '', null, 'null', '0000-00-00 00:00:00'])
    expect((await cell({ banned })).disabledAt, String(banned)).toBeNull();
  for (const weight of [1234.5, '1234,5', '1.234,5', '1,234.5', '1 234,5', { $numberDouble: '1234.5' }])
    expect((await cell({ weight })).weight, String(weight)).toBe(1234.5);
  for (const roles of [
    ['admin', 'editor'],
    'admin,editor',
    'ADMIN | Editor',
    '{admin,editor}',
    '["admin","editor"]',
    "['admin', 'editor']",
  ])
    expect((await cell({ roles })).roles, String(roles)).toEqual(['admin', 'editor']);
  expect((await cell({ weight: '1.234' }, { decimal: ',' })).weight).toBe(1234);
  expect(await cell({ tags: 'a, b', address: { since: { $date: '2020-04-23T00:00:00Z' } } })).toMatchObject({
    tags: ['a', 'b'],
    address: { since: new Date('2020-04-23') },
  });
});

test('of columns that disagree, the one that gives less counts', async () => {
  const { cell } = await start();
  expect(await cell({ confirmed: 'no', confirmed_at: '2020-04-23' })).toMatchObject({ confirmedAt: null });
  expect(await cell({ confirmed: 'yes', confirmed_at: '2020-04-23' })).toMatchObject({
    confirmedAt: new Date('2020-04-23'),
  });
  expect(await cell({ active: 'yes', blocked: 'yes', disabled: 'no' })).toMatchObject({ disabledAt: expect.any(Date) });
  expect(await cell({ status: 'Suspended' })).toMatchObject({ disabledAt: expect.any(Date) });
  expect(await cell({ status: 'pending' })).toMatchObject({ confirmedAt: null });
});

test.each([
  [
    'node-devise',
    {
      _id: { $oid: '507f1f77bcf86cd799439011' },
      email: ada.email,
      hash: oldHash,
      confirmedAt: { $date: '2020-04-23T00:00:00Z' },
      unregisteredAt: null,
    },
    { id: '507f1f77bcf86cd799439011', confirmedAt: new Date('2020-04-23') },
  ],
  [
    'auth0',
    { _id: { $oid: '5dea9f9c82dd7c0e76e4ec93' }, email: ada.email, email_verified: true, passwordHash: oldHash },
    { id: 'auth0|5dea9f9c82dd7c0e76e4ec93' },
  ],
  [
    'auth0',
    {
      _id: { $oid: '5dea9f9c82dd7c0e76e4ec93' },
      alt_id: 'abc',
      passwordHash: oldHash,
      identifiers: [{ type: 'email', value: ada.email, verified: true }],
    },
    { id: 'auth0|abc' },
  ],
  [
    'devise',
    {
      id: 3,
      uid: '1084',
      email: ada.email,
      encrypted_password: oldHash,
      sign_in_count: '4',
      confirmed_at: '2020-04-23 00:00:00 UTC',
    },
    { id: '3', signInCount: 5 },
  ],
  [
    'django',
    {
      id: 3,
      username: 'Ada',
      email: ada.email,
      password: `bcrypt$${oldHash}`,
      is_active: 't',
      is_superuser: 't',
      date_joined: '2020-04-23',
    },
    { username: 'Ada', roles: [], createdAt: new Date('2020-04-23') },
  ],
  [
    'wordpress',
    { ID: '3', user_login: 'ada', user_pass: oldHash, user_email: ada.email, user_status: '0' },
    { id: '3', username: 'ada' },
  ],
  [
    undefined,
    { _id: 'x', local: { email: ada.email, password: oldHash }, google: { id: '9', email: bob.email } },
    { id: 'x' },
  ],
])('a row from %s signs in', async (from, row, expected) => {
  const take = await start();
  await take(row, { from });
  expect((await take.auth.signIn({ login: ada.email, password: ada.password })).user).toMatchObject(expected);
});

test('who was unregistered or locked out for good cannot sign in', async () => {
  const { auth, cell } = await start();
  await cell({ password: oldHash, unregisteredAt: new Date() }, { from: 'node-devise' });
  await expect(auth.signIn({ login: ada.email, password: ada.password })).rejects.toFailWith('invalid_credentials');
  await auth.users.remove({ email: ada.email }, { erase: true });
  expect(
    (await cell({ LockoutEnd: '9999-12-31 23:59:59.9999999 +00:00' }, { from: 'aspnet' })).disabledAt,
  ).toBeInstanceOf(Date);
  expect((await cell({ LockoutEnd: new Date(Date.now() + 300_000) }, { from: 'aspnet' })).disabledAt).toBeNull();
});

test('map says what a column holds, or leaves it out, and a mistake in the options is named', async () => {
  const { auth, cell } = await start();
  const map = { Work: 'email', 'Nick name': 'username', role: null };
  expect(await cell({ work: bob.email, nick_name: 'bob', role: 'root' }, { map })).toMatchObject({
    email: bob.email,
    username: 'bob',
  });
  await expect(auth.import([], { map: { Nick: 'usernme' } })).rejects.toThrow('Did you mean "username"?');
  await expect(auth.import([], { map: { email: 'Work' } })).rejects.toThrow('--map "Work=email"');
  await expect(auth.import([], { from: 'djnago' })).rejects.toThrow('Did you mean "django"?');
  await expect(auth.import('users.csv')).rejects.toThrow('takes rows as objects');
});
