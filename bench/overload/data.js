import { hash } from '@node-rs/argon2';
import { DatabaseSync } from '@photostructure/sqlite';
import { createAuth } from '../../dist/index.js';
import { password } from '../rig.js';

export const optionsFor = (database, more) => ({
  edition: 2,
  database,
  secret: 'a secret for benchmarks, long enough',
  ...more,
});

export const emailOf = (index) => `user${index}@example.com`;

/** Adds users who have the same password, and gives a session of the first. */
export async function populate(options, count) {
  const auth = await createAuth(options);
  const passwordHash = await hash(password, { memoryCost: 19_456, timeCost: 2, parallelism: 1 });
  const rows = Array.from({ length: count }, (_, index) => ({
    email: emailOf(index),
    passwordHash,
    confirmedAt: new Date(),
  }));
  const { rejected } = await auth.import(rows);
  if (rejected.length > 0) throw new Error(JSON.stringify(rejected[0]));
  const signedIn = await auth.signIn({ login: emailOf(0), password });
  await auth.close();
  return signedIn;
}

/** Copies a row of a SQLite table so many times. `varied` has SQL for columns, in which `n` is the copy's number. */
export function multiply(path, table, count, varied) {
  const db = new DatabaseSync(path);
  const values = { id: "printf('%s-%d', random(), n)", ...varied };
  const columns = db.prepare('select name from pragma_table_info(?)').all(table);
  db.exec(`with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})
    insert into ${table} select ${columns.map(({ name }) => values[name] ?? `"${name}"`)} from numbers, (select * from ${table} limit 1)`);
  db.close();
}

export const expiredSessions = {
  tokenHash: 'hex(randomblob(20))',
  userId: 'n',
  lapsesAt: "'2000-01-01T00:00:00.000Z'",
};
