import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, atOnce, bob, startAuth } from '../support/app.js';
import { freshDatabase } from '../support/databases.js';

test('a field that is added later gets its column and index, and earlier users have null', async () => {
  const { db } = await startAuth({ users: [ada] });
  const { auth } = await startAuth({
    db,
    fields: { handle: { unique: true }, age: { type: z.int(), required: true } },
  });

  expect(await auth.users.get({ email: ada.email })).toMatchObject({ handle: null, age: null });
  await auth.users.update({ email: ada.email }, { handle: 'ada' });
  await expect(auth.users.add({ ...bob, age: 30, handle: 'ada' })).rejects.toFailWith('taken', { handle: 'taken' });
});

test('a field that is no longer declared keeps its data', async () => {
  const fields = { city: {} };
  const { db } = await startAuth({ fields, users: [{ ...ada, city: 'London' }] });
  const { auth: without } = await startAuth({ db });
  expect(await without.users.update({ email: ada.email }, { roles: ['admin'] })).not.toHaveProperty('city');

  const { auth } = await startAuth({ db, fields });
  expect(await auth.users.get({ email: ada.email })).toMatchObject({ city: 'London' });
});

test('a field that becomes a login signs in the users who had it before', async () => {
  const { db } = await startAuth({ fields: { handle: {} }, users: [{ ...ada, handle: 'Ada' }, bob] });
  const { auth } = await startAuth({ db, fields: { handle: { unique: true, login: true } } });
  expect((await auth.signIn({ login: 'aDA', password: ada.password })).user.handle).toBe('Ada');
});

test('a login that was off for a while knows the values written meanwhile', async () => {
  const asLogin = { handle: { unique: true, login: true } };
  const { db } = await startAuth({ fields: asLogin, users: [{ ...ada, handle: 'Old' }] });
  await (await startAuth({ db, fields: { handle: {} } })).auth.users.update({ email: ada.email }, { handle: 'New' });

  const { auth } = await startAuth({ db, fields: asLogin });
  expect(await auth.users.get({ handle: 'old' })).toBeNull();
  expect(await auth.users.get({ handle: 'new' })).toMatchObject({ email: ada.email });
});

test.each([
  ['a new type', { city: { type: z.number() } }, [], /"city" needs .* never retypes/],
  ['a unique field with duplicates', { city: { unique: true } }, [], /"city" cannot be unique/],
  [
    'a login with values that differ only by case',
    { handle: { unique: true, login: true } },
    [],
    /"handle" cannot be unique.*case is ignored/,
  ],
  [
    'a compound index with duplicates',
    { city: {}, country: {} },
    [{ fields: ['city', 'country'], unique: true }],
    /"city" with "country" cannot be unique/,
  ],
])('%s stops start-up, says why and changes nothing', async (_, fields, indexes, message) => {
  const home = { city: 'London', country: 'UK' };
  const { db } = await startAuth({
    fields: { city: {}, country: {}, handle: {} },
    users: [
      { ...ada, ...home, handle: 'x' },
      { ...bob, ...home, handle: 'X' },
    ],
  });
  const before = await db.dump();

  await expect(startAuth({ db, fields: { harmless: { unique: true }, ...fields }, indexes })).rejects.toThrow(message);
  expect(await db.dump()).toEqual(before);
});

test('with migrate: false, a schema that is behind is refused and one that is current is used', async () => {
  const db = await freshDatabase();
  await expect(startAuth({ db, migrate: false })).rejects.toThrow(/schema is behind/);
  expect(await db.dump()).toEqual({});

  await startAuth({ db, users: [ada] });
  await expect(startAuth({ db, migrate: false, fields: { city: { unique: true } } })).rejects.toThrow(/lacks .*city/);
  expect(await (await startAuth({ db, migrate: false })).auth.users.count()).toBe(1);
});

test('a newer format is refused', async () => {
  const { db } = await startAuth();
  await db.setFormat(2);
  await expect(startAuth({ db })).rejects.toThrow(/format 2, which is newer/);
});

test('instances that start at once on an empty database all come up', async () => {
  const db = await freshDatabase();
  const started = await atOnce(6, () => startAuth({ db }));
  await started[0].auth.users.add(ada);
  expect(await Promise.all(started.map(({ auth }) => auth.users.count()))).toEqual([1, 1, 1, 1, 1, 1]);
});

test('tables and columns have the names that were asked for, and prefixes keep instances apart', async () => {
  const { db } = await startAuth({
    prefix: 'shop_',
    usersTable: 'people',
    fields: { city: { column: 'home_town' } },
    users: [{ ...ada, city: 'London' }],
  });
  const dump = await db.dump();
  expect(dump.people).toMatchObject([{ email: ada.email, home_town: 'London' }]);
  expect(Object.keys(dump).filter((name) => !name.startsWith('shop_'))).toEqual(['people']);
  expect(await (await startAuth({ db })).auth.users.count()).toBe(0);
});
