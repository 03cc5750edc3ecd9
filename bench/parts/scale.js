// A million users and sessions against ten thousand, on PostgreSQL: checks that miss the cache, and sign-ins at a low cost.
import pg from 'pg';
import { multiply, tokenOf } from '../postgres-data.js';
import { bearing, ratios, report, signingIn } from '../rig.js';

const rounds = 5;
const asked = 5000;

export default async function ({ server, database: start, load }) {
  const database = await start('postgres');
  const db = new pg.Client(database);
  await db.connect();
  const sizes = [];
  for (const count of [10_000, 1_000_000]) {
    const prefix = `of${count}_`;
    const { origin } = await server('server.js', { database, prefix, sessions: 1, session: { cache: { max: 2 } } });
    await multiply(db, prefix, count);
    const numbers = Array.from({ length: asked }, (_, position) => 1 + (position * count) / asked);
    sizes.push({
      check: load(
        `${origin}/private`,
        numbers.map((number) => bearing(tokenOf(number))),
      ),
      'sign-in': load(
        `${origin}/auth/sign-in`,
        numbers.map((number) => signingIn(`u${number}`)),
      ),
    });
  }
  for (const statement of ['vacuum analyze', 'checkpoint']) await db.query(statement);
  await db.end();

  for (const name of ['check', 'sign-in']) {
    const times = [];
    // Warming up also writes each session's last use.
    for (const size of sizes) await size[name](8);
    for (let round = 0; round < rounds; round++) times.push((await sizes[0][name](2)) / (await sizes[1][name](2)));
    report(`Time of a ${name}, a million against ten thousand`, ratios(times));
  }
}
