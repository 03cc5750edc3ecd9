// Eight processes on one PostgreSQL with 100,000 sessions: what they ask of it at a steady rate, and whether a sign-out reaches them all.
import { Agent, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { multiply, tokenOf } from '../postgres-data.js';
import { bearing, quantile, report } from '../rig.js';

const processes = 8;
const sessions = 100_000;
/** For each process, as in the arithmetic of docs/performance.md. */
const perSecond = 200;
const [warmUp, seconds] = [20, 40];

const agent = new Agent({ keepAlive: true, maxSockets: 32, scheduling: 'fifo' });
const ask = (url, number, method = 'GET') =>
  new Promise((resolve, reject) =>
    request(url, { agent, method, ...bearing(tokenOf(number)) }, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(),
  );

/** Sends at a steady rate, whether or not the last request has been answered. Gives the latencies. */
async function send(time, next) {
  const asked = [];
  for (const began = performance.now(); performance.now() < began + time * 1000; await sleep(2))
    while (asked.length < ((performance.now() - began) / 1000) * perSecond * processes) {
      const sent = performance.now();
      asked.push(
        next().then((status) => (status === 200 ? performance.now() - sent : Promise.reject(new Error(status)))),
      );
    }
  return Promise.all(asked);
}

async function countsOf(origins) {
  const texts = await Promise.all(origins.map(async (origin) => (await fetch(`${origin}/counts`)).json()));
  return (name) => texts.reduce((sum, counts) => sum + (counts[name] ?? 0), 0);
}

export default async function ({ server, database: start }) {
  const database = await start('postgres');
  const origins = [];
  while (origins.length < processes) {
    const options = { edition: 2, database, sessions: Number(origins.length === 0), counted: true };
    origins.push((await server('server.js', options)).origin);
  }
  const db = new pg.Client(database);
  await db.connect();
  await multiply(db, 'auth_', sessions);

  const anywhere = () => origins[Math.floor(Math.random() * processes)];
  const active = 5 * perSecond * processes;
  const cases = {
    'Every 5 s, to the same process': [active, (number) => origins[number % processes]],
    'Every 5 s, to any process': [active, anywhere],
    'All 100,000 in turn, to any process': [sessions, anywhere],
  };
  for (const [name, [inUse, originOf]] of Object.entries(cases)) {
    // Last uses are written once a minute, and in a steady state not all at once.
    const age = inUse === sessions ? "interval '62 s'" : "random() * interval '60 s'";
    await db.query(`update auth_sessions set "lastUsedAt" = date_trunc('second', now() - ${age})`);
    await db.query('vacuum analyze');
    await sleep(10_000);

    let turn = 0;
    const next = () => ask(`${originOf(++turn % inUse)}/private`, 1 + (turn % inUse));
    await send(warmUp, next);
    const before = await countsOf(origins);
    const latencies = await send(seconds, next);
    const after = await countsOf(origins);
    const rate = (kind) => ((after(kind) - before(kind)) / seconds).toFixed(0);
    console.log(name);
    report('  requests; misses, a second', `${(latencies.length / seconds).toFixed(0)}; ${rate('misses')}`);
    report(
      '  look-ups; reads of the change record; last uses',
      ['lookUps', 'changes', 'lastUses'].map(rate).join('; '),
    );
    report('  median; p99', [0.5, 0.99].map((share) => `${quantile(latencies, share).toFixed(1)} ms`).join('; '));
  }

  let stale = 0;
  for (let number = 1; number <= 200; number++) {
    const askAll = () => Promise.all(origins.map((origin) => ask(`${origin}/private`, number)));
    for (const _ of [1, 2]) if ((await askAll()).some((status) => status !== 200)) throw new Error('It was refused.');
    await ask(`${anywhere()}/auth/sign-out`, number, 'POST');
    stale += (await askAll()).filter((status) => status !== 401).length;
  }
  report('Answers from before a sign-out, of 1,600', stale);
  agent.destroy();
  await db.end();
}
