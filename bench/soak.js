// Mixed load on one process and PostgreSQL, with lifetimes of seconds: whether memory stays flat and expired rows are swept.
// Usage: node --expose-gc soak.js [MINUTES]
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAuth } from 'doorward';
import { createClient } from 'doorward/client';
import { routes } from 'doorward/node';
import pg from 'pg';
import { password, withRig } from './rig.js';

const minutes = Number(process.argv[2] ?? 10);
const tables = ['sessions', 'refresh_tokens', 'sign_ups', 'audit', 'rate_limits'];

await withRig(async ({ database }) => {
  const pool = new pg.Pool({ connectionString: await database('postgres') });
  const inbox = new Map();
  const auth = await createAuth({
    database: pool,
    secret: 'a secret for the benchmark, long enough',
    jwt: true,
    trustProxy: 'loopback',
    session: { ttl: '20s' },
    confirmation: { ttl: '20s' },
    audit: { retention: '20s' },
    rateLimit: Object.fromEntries(['signIn', 'signUp', 'mail'].map((name) => [name, { per: '20s' }])),
    password: { argon2: { memoryCost: 64, timeCost: 1 } },
    mail: { send: ({ to, token }) => inbox.get(to)?.(token) },
  });
  const server = createServer(routes(auth)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  let [visits, requests, isOver] = [0, 0, false];

  /** A third never confirm, a third sign out, and a third leave their session to expire. */
  async function visit(number) {
    const email = `user${number}@example.com`;
    function send(request) {
      requests++;
      request.headers.set('x-forwarded-for', `10.${(number >> 16) & 255}.${(number >> 8) & 255}.${number & 255}`);
      return fetch(request);
    }
    const client = createClient({
      baseUrl: `http://127.0.0.1:${server.address().port}/auth`,
      jwt: number % 2 === 0,
      fetch: send,
    });
    const [token] = await Promise.all([
      new Promise((resolve) => inbox.set(email, resolve)),
      client.signUp({ email, password }),
    ]);
    inbox.delete(email);
    if (number % 3 === 0) return;
    await client.confirm({ token });
    await client.signIn({ login: email, password: 'wrong' }).catch(({ code }) => code);
    await client.signIn({ login: email, password });
    for (let count = 0; count < 20; count++) await client.getMe();
    await client.updateMe({ locale: 'de' });
    if (number % 3 === 1) await client.signOut();
  }

  const visitors = Array.from({ length: 8 }, async () => {
    while (!isOver) await visit(visits++);
  });
  for (let minute = 1; minute <= minutes; minute++) {
    await sleep(60_000);
    globalThis.gc();
    const { heapUsed, rss } = process.memoryUsage();
    const rows = await Promise.all(
      tables.map(async (name) => `${name} ${(await pool.query(`select count(*) from auth_${name}`)).rows[0].count}`),
    );
    console.log(
      `minute ${minute}: ${requests} requests, heap ${(heapUsed / 1e6).toFixed(0)} MB, resident ${(rss / 1e6).toFixed(0)} MB; ${rows.join(', ')}`,
    );
  }
  isOver = true;
  await Promise.all(visitors);
  server.close();
  await auth.close();
  await pool.end();
});
