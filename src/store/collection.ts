import { type Collection, type CollectionSpec, Duplicate, Match, type Stored, type Where } from './contract.js';
import type { Backend } from './engine.js';

/** What stood in a write's way may have expired or been deleted since, so one that finds nothing there tries again. */
const tries = 5;

export const isUnexpired = <R extends Stored>({ expiry }: CollectionSpec<R>, record: R, now: number) =>
  !expiry || record[expiry] === null || Number(record[expiry]) > now;

/** The part of the contract that is the same for every database. */
export function createCollection<R extends Stored>(
  spec: CollectionSpec<R>,
  backend: Backend<R>,
  now: () => number,
): Collection<R> {
  const { expiry } = spec;

  const getMany: Collection<R>['getMany'] = async (key, values) => {
    const records = values.length > 0 ? await backend.getMany(key, values) : [];
    return expiry ? records.filter((record) => isUnexpired(spec, record, now())) : records;
  };
  const get: Collection<R>['get'] = async (key, value) => (await getMany(key, [value]))[0] ?? null;

  /** Looks for what is in the way. Databases name only the first index that they check, each in its own order and words. */
  async function conflictsOf(record: R, write: 'insert' | 'update'): Promise<string[]> {
    const keys = new Set<string>();
    if (write === 'insert' && (await get('id', record.id))) keys.add('id');
    for (const index of spec.indexes ?? []) {
      if (!index.unique || index.keys.some((key) => record[key] === null)) continue;
      const where = Object.fromEntries(index.keys.map((key): [string, unknown] => [key, record[key]])) as Where<R>;
      const [owner] = await backend.find(where, { limit: 1 });
      if (owner && (write === 'insert' || owner.id !== record.id)) for (const key of index.keys) keys.add(key);
    }
    return [...keys];
  }

  async function insertOne(record: R): Promise<Duplicate | null> {
    for (let left = tries; left > 0; left--) {
      if ((await backend.insert([record])).length === 0) return null;
      const keys = await conflictsOf(record, 'insert');
      if (keys.length > 0) return new Duplicate(keys);
      if (expiry) await backend.delete({ id: record.id, [expiry]: new Match({ upTo: new Date(now()) }) } as Where<R>);
    }
    return new Duplicate();
  }

  return {
    name: spec.name,
    get,
    getMany,
    find: backend.find,
    count: backend.count,
    delete: backend.delete,
    updateEach: backend.updateEach,

    async insert(record) {
      const conflict = await insertOne(record);
      if (conflict) throw conflict;
    },

    async insertMany(records) {
      const refused = new Set(records.length > 0 ? await backend.insert(records) : []);
      const conflicts: (Duplicate | null)[] = [];
      for (const record of records) conflicts.push(refused.has(record) ? await insertOne(record) : null);
      return conflicts;
    },

    async update(where, changes) {
      for (let left = tries; left > 0; left--) {
        try {
          return await backend.update(where, changes);
        } catch (error) {
          if (!Duplicate.is(error)) throw error;
        }
        const current = await get('id', where.id);
        if (!current) return false;
        const keys = await conflictsOf({ ...current, ...changes }, 'update');
        if (keys.length > 0) throw new Duplicate(keys);
      }
      throw new Duplicate();
    },

    async take(where) {
      const [record] = await backend.find(where);
      return record && (await backend.delete(where)) > 0 ? record : null;
    },

    async increment(seed, key) {
      const amount = Number(seed[key]);
      for (;;) {
        const sum = await backend.add(seed.id, key, amount);
        if (sum !== undefined) return sum;
        const conflict = await insertOne(seed);
        if (!conflict) return amount;
        if (!conflict.keys.includes('id')) throw conflict;
      }
    },
  };
}
