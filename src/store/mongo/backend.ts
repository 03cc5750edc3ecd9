import type { Collection, Document, ObjectId } from 'mongodb';
import { Duplicate, type FindOptions, type Sieve, type Stored, sieveSpan, type Where } from '../contract.js';
import type { Backend } from '../engine.js';
import { codeOf, patience } from '../failures.js';
import { allOf, createFilters } from './filters.js';
import { isObjectIdText, type Mapping, nest, projectionOf, valueAt } from './mapping.js';

export interface Access {
  documents: Collection<Document & { _id: ObjectId | string }>;
  /** Runs an operation within the deadline, and turns the driver's errors into the store's. */
  run<T>(operation: () => Promise<T>): Promise<T>;
  toObjectId(hex: string): ObjectId;
  /** Whether others write here too, and so may have stored an id of 24 hex digits as text. */
  shared: boolean;
  /** Makes a document in the store's place. */
  create?: ((document: Document) => Promise<unknown>) | undefined;
}

/** The server stops work that nobody waits for any more. */
export const maxTimeMS = patience;

export const isDuplicate = (error: unknown) => codeOf(error) === '11000';

export function createMongoBackend<R extends Stored>(
  mapping: Mapping<R>,
  access: Access,
  now: () => number,
): Backend<R> {
  const { documents, run, toObjectId } = access;
  const { oneOf, matching, following, sifting } = createFilters(mapping, toObjectId);
  const expiry = mapping.expiry?.name;
  const projection = projectionOf(mapping);

  const live = (where: Where<R>) => [
    ...matching(where),
    ...(expiry ? [{ $or: [{ [expiry]: null }, { [expiry]: { $gt: new Date(now()) } }] }] : []),
  ];

  /** Which of these ids exist as text although they look like ObjectIds. */
  async function heldAsText(ids: readonly string[]): Promise<Set<unknown>> {
    const doubtful = access.shared ? ids.filter(isObjectIdText) : [];
    const found =
      doubtful.length > 0
        ? await run(() => documents.find({ _id: { $in: doubtful } }, { projection: { _id: 1 } }).toArray())
        : [];
    return new Set(found.map(({ _id }) => _id));
  }

  const storedId = (id: string, asText: Set<unknown>) => (isObjectIdText(id) && !asText.has(id) ? toObjectId(id) : id);

  /** Gives the positions of the documents that a unique index refused. */
  async function insertAll(all: (Document & { _id: ObjectId | string })[]): Promise<number[]> {
    try {
      await documents.insertMany(all, { ordered: false });
      return [];
    } catch (error) {
      const failures = [(error as { writeErrors?: { code: number; index: number }[] }).writeErrors ?? []].flat();
      if (failures.length === 0 || failures.some(({ code }) => code !== 11000)) throw error;
      return failures.map(({ index }) => index);
    }
  }

  async function createEach(all: readonly Document[], create: NonNullable<Access['create']>): Promise<number[]> {
    const refused: number[] = [];
    for (const [position, document] of all.entries()) {
      await create(document).catch((error) => (Duplicate.is(error) ? refused.push(position) : Promise.reject(error)));
    }
    return refused;
  }

  function updateOf(changes: Partial<R>): Document {
    const entries = mapping.encode(changes);
    const set = entries.filter(([, value]) => value !== null);
    const unset = entries.filter(([, value]) => value === null).map(([path]) => [path, '']);
    return {
      ...(set.length > 0 && { $set: Object.fromEntries(set) }),
      ...(unset.length > 0 && { $unset: Object.fromEntries(unset) }),
    };
  }

  async function sift(where: Where<R>, sieve: Sieve<R>, { descending, limit, after }: FindOptions<R>): Promise<R[]> {
    const from = after && storedId(after.id, await heldAsText([after.id]));
    const onward = from === undefined ? [] : [following({ descending }, from)];
    const inOrder = { projection, sort: { _id: descending ? -1 : 1 }, hint: { _id: 1 }, maxTimeMS } as const;
    const read = (filters: Document[], part: { skip?: number; limit: number | undefined }) =>
      run(() => documents.find(allOf([...live(where), ...filters]), { ...inOrder, ...part }).toArray());

    const [last] = await read(onward, { skip: sieveSpan - 1, limit: 1 });
    // MongoDB bounds its reading at both ends only where the range is plain, as it is between two ids of one type.
    const inSpan =
      last && typeof last._id === typeof from
        ? [{ _id: descending ? { $lt: from, $gt: last._id } : { $gt: from, $lt: last._id } }]
        : [...onward, ...(last ? [following({ descending: !descending }, last._id)] : [])];
    const found = await read([...inSpan, ...sifting(sieve)], { limit });
    return (last && found.length !== limit ? [...found, last] : found).map(mapping.decode);
  }

  return {
    async insert(records) {
      const asText = await heldAsText(records.map(({ id }) => id));
      const all = records.map((record) => ({ _id: storedId(record.id, asText), ...nest(mapping.encode(record)) }));
      const refused = new Set(await (access.create ? createEach(all, access.create) : run(() => insertAll(all))));
      return records.filter((_, position) => refused.has(position));
    },

    async getMany(key, values) {
      const filter = oneOf(mapping.path(key), values);
      return (await run(() => documents.find(filter, { projection, maxTimeMS }).toArray())).map(mapping.decode);
    },

    async find(where, options = {}) {
      const { sort = 'id', descending, limit, after, sieve } = options;
      if (sieve) return sift(where, sieve, options);
      const filter = allOf([
        ...live(where),
        ...(after ? [following(options, storedId(after.id, await heldAsText([after.id])))] : []),
      ]);
      const direction = descending ? -1 : 1;
      const order = { [mapping.path(sort).compared]: direction, _id: direction } as const;
      return (await run(() => documents.find(filter, { projection, sort: order, limit, maxTimeMS }).toArray())).map(
        mapping.decode,
      );
    },

    async count(where, options) {
      const filter = allOf(live(where));
      return run(() => documents.countDocuments(filter, { maxTimeMS, ...(options && { limit: options.atMost }) }));
    },

    async update(where, changes) {
      const filter = allOf(live(where));
      // Matched, not modified: a swap to the same value has still won.
      return (await run(() => documents.updateOne(filter, updateOf(changes), { maxTimeMS }))).matchedCount > 0;
    },

    async updateEach(ids, changes) {
      await run(() => documents.updateMany(oneOf(mapping.path('id'), ids), updateOf(changes), { maxTimeMS }));
    },

    async add(id, key, amount) {
      const filter = allOf(live({ id } as Where<R>));
      const { name } = mapping.path(key);
      const document = await run(() =>
        documents.findOneAndUpdate(filter, { $inc: { [name]: amount } } as Document, {
          returnDocument: 'after',
          maxTimeMS,
        }),
      );
      return document ? Number(valueAt(document, name)) : undefined;
    },

    async delete(where) {
      const filter = allOf(matching(where));
      return (await run(() => documents.deleteMany(filter, { maxTimeMS }))).deletedCount;
    },
  };
}
