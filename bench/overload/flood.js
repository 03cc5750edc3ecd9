// Sign-ins with right passwords from ever more connections, while a cached session and /ready are asked for.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bearing, quantile, report, signingIn } from '../rig.js';
import { emailOf, optionsFor, populate } from './data.js';

const users = 3000;
const seconds = 15;

async function probe(base, token, isOver) {
  const seen = { failed: 0, times: [] };
  for (; !isOver(); await sleep(100))
    for (const path of ['/me', '/ready']) {
      const began = performance.now();
      const status = await fetch(base + path, bearing(token)).then(
        (answer) => answer.text().then(() => answer.status),
        () => 0,
      );
      seen.times.push(performance.now() - began);
      if (status !== 200) seen.failed++;
    }
  return seen;
}

export default async function flood(rig) {
  const postgres = await rig.database('postgres');
  const sqlite = `sqlite:${join(rig.folder, 'flood.db')}`;
  const [onSqlite, onPostgres] = [
    await populate(optionsFor(sqlite), users),
    await populate(optionsFor(postgres), users),
  ];
  const requests = Array.from({ length: users }, (_, index) => signingIn(emailOf(index)));

  for (const [name, database, { token }] of [
    ['SQLite', sqlite, onSqlite],
    ['PostgreSQL', postgres, onPostgres],
    ['PostgreSQL at 20 ms', await rig.delayed(postgres, 20), onPostgres],
  ]) {
    const { base, child } = await rig.serve(optionsFor(database));
    const loadWith = (connections) => rig.load(`${base}/sign-in`, requests, { connections, mayRefuse: true });
    await loadWith(32)(3);

    const results = [];
    // The machine drifts, so the case of 100 is run before and after the others.
    for (const connections of [100, 400, 2000, 100]) {
      let rate;
      const probing = probe(base, token, () => rate !== undefined);
      rate = await loadWith(connections)(seconds);
      results.push({ connections, rate, ...(await probing) });
      await sleep(2000);
    }
    const usual = (results[0].rate + results[3].rate) / 2;
    for (const { connections, rate, failed, times } of results.slice(1, 3))
      report(
        `${name}, ${connections} connections`,
        `${(rate / usual).toFixed(2)} of ${Math.round(usual)} a second; ${failed} of ${times.length} probes failed, median ${Math.round(quantile(times, 0.5))} ms`,
      );
    child.kill();
  }
}
