/** @module-tag kills */
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { ada, startApp, startAuth } from '../support/app.js';
import { createClient } from '../support/client.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { everything } from '../support/everything.js';
import { flowsFor } from '../support/flows.js';
import { temporaryFolder } from '../support/folders.js';
import { cli, launch, serve } from '../support/processes.js';

/** A real pool, whose write after `plan.skip` others fails: before it has reached the database, or after. */
function faultyPool(connectionString, plan) {
  const pool = new pg.Pool({ connectionString }).on('connect', (client) => {
    const query = client.query.bind(client);
    client.query = async (statement) => {
      // The mail worker's writes are no part of a flow.
      if (!/^(insert|delete|update(?! "auth_outbox"))/.test(statement.text) || plan.skip-- !== 0)
        return query(statement);
      if (plan.isStored) await query(statement);
      throw new Error('The connection broke.');
    };
  });
  onTestFinished(() => pool.end());
  return pool;
}

test.skipIf(!hasServer('postgres')).each(Object.keys(flowsFor({})))(
  '%s is safe whichever write fails, and a retry completes it',
  { timeout: 120_000 },
  async (name) => {
    const [db, plan] = [await freshDatabase('postgres'), { skip: -1 }];
    const password = { argon2: { memoryCost: 64, timeCost: 1 } };
    // With the cache, a writer that fails before it publishes shows only after ten seconds.
    const app = await startAuth({
      ...everything,
      db,
      database: faultyPool(db.options.database, plan),
      password,
      session: { cache: false },
    });

    let writes = 0;
    for (let hasFailed = true; hasFailed; writes++)
      for (const isStored of [false, true]) {
        const { act, retry = act, safe, done } = await flowsFor(app, `user${writes}.${isStored}@example.com`)[name]();
        Object.assign(plan, { skip: writes, isStored });
        const error = await act().then(
          () => undefined,
          (thrown) => thrown,
        );
        hasFailed = plan.skip < 0;
        plan.skip = -1;
        if (error) expect(error).toFailWith('unavailable');
        try {
          await safe?.();
          // It may find its work done.
          if (error) await retry().catch(() => {});
          await done();
        } catch (cause) {
          throw new Error(
            `Write ${writes + 1} failed ${isStored ? 'after' : 'before'} it was stored: ${cause.message}`,
            { cause },
          );
        }
      }
    expect(writes).toBeGreaterThan(1);
  },
);

test('a full disk under SQLite gives 503, and loses nothing that was acknowledged', async () => {
  const cwd = temporaryFolder();
  const config = { confirmation: false, password: { argon2: { memoryCost: 64, timeCost: 1 } } };
  await (await serve({ cwd, config })).stop();
  // No file may grow past 500 KiB, or twice that in some shells.
  const full = launch(
    'sh',
    ['-c', 'ulimit -f 1000 && exec "$@"', 'sh', process.execPath, cli, 'serve', '--port', '0'],
    { cwd },
  );
  const client = createClient(`http://127.0.0.1:${(await full.printed(/"port":(\d+)/))[1]}/auth`);
  const answers = [];
  while (answers.length < 150 && (answers.at(-1)?.status ?? 201) === 201)
    answers.push(await client.post('/sign-up', { ...ada, email: `u${answers.length}@example.com` }));
  expect([answers.length > 1, answers.at(-1).body.code]).toEqual([true, 'unavailable']);
  expect(await client.get('/health')).toHaveStatus(200);
  await full.stop('SIGKILL');

  const mended = await serve({ cwd });
  for (const { body } of answers.slice(0, -1))
    expect(await mended.client.bearing(body.token).get('/me')).toHaveStatus(200);
});

test.skipIf(!hasServer('postgres'))('PostgreSQL’s error for a full disk gives 503, and sessions go on', async () => {
  const { db, client, signIn } = await startApp({ db: await freshDatabase('postgres'), users: [ada] });
  const asAda = await signIn(ada);
  await db.query(`create function refuse() returns trigger language plpgsql as $$ begin raise disk_full; end $$`);
  await db.query('create trigger no_room before insert on auth_sessions execute function refuse()');
  expect(await client.post('/sign-in', ada)).toFailWith('unavailable');
  expect(await asAda.get('/me')).toHaveStatus(200);
});
