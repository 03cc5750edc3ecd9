import { guard } from 'doorward/express';
import { describe, expect, test } from 'vitest';
import { ada, bob, startApp, startAuth } from '../support/app.js';
import { project } from '../support/import.js';
import { setUpApp } from '../support/totp.js';

test('an edition that does not exist is refused', async () => {
  await expect(startAuth({ edition: 3 })).rejects.toThrow(/"edition".*expected 1 or 2/);
});

test.each([
  [undefined, 1],
  [2, 0],
])('in production, edition %s logs %i line that points to the page on editions', async (edition, count) => {
  const { logs } = await startAuth({ edition, baseUrl: 'https://example.com/auth' });
  expect(logs.filter(({ message }) => message.includes('docs/editions.md'))).toHaveLength(count);
  expect((await startAuth({ edition })).logs).toEqual([]);
});

test('doctor lists what is looser, unless the config or DOORWARD_EDITION says 2', async () => {
  const doctor = (config, DOORWARD_EDITION) => project(config).doorward('doctor', '', { DOORWARD_EDITION });
  expect((await doctor({}, '')).stdout).toMatch(/note +Edition 1 has looser rules:\n( +- .*\n){12} +Read docs/);
  expect((await doctor({ edition: 2 }, '')).stdout).not.toContain('Edition');
  expect((await doctor({}, '2')).stdout).not.toContain('Edition');
  expect((await doctor({}, 'two')).stdout).toContain('DOORWARD_EDITION must be 1 or 2');
});

describe.each([1, 2])('in edition %i', (edition) => {
  const isLoose = edition === 1;

  test('auth.can with a tenant’s id gives a promise, or throws', async () => {
    const { auth, users } = await startAuth({ edition, tenants: true, users: [ada] });
    const { id } = await auth.tenants.create(users[0].id, { name: 'Acme' });
    const asking = async () => auth.can(users[0], 'post:delete', { tenant: id });
    if (isLoose) expect(await asking()).toBe(true);
    else await expect(asking()).rejects.toThrow('auth.canIn');
  });

  test('auth.can believes any tenant object, or only a membership that Doorward made for that user', async () => {
    const app = await startApp({ edition, tenants: true, users: [ada, bob] });
    const {
      auth,
      users: [owner, stranger],
    } = app;
    const { id } = await auth.tenants.create(owner.id, { name: 'Acme' });
    const can = (user, tenant) => auth.can(user, 'post:delete', { tenant });
    app.app.get('/posts', guard(auth, { tenant: () => id }), (req, res) =>
      res.json(can(req.auth.user, req.auth.tenant)),
    );

    expect((await (await app.signIn(ada)).get(`${app.origin}/posts`)).body).toBe(true);
    const [listed] = await auth.tenants.list(owner.id);
    expect(can(owner, listed)).toBe(true);
    expect([can(stranger, { id, roles: ['owner'] }), can(stranger, listed)]).toEqual([isLoose, isLoose]);
    expect([can(owner, null), can(undefined, listed), can(owner, true)]).toEqual([false, false, false]);

    await auth.tenants.setMember(id, stranger.id, []);
    const [own] = await auth.tenants.list(stranger.id);
    expect(can(stranger, Object.assign(own, { roles: ['owner'] }))).toBe(isLoose);
  });

  test('the guard’s secondFactor passes a session whose user has removed the factor, or does not', async () => {
    const app = await startApp({ edition, totp: true, users: [ada], guarded: { '/vault': { secondFactor: true } } });
    const asAda = await app.signIn(ada);
    const { client } = await setUpApp(app, asAda, ada);
    expect(await client.get(`${app.origin}/vault`)).toHaveStatus(200);

    expect(await client.delete('/totp', { password: ada.password })).toHaveStatus(204);
    expect(await client.get(`${app.origin}/vault`)).toHaveStatus(isLoose ? 200 : 403);
  });
});
