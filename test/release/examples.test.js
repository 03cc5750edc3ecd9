/** @module-tag package */
import { join } from 'node:path';
import { createClient } from 'doorward/client';
import { expect, test } from 'vitest';
import { ada, bob } from '../support/app.js';
import { browserTest, expectAccessible, openTab } from '../support/browser.js';
import { createClient as createRaw } from '../support/client.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { root, temporaryFolder } from '../support/folders.js';
import { createPerson } from '../support/forms.js';
import { startIssuer } from '../support/issuer.js';
import { startNameServer } from '../support/name-server.js';
import { cli, launch, run } from '../support/processes.js';
import { freePort } from '../support/servers.js';
import { identity } from '../support/sso.js';

async function start(name, env) {
  const [cwd, PORT] = [temporaryFolder(), await freePort()];
  const running = launch(process.execPath, [join(root, 'examples', name)], { cwd, env: { PORT, ...env } });
  await running.printed(/Open http/);
  const origin = `http://127.0.0.1:${PORT}`;

  /** Signs up by the link that is printed. `send` gives an answer's status and body. */
  async function signUp(person) {
    const client = createClient({ baseUrl: `${origin}/auth` });
    running.stdout = '';
    await client.signUp(person);
    await client.confirm({ token: (await running.printed(/token=([\w-]+)/))[1] });
    await client.signIn({ login: person.email, password: person.password });
    async function send(method, path, body) {
      const response = await client.fetch(path, {
        method,
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      });
      return [response.status, await response.json().catch(() => undefined)];
    }
    return Object.assign(client, { send });
  }
  return { cwd, origin, running, signUp };
}

test('posts on Express: editors change only their own', async () => {
  const { cwd, origin, signUp } = await start('posts-express.js');
  const [asAda, asBob, visitor] = [await signUp(ada), await signUp(bob), createRaw(origin)];
  const [, { id }] = await asAda.send('POST', '/posts', { title: 'First' });
  expect(await visitor.post('/posts', { title: 'Spam' })).toHaveStatus(401);
  expect((await asBob.send('PATCH', `/posts/${id}`, { title: 'Mine' }))[0]).toBe(403);
  await asAda.send('PATCH', `/posts/${id}`, { title: 'Second' });
  expect([(await visitor.get('/posts')).body, await asBob.send('GET', '/my-posts')]).toMatchObject([
    [{ title: 'Second' }],
    [200, []],
  ]);

  expect((await asAda.send('DELETE', `/posts/${id}`))[0]).toBe(403);
  await run(process.execPath, [cli, 'users', 'grant', bob.email, 'admin'], { cwd });
  expect((await asBob.send('DELETE', `/posts/${id}`))[0]).toBe(204);
});

test.skipIf(!hasServer('postgres'))('tenants on Fastify: a viewer reads, and an outsider does not', async () => {
  const { signUp, running } = await start('tenants-fastify.js', {
    DATABASE_URL: (await freshDatabase('postgres')).options.database,
  });
  const [asAda, asBob] = [await signUp(ada), await signUp(bob)];
  const { id } = (await asAda.createTenant({ name: 'Acme' })).tenant;
  const path = `/tenants/${id}/projects`;
  expect(await asAda.send('POST', path, { name: 'Anvil' })).toEqual([201, { id: 1, name: 'Anvil' }]);
  expect((await asBob.send('GET', path))[0]).toBe(403);

  running.stdout = '';
  await asAda.invite({ id, email: bob.email, roles: ['viewer'] });
  await asBob.acceptInvitation({ token: (await running.printed(/token=([\w-]+)/))[1] });
  expect(await asBob.send('GET', path)).toEqual([200, [{ id: 1, name: 'Anvil' }]]);
  expect((await asBob.send('POST', path, { name: 'Rocket' }))[0]).toBe(403);
});

test.skipIf(!hasServer('postgres'))('tenants on Fastify: a key reads, and single sign-on fills the seats', async () => {
  const [issuer, dns] = [await startIssuer(), await startNameServer()];
  const { signUp, origin } = await start('tenants-fastify.js', {
    DATABASE_URL: (await freshDatabase('postgres')).options.database,
    SSO_HOST: new URL(issuer.origin).host,
    DNS_SERVER: dns.address,
  });
  const asAda = await signUp(ada);
  const { id } = (await asAda.createTenant({ name: 'Acme' })).tenant;
  const projects = `${origin}/tenants/${id}/projects`;
  const { key } = await asAda.createTenantKey({ id, name: 'CI', roles: ['viewer'] });
  expect(await createRaw(origin).bearing(key).get(projects)).toHaveStatus(200);
  expect(await createRaw(origin).bearing(key).post(projects, { name: 'Anvil' })).toHaveStatus(403);

  const settings = { ...issuer.settings, domains: ['acme.example'], defaultRoles: ['viewer'] };
  const { connection } = await asAda.setSsoConnection({ id, ...settings });
  issuer.admit(connection.redirectUri);
  dns.publish(connection.domains[0].record);
  await asAda.verifySsoDomain({ id, domain: 'acme.example' });
  const site = { origin: new URL(connection.redirectUri).origin };
  const owner = createPerson(site);
  await owner.signIn(ada);
  issuer.person = identity('ada@acme.example');
  await owner.send(await owner.send(await owner.open(`/ui/tenants/${id}/sso`), 'Try a sign-in'), 'Turn on');

  const statuses = [];
  for (const name of ['eve', 'fay', 'gus']) {
    issuer.person = identity(`${name}@acme.example`);
    statuses.push((await createPerson(site).open(`/sso/${id}?returnTo=/tenants/${id}/projects`)).status);
  }
  expect(statuses).toEqual([200, 200, 409]);
});

test.skipIf(Number.parseInt(process.versions.node, 10) >= 24)(
  'Mongoose on Restify: the user is the model’s document',
  async () => {
    const { signUp, origin } = await start('mongoose-restify.js', {
      MONGO_URL: (await freshDatabase('mongodb')).options.database,
    });
    const asAda = await signUp({ ...ada, name: 'Ada' });
    await asAda.send('POST', '/visits');
    expect(await asAda.send('POST', '/visits')).toEqual([200, { name: 'Ada', visits: 2 }]);
    expect(await createRaw(origin).post('/visits')).toFailWith('unauthenticated');
  },
);

browserTest('notes in one page: a guest keeps them by signing up, and by signing in', async () => {
  const { origin } = await start('guest-notes/server.js');
  const tab = await openTab();
  await tab.goto(origin.replace('127.0.0.1', 'localhost'));
  async function writeAndKeep(note, button) {
    await tab.getByLabel('Note').fill(note);
    await tab.getByRole('button', { name: 'Add' }).click();
    await tab.getByText(note).waitFor();
    await expectAccessible(tab);
    await tab.getByLabel('Email').fill(ada.email);
    await tab.getByLabel('Password').fill(ada.password);
    await tab.getByRole('button', { name: button }).click();
    await tab.getByText(ada.email).waitFor();
  }
  await writeAndKeep('Buy tea', 'Keep my notes');
  await tab.getByRole('button', { name: 'Sign out' }).click();
  await tab.getByText('Welcome').waitFor();
  await writeAndKeep('Mend the kettle', 'Sign in');
  expect(await tab.getByRole('listitem').allTextContents()).toEqual(['Buy tea', 'Mend the kettle']);
});
