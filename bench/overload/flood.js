// Sign-ins with right passwords from ever more connections, while a cached session and /ready are asked for.
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bearing, median, ratios, report, signingIn } from '../rig.js';
import { emailOf, optionsFor, populate } from './data.js';

const users = 3000;
const seconds = 15;
const rounds = 3;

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

    async function measure(connections) {
      let rate;
      const probing = probe(base, token, () => rate !== undefined);
      rate = await loadWith(connections)(seconds);
      const seen = await probing;
      await sleep(2000);
      return { connections, rate, ...seen };
    }

    // The machine drifts, so each round is set against the case of 100 before and after it.
    const usual = [(await measure(100)).rate];
    const results = [];
    for (let round = 0; round < rounds; round++) {
      const floods = [await measure(400), await measure(2000)];
      usual.push((await measure(100)).rate);
      results.push(...floods.map((each) => ({ ...each, ratio: (2 * each.rate) / (usual[round] + usual[round + 1]) })));
    }
    for (const connections of [400, 2000]) {
      const own = results.filter((each) => each.connections === connections);
      const [failed, times] = [own.reduce((sum, each) => sum + each.failed, 0), own.flatMap((each) => each.times)];
      report(
        `${name}, ${connections} connections`,
        `${ratios(own.map(({ ratio }) => ratio))} of ${Math.round(median(usual))} a second; ${failed} of ${times.length} probes failed, median ${Math.round(median(times))} ms`,
      );
    }
    child.kill();
  }
}
