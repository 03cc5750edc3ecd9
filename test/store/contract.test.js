import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Duplicate, Match } from '../../src/store/contract.ts';
import { openStore } from '../../src/store/open.ts';
import { atOnce, tally } from '../support/app.js';
import { freshDatabase } from '../support/databases.js';

// The contract that every store keeps. It is the one suite that reaches behind the public interface.

const spec = {
  name: 'things',
  columns: {
    name: { type: 'text', caseless: true },
    code: { type: 'text', name: 'stock.code' },
    shelf: 'text',
    slot: 'integer',
    weight: 'number',
    fragile: 'boolean',
    madeAt: 'time',
    extras: 'json',
    expiresAt: 'time',
  },
  indexes: [
    { keys: ['name'], unique: true },
    { keys: ['code'], unique: true },
    { keys: ['shelf', 'slot'], unique: true },
    { keys: ['madeAt'] },
  ],
  expiry: 'expiresAt',
  volatile: true,
};

const thing = (id, values) => ({
  id,
  ...Object.fromEntries(Object.keys(spec.columns).map((key) => [key, null])),
  ...values,
});
const ids = (records) => records.map((record) => record.id);

async function open(records = []) {
  const db = await freshDatabase();
  const clock = { time: Date.now() };
  const store = await openStore({ ...db.options, prefix: 'test_', now: () => clock.time });
  onTestFinished(() => store.close());
  const things = store.collection(spec);
  const labels = store.collection({ name: 'labels', columns: { ...spec.columns, thingId: 'text' } });
  await store.prepare({ migrate: true });
  for (const record of records) await things.insert(record);
  return { db, store, things, labels, clock };
}

