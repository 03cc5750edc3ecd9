/** @module-tag kills */
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { ada, startApp } from '../support/app.js';
import { createClient } from '../support/client.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { createMirror } from '../support/event-mirror.js';
import { everything } from '../support/everything.js';
import { federatedFlowsFor } from '../support/federated-flows.js';
import { flowsFor } from '../support/flows.js';
import { temporaryFolder } from '../support/folders.js';
import { startIssuer } from '../support/issuer.js';
import { cli, launch, serve } from '../support/processes.js';

/**
 * A real pool, whose write after `plan.skip` others fails: before it has reached the database, or after. In a crash,
 * every later statement fails too.
 */
function faultyPool(connectionString, plan) {
  const pool = new pg.Pool({ connectionString }).on('connect', (client) => {
    const query = client.query.bind(client);
    client.query = async (statement) => {
      // The mail worker is no part of a flow.
      if (/^(update|select .* from) "auth_outbox"/.test(statement.text)) return query(statement);
      if (!plan.isDown) {
        if (!/^(insert|delete|update|with)/.test(statement.text) || plan.skip-- !== 0) return query(statement);
        plan.isDown = plan.isCrash;
        if (plan.isStored) await query(statement);
      }
      throw new Error('The connection broke.');
    };
  });
  onTestFinished(() => pool.end());
  return pool;
}

const allFlowsFor = (app, email) => ({ ...flowsFor(app, email), ...federatedFlowsFor(app, email) });
const faults = [false, true].flatMap((isStored) => [false, true].map((isCrash) => ({ isStored, isCrash })));

/** Gives a check that, since this call, a change has had one audit entry and one notice if it is stored, and else none. */
async function watch({ auth, db, mailbox, clock }, { entry, notice, event, isStored }) {
  async function counts() {
    await auth.mail.flush();
    const [{ count }] = await db.query(`select count(*)::int from auth_audit where kind = '${entry}'`);
    const stored = await db.query(`select id from auth_events where type = '${event}'`);
    return [count, mailbox.received.filter(({ kind }) => kind === notice).length, stored.length];
  }
  const before = await counts();
  return async () => {
    clock.advance(61_000);
    await auth.sweep();
    const [entries, notices, events] = (await counts()).map((count, at) => count - before[at]);
    const expected = Number(await isStored());
    expect({ entries, notices }).toEqual({ entries: expected, notices: notice ? expected : 0 });
    expect(events).toBe(event ? expected : 0);
  };
}

test.skipIf(!hasServer('postgres')).each(Object.keys(allFlowsFor({})))(
  '%s is safe whichever write fails, is told once if it is stored, and a retry completes it',
  { timeout: 300_000 },
  async (name) => {
    const [db, issuer, plan] = [await freshDatabase('postgres'), await startIssuer(), { skip: -1 }];
    const started = await startApp({
      ...everything,
      // A listener's own writes are no part of a flow.
      webhooks: false,
      events: true,
      db,
      database: faultyPool(db.options.database, plan),
      providers: { corp: { ...issuer.settings, trustEmail: true } },
      rateLimit: false,
      // With the cache, a writer that fails before it publishes shows only after ten seconds.
      session: { cache: false },
    });
    const app = { ...started, issuer };
    issuer.admit(`${app.origin}/auth/providers/corp/callback`);

    const expectMirrored = createMirror(app.auth);
    let writes = 0;
    for (let hasFailed = true; hasFailed; writes++)
      for (const [position, fault] of faults.entries()) {
        const flow = await allFlowsFor(app, `user${writes}.${position}@example.com`)[name]();
        const { act, retry = act, safe, done, told } = flow;
        const expectTold = told && (await watch(app, told));
        Object.assign(plan, { skip: writes, ...fault });
        const error = await act().then(
          () => undefined,
          (thrown) => thrown,
        );
        hasFailed = plan.skip < 0;
        Object.assign(plan, { skip: -1, isDown: false });
        if (error) expect(error).toFailWith('unavailable');
        try {
          await safe?.();
          // After a crash, housekeeping comes before the retry. Otherwise the retry comes first.
          if (fault.isCrash) await expectTold?.();
          // It may find its work done.
          if (error) await retry().catch(() => {});
          await expectTold?.();
          await done();
          app.clock.advance(61_000);
          await app.auth.sweep();
          await expectMirrored();
        } catch (cause) {
          throw new Error(`Write ${writes + 1}, ${JSON.stringify(fault)}: ${cause.message}`, { cause });
        }
        if (!hasFailed) break;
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
