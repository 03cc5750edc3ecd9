/** @module-tag kills */
import { describe, expect, test } from 'vitest';
import { ada, atOnce, bob, secret, tally } from '../support/app.js';
import { cookieOf } from '../support/client.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { ownServer } from '../support/own-server.js';
import { serve } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';

async function unreliable(kind) {
  const server = await ownServer(kind);
  return { server, outages: { hung: [server.hang, server.resume], killed: [server.kill, server.start] } };
}

async function ownDatabase(kind) {
  const { server, outages } = await unreliable(kind);
  return { options: (await freshDatabase(kind, { [kind]: server.url })).options, outages };
}

const setUps = {
  PostgreSQL: () => ownDatabase('postgres'),
  MySQL: () => ownDatabase('mysql'),
  MariaDB: () => ownDatabase('mariadb'),
  MongoDB: () => ownDatabase('mongodb'),
  async Redis() {
    const { server, outages } = await unreliable('redis');
    return { options: (await freshDatabase('redis', { redis: server.url })).options, outages, losesSessions: true };
  },
  async 'the database beside Redis'() {
    const { options } = await freshDatabase('redis');
    const proxy = await startProxy(options.database);
    return { options: { ...options, database: proxy.url }, outages: { 'cut off': [proxy.cut, proxy.mend] } };
  },
};

const needs = { PostgreSQL: 'postgres', MySQL: 'mysql', MariaDB: 'mariadb', MongoDB: 'mongodb' };
const available = Object.keys(setUps).filter((name) => hasServer(needs[name] ?? 'redis'));

describe.each(Object.keys(setUps))('while %s is down', (name) => {
  test.runIf(available.includes(name))(
    'the process lives, answers 503 within five seconds, lets nobody in, and recovers by itself',
    {
      timeout: 120_000,
    },
    async () => {
      const { options, outages, losesSessions } = await setUps[name]();
      const server = await serve({ config: { ...options, secret, confirmation: false } });
      const { client } = server;
      await client.post('/sign-up', ada);

      for (const [outage, [begin, end]] of Object.entries(outages)) {
        const browser = client.with({ cookie: cookieOf(await client.post('/sign-in', { ...ada, cookie: true })) });
        for (const _ of [1, 2]) expect(await browser.get('/me')).toHaveStatus(200);
        await begin();
        // A lease that began before the outage may still be running.
        await new Promise((resolve) => setTimeout(resolve, 60));

        const requests = [
          () => browser.get('/me'),
          () => client.post('/sign-in', ada),
          () => client.post('/sign-up', bob),
          () => browser.post('/sign-out', { all: false }),
          () => client.get('/ready'),
        ];
        const late = new Promise((resolve) => setTimeout(resolve, 5000, { status: 'too late' }));
        const answers = await atOnce(30, (index) => Promise.race([requests[index % requests.length](), late]));
        expect([outage, tally(answers)]).toEqual([outage, { 503: 30 }]);
        expect(answers.filter((answer) => cookieOf(answer) || !answer.headers.get('retry-after'))).toEqual([]);
        expect(await client.get('/health')).toHaveStatus(200);

        await end();
        await expect.poll(async () => (await client.post('/sign-in', ada)).status, { interval: 200 }).toBe(200);
        expect(await browser.get('/me')).toHaveStatus(losesSessions && outage === 'killed' ? 401 : 200);
      }
      expect([await server.stop(), server.stderr]).toEqual([0, '']);
    },
  );
});
