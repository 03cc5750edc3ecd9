// Sign-ins a second on PostgreSQL against bare argon2id, and what a flood of them does to guarded requests.
import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { hash, verify } from '@node-rs/argon2';
import { bearing, median, password, quantile, report, signingIn, spread } from '../rig.js';

const rounds = 11;
const seconds = 3;

async function bareRate() {
  const stored = await hash(password, { memoryCost: 19_456, timeCost: 2, parallelism: 1 });
  const end = performance.now() + seconds * 1000;
  let count = 0;
  await Promise.all(
    Array.from({ length: 4 }, async () => {
      while (await verify(stored, password).then(() => performance.now() < end)) count++;
    }),
  );
  return count / seconds;
}

/** A request every 10 ms, whether or not the last has been answered. */
async function latencies(url, users) {
  const agent = new Agent({ keepAlive: true });
  const times = [];
  for (const end = performance.now() + 2 * seconds * 1000; performance.now() < end; await sleep(10)) {
    const sent = performance.now();
    const asking = new Promise((resolve) =>
      get(url, { agent, ...bearing(users[times.length % users.length].token) }, resolve),
    );
    times.push(
      asking.then((response) =>
        response.resume().statusCode === 200 ? performance.now() - sent : Number.POSITIVE_INFINITY,
      ),
    );
  }
  return Promise.all(times).finally(() => agent.destroy());
}

export default async function ({ server, database: start, load }) {
  const database = await start('postgres');
  const { origin, users } = await server('server.js', { database, sessions: 200, password: {} });
  const [flood, least] = [origin, (await server('floor.js', { database })).origin].map((each) => {
    const signIns = load(
      `${each}/auth/sign-in`,
      users.map(({ username }) => signingIn(username)),
    );
    // wrk leaves requests behind when it stops.
    return (time) => signIns(time).finally(() => sleep(600));
  });

  // At this rate, it takes that long until the code is compiled.
  for (const run of [least, flood]) await run(30);
  const measured = [];
  for (let round = 0; round < rounds; round++)
    measured.push({ own: await flood(seconds), bare: await bareRate(), least: await least(seconds) });
  report('Sign-ins a second', median(measured.map(({ own }) => own)).toFixed(0));
  report('Sign-ins, against bare argon2id', spread(measured.map(({ own, bare }) => own / bare)));
  report('The least that a sign-in does, against the same', spread(measured.map(({ least, bare }) => least / bare)));

  const url = `${origin}/private`;
  await latencies(url, users);
  const quiet = await latencies(url, users);
  const [flooded] = await Promise.all([sleep(500).then(() => latencies(url, users)), flood(2 * seconds + 1)]);
  report(
    'Guarded p99: quiet; in a flood of sign-ins',
    [quiet, flooded].map((times) => `${quantile(times, 0.99).toFixed(1)} ms`).join('; '),
  );
}
