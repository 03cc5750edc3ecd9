import { Aggregator } from 'mingo';
import { Long } from 'mongodb';
import { Collection, failure } from './collection.js';

const hello = () => ({
  helloOk: true,
  ismaster: true,
  isWritablePrimary: true,
  localTime: new Date(),
  minWireVersion: 0,
  maxWireVersion: 21,
  maxBsonObjectSize: 16_777_216,
  maxMessageSizeBytes: 48_000_000,
  maxWriteBatchSize: 100_000,
  logicalSessionTimeoutMinutes: 30,
});

const cursor = (firstBatch) => ({ cursor: { id: Long.ZERO, ns: 'test.cursor', firstBatch } });

/** Runs each write of a command, and reports those that fail by their position. `write` gives how many it matched. */
function eachWrite(writes, ordered, write) {
  const result = { n: 0 };
  for (const [index, each] of writes.entries()) {
    try {
      result.n += write(each);
    } catch (error) {
      result.writeErrors = [...(result.writeErrors ?? []), { index, code: error.code ?? 2, errmsg: error.message }];
      if (ordered !== false) break;
    }
  }
  return result;
}

/** Gives the function that answers one command. It knows those that Doorward and Mongoose send, and refuses the rest. */
export function createCommands() {
  const collections = new Map();

  function writable(namespace) {
    if (!collections.has(namespace)) collections.set(namespace, new Collection());
    return collections.get(namespace);
  }
  const readable = (namespace) => collections.get(namespace) ?? new Collection();
  const namesIn = (db) => [...collections.keys()].filter((namespace) => namespace.startsWith(`${db}.`));

  const commands = {
    hello,
    ismaster: hello,
    isMaster: hello,
    ping() {},
    endSessions() {},
    create: (_, namespace) => void writable(namespace),
    dropDatabase: ({ $db }) => void namesIn($db).map((namespace) => collections.delete(namespace)),
    listCollections: ({ $db }) =>
      cursor(namesIn($db).map((namespace) => ({ name: namespace.slice($db.length + 1), type: 'collection' }))),
    createIndexes: ({ indexes }, namespace) => void indexes.map((spec) => writable(namespace).addIndex(spec)),
    listIndexes(_, namespace) {
      if (!collections.has(namespace)) throw failure(26, 'ns does not exist');
      return cursor(readable(namespace).indexes.map((index) => index.spec));
    },

    find: ({ filter, ...options }, namespace) => cursor(readable(namespace).find(filter, options)),
    aggregate: ({ pipeline: [{ $match }, ...rest] }, namespace) =>
      cursor(new Aggregator(rest).run(readable(namespace).find($match))),

    insert: ({ documents, ordered }, namespace) =>
      eachWrite(documents, ordered, (document) => Number(Boolean(writable(namespace).insert(document)))),
    delete: ({ deletes, ordered }, namespace) =>
      eachWrite(deletes, ordered, ({ q, limit }) => readable(namespace).remove(readable(namespace).find(q, { limit }))),
    update({ updates, ordered }, namespace) {
      let nModified = 0;
      const result = eachWrite(updates, ordered, ({ q, u, multi, upsert }) => {
        const found = readable(namespace).find(q, { limit: multi ? 0 : 1 });
        if (found.length === 0 && upsert) found.push(writable(namespace).insert(q));
        for (const before of found)
          nModified += Number(JSON.stringify(readable(namespace).modify(before, u)) !== JSON.stringify(before));
        return found.length;
      });
      return { ...result, nModified };
    },
    findAndModify({ query, update, remove, new: wantsNew }, namespace) {
      const [before] = readable(namespace).find(query, { limit: 1 });
      if (before && remove) readable(namespace).remove([before]);
      const after = before && !remove && readable(namespace).modify(before, update);
      return { value: (wantsNew ? after : before) ?? null, lastErrorObject: { n: before ? 1 : 0 } };
    },
  };

  return (command) => {
    const [name] = Object.keys(command);
    try {
      if (!Object.hasOwn(commands, name)) throw failure(59, `no such command: '${name}'`);
      return { ...commands[name](command, `${command.$db}.${command[name]}`), ok: 1 };
    } catch (error) {
      return { ok: 0, code: error.code ?? 2, errmsg: error.message };
    }
  };
}
