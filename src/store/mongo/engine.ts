import type { Db, Document, ObjectId } from 'mongodb';
import { SetupError } from '../../core/errors.js';
import { type CollectionSpec, Duplicate, type Stored } from '../contract.js';
import { loadMongodb } from '../drivers.js';
import { type Engine, type EngineOptions, type Step, tableOf } from '../engine.js';
import { inTime, unavailable } from '../failures.js';
import { isIndexName } from '../index-name.js';
import { type Access, createMongoBackend, isDuplicate, maxTimeMS } from './backend.js';
import { connect, reviewUrl } from './client.js';
import { listIndexes, reviewIndexes } from './indexes.js';
import { createJoin } from './join.js';
import { defineMapping, isObjectId, type Mapping } from './mapping.js';
import { expectType, fillTwin, planIndexes } from './schema.js';

export interface MongoOptions extends EngineOptions {
  /** Makes a user's document in the store's place, as a Mongoose model does. It rejects with `Duplicate` as the store would. */
  createUser?: ((document: Document) => Promise<unknown>) | undefined;
}

/** A revocation must be seen by the next read, and must not be undone by a failover. */
const consistent = { readPreference: 'primary', writeConcern: { w: 'majority' } } as const;

/** From 5.0 on, a collection can have Doorward's index and the application's on the same keys. */
const leastWireVersion = 13;

const sweepBatch = 2000;

/** The application's Db may come from another copy of the driver, which takes only its own ObjectIds. */
async function objectIdClassOf(db: Db): Promise<typeof ObjectId> {
  const sample = db.options?.pkFactory?.createPk();
  return isObjectId(sample) ? (sample.constructor as typeof ObjectId) : (await loadMongodb()).ObjectId;
}

export async function openMongo(
  database: string | object,
  { prefix, now, poolSize, createUser }: MongoOptions,
): Promise<Engine> {
  const client = typeof database === 'string' ? await connect(database, poolSize) : undefined;
  const db = client?.db() ?? (database as Db);
  const Id = await objectIdClassOf(db);
  const declared: { mapping: Mapping; access: Access }[] = [];
  const notes = db.collection<{ _id: string; value: string }>(`${prefix}meta`, consistent);
  let closed = false;
  let isSharded = false;

  async function run<T>(operation: () => Promise<T>): Promise<T> {
    try {
      if (closed) throw new Error('The store has been closed.');
      return await inTime(operation());
    } catch (error) {
      throw isDuplicate(error) ? new Duplicate() : unavailable(error);
    }
  }

  /** The types that the documents were last found to hold are noted, so that only a change costs a search. */
  async function checkTypes(mapping: Mapping, access: Access): Promise<Step[]> {
    const _id = `types:${mapping.name}`;
    const noted: string[] = JSON.parse((await notes.findOne({ _id }))?.value ?? '[]');
    const typed = (path: Mapping['paths'][number]) => `${path.name} ${path.type}`;
    const changed = mapping.paths.filter((path) => !noted.includes(typed(path)));
    if (changed.length === 0) return [];
    for (const path of changed) await expectType(mapping, path, access);
    const value = JSON.stringify(mapping.paths.map(typed));
    // Of two upserts that race, one gets a duplicate key. The other has then written the same.
    const apply = () =>
      notes
        .updateOne({ _id }, { $set: { value } }, { upsert: true })
        .catch((error) => isDuplicate(error) || Promise.reject(error));
    return [
      {
        lacking: `the types of ${changed
          .map((path) => `${mapping.name}.${path.name}`)
          .slice(0, 3)
          .join(', ')}`,
        apply,
      },
    ];
  }

  return {
    local: false,
    newId: () => new Id().toHexString(),
    has: async () => true,
    // There are no foreign keys.
    rehearseDeletion: async () => {},
    async hasMade(spec) {
      // Documents have no schema to go by, but Doorward's indexes have names of their own.
      if (!spec.indexes?.length && !spec.expiry) return true;
      const documents = db.collection(tableOf(spec, prefix));
      return (await run(() => listIndexes(documents))).some(({ name = '' }) => isIndexName(name));
    },
    async columnsIn(name) {
      const sample = await run(() => db.collection(name).find({}, { limit: 100 }).toArray());
      return [...new Set(sample.flatMap(Object.keys))].filter((key) => key !== '_id' && key !== '__v');
    },
    // Making an index that exists, or that another process is making, does nothing. So there is nothing to lock.
    exclusively: (work) => work(),
    ping: async () => void (await run(() => notes.findOne({ _id: 'format' }))),
    time: async () => Number((await run(() => db.command({ hello: 1 }))).localTime),

    declare(spec) {
      const mapping = defineMapping(spec, prefix);
      const access: Access = {
        documents: db.collection(mapping.name, consistent),
        run,
        toObjectId: (hex) => new Id(hex),
        shared: mapping.isUsers,
        create: mapping.isUsers ? createUser : undefined,
      };
      declared.push({ mapping: mapping as Mapping, access });
      return createMongoBackend(mapping, access, now);
    },
    join<R extends Stored, Other extends Stored>(
      spec: CollectionSpec<R>,
      on: { key: string; reference: string },
      otherSpec: CollectionSpec<Other>,
    ) {
      const [one, other] = [tableOf(spec, prefix), tableOf(otherSpec, prefix)].map((name) =>
        declared.find(({ mapping }) => mapping.name === name),
      );
      // Across shards the server would make a trip for each document, and under another collation it would use no index.
      if (isSharded || !one?.mapping.isExact || !other?.mapping.isExact) return undefined;
      return createJoin(one.mapping as Mapping<R>, one.access, on, other.mapping as Mapping<Other>);
    },

    async plan() {
      const { maxWireVersion, msg } = await run(() => db.command({ ismaster: 1 }));
      if (maxWireVersion < leastWireVersion) throw new SetupError('Doorward needs MongoDB 5.0 or later.');
      isSharded = msg === 'isdbgrid';
      const steps: Step[] = [];
      for (const { mapping, access } of declared)
        steps.push(...(await checkTypes(mapping, access)), ...(await planIndexes(mapping, access)));
      return steps;
    },
    async fillTwins() {
      for (const { mapping, access } of declared)
        for (const path of mapping.paths) if (path.caseless) await fillTwin(mapping, path, access);
    },
    // Not by TTL indexes: they follow the server's clock, and `now` may be another.
    async sweep(signal) {
      for (const {
        mapping,
        access: { documents },
      } of declared) {
        const expired = mapping.expiry && { [mapping.expiry.name]: { $lte: new Date(now()) } };
        while (expired && !signal?.aborted) {
          const batch = await run(() =>
            documents.find(expired, { projection: { _id: 1 }, limit: sweepBatch, maxTimeMS }).toArray(),
          );
          if (batch.length > 0)
            await run(() => documents.deleteMany({ ...expired, _id: { $in: batch.map(({ _id }) => _id) } }));
          if (batch.length < sweepBatch) break;
        }
      }
    },

    async review() {
      const findings = typeof database === 'string' ? reviewUrl(database) : [];
      for (const { mapping, access } of declared)
        if (mapping.isUsers) findings.push(...reviewIndexes(mapping, await run(() => listIndexes(access.documents))));
      return findings;
    },

    async close() {
      closed = true;
      if (client) await inTime(client.close()).catch(() => {});
    },
  };
}
