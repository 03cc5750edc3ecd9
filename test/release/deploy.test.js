/** @module-tag package */

import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { ada, secret } from '../support/app.js';
import { createClient } from '../support/client.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { root, temporaryFolder } from '../support/folders.js';
import { blocksOf } from '../support/manual.js';
import { cleanEnv, launch, run, withoutSlowness } from '../support/processes.js';
import { freePort } from '../support/servers.js';
import { startSmtp } from '../support/smtp.js';

// With no Docker engine and no systemd, the files in deploy/ are read, and their commands are run in folders that stand for theirs.

const read = (path) => readFileSync(join(root, path), 'utf8');
const pairsIn = (text) => Object.fromEntries(text.split(/\s+/).map((pair) => pair.split(/=(.*)/s)));
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value)]));

const base = temporaryFolder(afterAll);
const inBase = (text) => text.replace(/\/(source|app)\b/g, `${base}/$1`);
const image = {};

beforeAll(async () => {
  const shell = (line) =>
    promisify(execFile)('sh', ['-ec', line], {
      cwd: image.WORKDIR,
      env: { ...cleanEnv, npm_config_prefer_offline: 'true' },
    });
  for (const [, instruction, rest] of inBase(read('deploy/Dockerfile')).matchAll(/^([A-Z]+) (.*)/gm)) {
    image[instruction] = rest;
    if (instruction === 'WORKDIR') mkdirSync(rest);
    if (instruction === 'RUN') await shell(rest);
    if (instruction !== 'COPY') continue;
    const [target, ...sources] = rest.split(' ').reverse();
    if (sources.at(-1).startsWith('--from=')) await shell(`cp ${sources[0]} ${target}`);
    else
      for (const name of sources)
        cpSync(join(root, name), join(image.WORKDIR, target, target.endsWith('/') ? name : ''), { recursive: true });
  }
}, 900_000);

/** Signs up by mail and in through the proxy that the config trusts, and stops the server as its supervisor would. */
async function useAndStop(server, { PORT }, smtp) {
  await server.printed(/Doorward is ready/);
  const client = createClient(`http://127.0.0.1:${PORT}/auth`, { headers: { 'x-forwarded-for': '203.0.113.7' } });
  await client.post('/sign-up', ada);
  await expect.poll(() => smtp.received).toHaveLength(1);
  await client.post('/confirm', {
    token: /https:\/\/example\.com\/auth\/\S+token=([\w-]+)/.exec(smtp.received[0].text)[1],
  });
  const { body } = await client.post('/sign-in', { login: ada.email, password: ada.password });
  expect([body.session.ip, await server.stop(), server.stderr]).toEqual(['203.0.113.7', 0, '']);
  expect(withoutSlowness(server.stdout)).not.toMatch(/"level":[456]0/);
}

test.runIf(hasServer('postgres'))(
  'the image’s command serves as the Compose file and the manual set it up',
  async () => {
    const [compose, smtp, folder] = [parse(read('deploy/compose.yaml')), await startSmtp(), temporaryFolder()];
    const dotEnv = pairsIn(blocksOf(read('docs/running.md'), 'ini')[0].trim());
    const given = {
      ...dotEnv,
      DOORWARD_SECRET: secret,
      DOORWARD_SMTP: smtp.url,
      DOORWARD_DATABASE: (await freshDatabase('postgres')).options.database,
    };
    const { auth, postgres } = compose.services;
    const { username, hostname, pathname } = new URL(dotEnv.DOORWARD_DATABASE);
    expect([username, pathname.slice(1), compose.services[hostname]]).toEqual([
      postgres.environment.POSTGRES_USER,
      postgres.environment.POSTGRES_USER,
      postgres,
    ]);

    for (const name of auth.secrets) writeFileSync(join(folder, name), given[compose.secrets[name].environment]);
    for (const [from, to] of auth.volumes.map((each) => each.split(':')))
      cpSync(join(root, 'deploy', from), inBase(to));
    const env = {
      ...mapValues(pairsIn(image.ENV), (value) => value.replace('$PATH', process.env.PATH)),
      ...mapValues(auth.environment, (value) =>
        value.replace('/run/secrets', folder).replace(/\$\{(\w+):\?\}/, (_, name) => given[name]),
      ),
      PORT: String(await freePort()),
    };
    const options = { cwd: image.WORKDIR, env };
    const [health, ...healthArgs] = JSON.parse(image.HEALTHCHECK.slice('CMD '.length));
    const [entry] = JSON.parse(image.ENTRYPOINT);

    expect((await run(health, healthArgs, options)).status).toBe(1);
    const server = launch(entry, JSON.parse(image.CMD.replace('0.0.0.0', '127.0.0.1')), options);
    await server.printed(/Doorward is ready/);
    expect((await run(health, healthArgs, options)).status).toBe(0);
    await useAndStop(server, env, smtp);
  },
);

test('the systemd unit’s command serves with its variables and credentials', async () => {
  const [smtp, folder] = [await startSmtp(), temporaryFolder()];
  const unit = read('deploy/doorward.service')
    .replaceAll('/opt/doorward', image.WORKDIR)
    .replace(/\/etc\/doorward|\/var\/lib\/doorward|%d/g, folder);
  const valuesOf = (name) => [...unit.matchAll(new RegExp(`^${name}=(.*)`, 'gm'))].map(([, value]) => value);

  for (const [name] of valuesOf('LoadCredential').map((each) => each.split(':')))
    writeFileSync(join(folder, name), `${{ secret, smtp: smtp.url }[name]}\n`);
  const config = { ...JSON.parse(read('deploy/doorward.config.json')), baseUrl: 'https://example.com/auth' };
  writeFileSync(join(folder, 'doorward.config.json'), JSON.stringify(config));

  const env = { ...pairsIn(valuesOf('Environment').join(' ')), PORT: String(await freePort()) };
  const [command, ...args] = valuesOf('ExecStart')[0].split(' ');
  await useAndStop(launch(command, args, { cwd: temporaryFolder(), env }), env, smtp);
});
