import { expect, test } from 'vitest';
import { ada, bob, minutes, startAuth } from '../support/app.js';
import { pluginOf } from '../support/plugins.js';

const columns = { userId: 'text', authorId: 'text?', key: 'text', rank: 'integer', tags: 'json', until: 'time?' };
const declaration = {
  columns,
  userKeys: ['userId', 'authorId'],
  indexes: [{ keys: ['key'], unique: true }],
  expiry: 'until',
};

async function start() {
  let notes;
  const plugin = pluginOf({ collections: { notes: declaration } }, ({ collections }) => {
    ({ notes } = collections);
    return {};
  });
  const started = await startAuth({ users: [ada, bob], plugins: [plugin] });
  const note = (key, more) => ({ userId: started.users[0].id, key, rank: 1, tags: ['a'], ...more });
  return { ...started, notes, note };
}

test('records are stored, found, swapped and expired', async () => {
  const { notes, note, clock } = await start();
  const first = await notes.insert(note('Zoë'));
  const second = await notes.insert(note('zoë', { id: 'own', rank: 2, until: new Date(clock.now() + minutes(1)) }));
  expect(first).toEqual({ ...note('Zoë'), id: expect.any(String), authorId: null, until: null });
  expect(await notes.insert(note('Zoë'))).toBeNull();
  expect(await notes.find({ userId: first.userId }, { sort: 'rank', descending: true })).toEqual([second, first]);

  expect(await notes.update({ id: 'own', rank: 1 }, { rank: 3 })).toBe(false);
  expect(await notes.update({ id: 'own', rank: 2 }, { rank: 3 })).toBe(true);
  await expect(notes.update({ id: 'own' }, { key: 'Zoë' })).rejects.toFailWith('taken');
  clock.advance(minutes(2));
  expect([await notes.get('own'), await notes.count({})]).toEqual([null, 1]);
  expect(await notes.delete({ key: 'Zoë' })).toBe(1);
});

test('a wrong value is refused by name, and never widens a query', async () => {
  const { notes, note } = await start();
  await notes.insert(note('kept'));
  for (const [work, message] of [
    [() => notes.delete({ userId: undefined }), '"userId" of probe_notes takes text'],
    [() => notes.delete({ key: { $ne: '' } }), '"key" of probe_notes takes text'],
    [() => notes.delete({ tags: 'a' }), '"tags" of probe_notes is json'],
    [() => notes.delete({ usrId: 'ada' }), '"usrId" of probe_notes is not declared'],
    [() => notes.update({ key: 'kept' }, { rank: 2 }), '"id" of probe_notes takes text'],
    [() => notes.insert(note('new', { rank: 1.5 })), '"rank" of probe_notes takes integer'],
    [() => notes.insert({ key: 'new' }), '"userId" of probe_notes takes text'],
    [() => notes.insert(note('x'.repeat(256))), 'key: '],
    [() => notes.find({}, { limit: '1; drop table' }), 'A limit is a whole number'],
  ])
    await expect(work()).rejects.toThrow(message);
  expect(await notes.find({})).toMatchObject([{ key: 'kept', rank: 1 }]);
});

test('a record goes with the user in any of its user keys', async () => {
  const { auth, notes, note, users } = await start();
  await notes.insert(note('about Ada'));
  await notes.insert(note('by Bob', { authorId: users[1].id }));
  await notes.insert(note('about Bob', { userId: users[1].id }));
  await auth.users.remove({ id: users[1].id });
  expect(await notes.find({})).toMatchObject([{ key: 'about Ada' }]);
});
