// How many requests with a cached session wait for a slow database.
import { setTimeout as sleep } from 'node:timers/promises';
import { bearing, median, report } from '../rig.js';
import { optionsFor, populate } from './data.js';

export default async function slowDatabase(rig) {
  const postgres = await rig.database('postgres');
  const { token } = await populate(optionsFor(postgres), 1);
  let usual;
  for (const delay of [0, 20, 40, 60]) {
    const { base, child } = await rig.serve(optionsFor(delay ? await rig.delayed(postgres, delay) : postgres));
    const load = rig.load(`${base}/me`, [bearing(token)]);
    await load(3);
    const rates = [];
    for (let round = 0; round < 3; round++) rates.push(await load(2));
    usual ??= median(rates);

    const times = [];
    for (; times.length < 1000; await sleep(2)) {
      const began = performance.now();
      await (await fetch(`${base}/me`, bearing(token))).text();
      times.push(performance.now() - began);
    }
    const waited = times.filter((ms) => ms > 10).length;
    report(
      `cached requests with a database at ${delay} ms`,
      `${(median(rates) / usual).toFixed(2)} of ${Math.round(usual)} a second; alone, ${waited} of 1,000 took over 10 ms`,
    );
    child.kill();
  }
}