describe('values', () => {
  test('come back as they went in, also through a join', async () => {
    const { store, things, labels } = await open();
    const withThings = store.join(labels, { key: 'id', reference: 'thingId' }, things);
    const text = fc.string({ unit: 'binary' }).filter((each) => !each.includes('\0'));
    const time = fc.date({ min: new Date('1000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    const key = fc.constantFrom('a', 'é', '$date', '$$date', '$ne', 'a.b', '\\a', '_bsontype');
    const json = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        text,
        time,
        fc.integer(),
        fc.boolean(),
        fc.array(tie('value')),
        fc.dictionary(key, tie('value'), { noNullPrototype: true }),
      ),
    })).value;
    const values = fc.record({
      shelf: text,
      slot: fc.maxSafeInteger(),
      weight: fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n + 0),
      fragile: fc.boolean(),
      madeAt: time,
      extras: json,
    });

    await fc.assert(
      fc.asyncProperty(values, async (each) => {
        const record = thing(store.newId(), each);
        const label = { ...record, thingId: record.id };
        await Promise.all([things.insert(record), labels.insert(label)]);
        expect(await withThings([label.id])).toEqual([[label, record]]);
        expect(await things.take({ id: record.id })).toEqual(record);
        expect(await withThings([label.id])).toEqual([[label, null]]);
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  test('that are absent are null, and null can be searched for', async () => {
    const { things } = await open([thing('a'), thing('b', { shelf: '', fragile: false, slot: 0 })]);
    expect(await things.get('id', 'a')).toEqual(thing('a'));
    expect(ids(await things.find({ shelf: null }))).toEqual(['a']);
    expect(ids(await things.find({ shelf: '', fragile: false, slot: 0 }))).toEqual(['b']);

    await things.update({ id: 'b' }, { shelf: null });
    expect(await things.count({ shelf: null })).toBe(2);
  });

  test('of text are compared exactly: by case, accent, emoji and trailing space', async () => {
    const codes = ['e', 'E', 'é', 'e ', '😀', '😁'];
    const { things } = await open(codes.map((code) => thing(code, { code })));
    for (const code of codes) {
      expect((await things.get('code', code)).id).toBe(code);
      expect(ids(await things.find({ id: code }))).toEqual([code]);
    }
  });

  test('of a caseless column keep their case, and differ by accents alone', async () => {
    const { things } = await open([thing('a', { name: 'Straße Ünal' }), thing('b', { name: 'Strasse Unal' })]);
    expect(await things.get('name', 'STRASSE ÜNAL')).toMatchObject({ id: 'a', name: 'Straße Ünal' });
    await expect(things.insert(thing('c', { name: 'strasse u\u0308nal' }))).rejects.toMatchObject({ keys: ['name'] });
  });

  test('of an id may look like anything', async () => {
    const { store, things } = await open();
    const all = [store.newId(), 'legacy-7', '7', 'ABCDEF0123456789ABCDEF01', 'abcdef0123456789abcdef01', 'auth0|1'];
    for (const id of all) await things.insert(thing(id));
    for (const id of all) expect((await things.get('id', id)).id).toBe(id);
    expect(await things.get('id', 'nope')).toBeNull();
  });

  test.each([[undefined], [{ $ne: null }], [['a']], [{ oneOf: ['a'] }]])('like %j never match', async (value) => {
    const { things } = await open([thing('a', { code: 'a' })]);
    await expect(things.find({ code: value })).rejects.toThrow(TypeError);
    await expect(things.get('code', value)).rejects.toThrow(TypeError);
    await expect(things.delete({ code: value })).rejects.toThrow(TypeError);
    expect(await things.count({})).toBe(1);
  });
});

test('each look-up gets its own answer, whatever ran before it', async () => {
  const { things } = await open(['a', 'b', 'c'].map((id) => thing(id)));
  const many = Array.from({ length: 600 }, (_, index) => `none${index}`);
  for (const id of ['a', 'b', 'c']) {
    expect(ids(await things.getMany('id', ['c']))).toEqual(['c']);
    expect((await things.get('id', id)).id).toBe(id);
    expect(ids(await things.getMany('id', [...many, id, 'none']))).toEqual([id]);
    expect(await things.get('id', 'none')).toBeNull();
  }
  expect(await things.getMany('id', [])).toEqual([]);
});

describe('unique indexes', () => {
  test('name everything that is in the way, in the order of declaration', async () => {
    const { things } = await open([thing('a', { name: 'A', code: '1' }), thing('b', { shelf: 's', slot: 1 })]);
    await expect(things.insert(thing('c', { shelf: 's', slot: 1, code: '1' }))).rejects.toMatchObject({
      keys: ['code', 'shelf', 'slot'],
    });
    await expect(things.insert(thing('a', { name: 'a' }))).rejects.toMatchObject({ keys: ['id', 'name'] });
    await expect(things.update({ id: 'b' }, { name: 'a' })).rejects.toMatchObject({ keys: ['name'] });
    expect(await things.update({ id: 'b' }, { name: 'B' })).toBe(true);
  });

  test('let any number of records be absent', async () => {
    const { things } = await open([
      thing('a', { shelf: 's' }),
      thing('b', { shelf: 's', code: 'x' }),
      thing('c', { code: 'y' }),
    ]);
    await things.update({ id: 'b' }, { code: null });
    await things.update({ id: 'c' }, { code: null });
    expect(await things.count({ code: null })).toBe(3);
  });

  test('let one of many concurrent inserts through', async () => {
    const { things } = await open();
    const outcomes = await atOnce(20, (index) =>
      things.insert(thing(`id${index}`, { name: index % 2 ? 'Ada' : 'ADA' })).then(
        () => 'in',
        (error) => error.name,
      ),
    );
    expect(tally(outcomes, String)).toEqual({ in: 1, Duplicate: 19 });
  });

  test('refuse only the conflicting records of a batch', async () => {
    const { things } = await open([thing('old', { code: '7' })]);
    const batch = Array.from({ length: 2000 }, (_, index) =>
      thing(`id${index}`, { code: String(index === 9 ? 8 : index) }),
    );
    const conflicts = await things.insertMany(batch);
    expect(
      conflicts.flatMap((conflict, index) => (conflict instanceof Duplicate ? [[index, conflict.keys]] : [])),
    ).toEqual([
      [7, ['code']],
      [9, ['code']],
    ]);
    expect(await things.count({})).toBe(1999);
    expect(await things.insertMany([])).toEqual([]);
  });
});

describe('find', () => {
  test('matches by list, range, prefix and membership', async () => {
    const { things } = await open([
      thing('a', { code: '50%', name: 'Alpha', weight: 1, extras: ['red', 'blue'] }),
      thing('b', { code: '50x', name: 'alps', weight: 2, extras: ['reddish'] }),
      thing('c', { code: '5_😀', name: 'Beta', weight: 3 }),
    ]);
    const found = async (where) => ids(await things.find(where));
    expect(await found({ id: new Match({ oneOf: ['c', 'a', 'z'] }) })).toEqual(['a', 'c']);
    expect(await found({ id: new Match({ oneOf: [] }) })).toEqual([]);
    expect(await found({ weight: new Match({ above: 1 }, { upTo: 2 }) })).toEqual(['b']);
    expect(await found({ code: new Match({ startsWith: '50%' }) })).toEqual(['a']);
    expect(await found({ code: new Match({ startsWith: '5_' }) })).toEqual(['c']);
    expect(await found({ name: new Match({ startsWith: 'ALP' }) })).toEqual(['a', 'b']);
    expect(await found({ extras: new Match({ includes: 'red' }) })).toEqual(['a']);
  });

  test.each([
    ['weight', false],
    ['weight', true],
    ['shelf', false],
    ['shelf', true],
    ['id', true],
  ])('pages by %s (descending: %s) through ties and nulls', async (sort, descending) => {
    const records = Array.from({ length: 23 }, (_, index) =>
      thing(`id${10 + ((index * 7) % 23)}`, {
        weight: [null, 10, 9, -1][index % 4],
        shelf: ['b', null, 'B', 'é', 'a'][index % 5],
      }),
    );
    const { things } = await open(records);
    const compare = (a, b) => (a === b ? 0 : a === null ? -1 : b === null || a > b ? 1 : -1);
    const expected = records.toSorted(
      (a, b) => (compare(a[sort], b[sort]) || compare(a.id, b.id)) * (descending ? -1 : 1),
    );

    const seen = [];
    for (let page = [null]; page.length > 0; seen.push(...page)) {
      const last = seen.at(-1);
      page = await things.find({}, { sort, descending, limit: 4, after: last && { id: last.id, value: last[sort] } });
    }
    expect(ids(seen)).toEqual(ids(expected));
  });
});

describe('under contention', () => {
  test('one compare-and-swap wins', async () => {
    const { things } = await open([thing('a', { slot: 0 })]);
    const won = await atOnce(20, (index) => things.update({ id: 'a', slot: 0 }, { slot: index + 1 }));
    expect(tally(won, String)).toEqual({ true: 1, false: 19 });
    expect((await things.get('id', 'a')).slot).toBe(won.indexOf(true) + 1);
  });

  test('a swap that changes nothing has still matched', async () => {
    const { things } = await open([thing('a', { slot: 1 })]);
    expect(await things.update({ id: 'a', slot: 1 }, { slot: 1 })).toBe(true);
    expect(await things.update({ id: 'missing' }, { slot: 1 })).toBe(false);
  });

  test('one caller takes a record', async () => {
    const { things } = await open([thing('a', { slot: 1 })]);
    expect(await things.take({ id: 'a', slot: 2 })).toBeNull();
    expect((await atOnce(20, () => things.take({ id: 'a' }))).filter(Boolean)).toEqual([thing('a', { slot: 1 })]);
  });

  test('every increment sees a count of its own', async () => {
    const { things } = await open();
    const results = await atOnce(30, () => things.increment(thing('a', { slot: 1 }), 'slot'));
    expect(results.sort((a, b) => a - b)).toEqual(Array.from({ length: 30 }, (_, index) => index + 1));
  });
});

describe('an expired record', () => {
  async function openExpired() {
    const opened = await open([thing('lasting')]);
    await opened.things.insert(
      thing('a', { slot: 5, extras: 'perishable', expiresAt: new Date(opened.clock.time + 60_000) }),
    );
    expect(await opened.things.get('id', 'a')).not.toBeNull();
    opened.clock.time += 60_000;
    return opened;
  }

  test('is gone for every operation before it is swept', async () => {
    const { things } = await openExpired();
    expect(await things.get('id', 'a')).toBeNull();
    expect(ids(await things.find({}))).toEqual(['lasting']);
    expect(await things.count({})).toBe(1);
    expect(await things.update({ id: 'a' }, { expiresAt: null })).toBe(false);
    expect(await things.take({ id: 'a' })).toBeNull();
  });

  test('frees its id', async () => {
    const { things } = await openExpired();
    expect(await things.increment(thing('a', { slot: 1 }), 'slot')).toBe(1);
  });

  test('is deleted by a sweep', async () => {
    const { store, things, db } = await openExpired();
    await store.sweep();
    expect(JSON.stringify(await db.dump())).not.toContain('perishable');
    expect(await things.delete({})).toBe(1);
  });
});

test('a closed store is unavailable', async () => {
  const { store, things } = await open();
  await store.close();
  await expect(things.get('id', 'a')).rejects.toFailWith('unavailable');
  await expect(store.ping()).rejects.toFailWith('unavailable');
});
