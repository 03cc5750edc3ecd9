import { readFileSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import { Redis } from 'ioredis';
import { BSON } from 'mongodb';
import { onTestFinished, vi } from 'vitest';
import { minutes, startAuth } from './app.js';
import { hasServer } from './databases.js';

// A fixture is a dump of a database as a release wrote it, with what its users held. It is never edited.
// fixtures/write.js makes one.

async function runEach(db, script) {
  for (const statement of script.trim().split(/;$/m).filter(Boolean)) await db.query(statement);
}

export function fixturesIn(folder) {
  const read = (name) => readFileSync(new URL(`../fixtures/${folder}/${name}`, import.meta.url), 'utf8');
  const heldBy = (kind) => JSON.parse(read(`${kind === 'mariadb' ? 'mysql' : kind}.json`));
  const linesOf = (name) => read(name).trim().split('\n');
  const readLines = (name) => linesOf(name).map((line) => BSON.EJSON.parse(line));

  const loaders = {
    sqlite: (db) => {
      const file = new DatabaseSync(db.path);
      file.exec(read('sqlite.sql'));
      file.close();
    },
    postgres: (db) => db.query(read('postgres.sql')),
    mariadb: (db) => runEach(db, read('mysql.sql')),
    // The fixture was written on MariaDB. On MySQL, the same tables have this collation.
    mysql: (db) => runEach(db, read('mysql.sql').replaceAll('utf8mb4_nopad_bin', 'utf8mb4_0900_bin')),
    mongodb: (db) =>
      db.withDb(async (mongo) => {
        for (const { name, indexes, documents } of readLines('mongodb.jsonl')) {
          if (indexes.length > 0) await mongo.collection(name).createIndexes(indexes);
          if (documents.length > 0) await mongo.collection(name).insertMany(documents);
        }
      }),
    async redis(db) {
      await db.query(read('redis.sql'));
      const client = new Redis(db.options.redis);
      for (const command of readLines('redis.jsonl')) await client.call(...command);
      await client.quit();
    },
  };

  /** An instance, four minutes after the fixture was written. */
  async function start(kind, db) {
    const held = heldBy(kind);
    vi.setSystemTime(held.at + minutes(4));
    onTestFinished(() => vi.useRealTimers());
    const started = await startAuth({ db, ...held.options });
    const ask = async (request) => (await started.auth.handler(request, { ip: '203.0.113.7' })).json();
    return { ...started, held, ask, me: (headers) => new Request(`${held.options.baseUrl}/me`, { headers }) };
  }

  return { kinds: Object.keys(loaders).filter(hasServer), loaders, heldBy, linesOf, start };
}
