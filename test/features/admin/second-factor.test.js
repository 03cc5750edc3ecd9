import { expect, test } from 'vitest';
import { ada, startApp, startAuth } from '../../support/app.js';
import { addPasskey } from '../../support/authenticator.js';
import { everything } from '../../support/everything.js';
import { createPerson, linkOn } from '../../support/forms.js';
import { setUpApp } from '../../support/totp.js';

const options = { ...everything, edition: 2, admin: { secondFactor: true }, users: [{ ...ada, roles: ['admin'] }] };

test('every admin route refuses an admin who has passed no second factor, and takes one who has', async () => {
  const app = await startApp(options);
  const without = await app.signIn(ada);
  const { paths } = (await app.client.get('/openapi.json')).body;
  const routes = Object.entries(paths).filter(([path]) => path.startsWith('/admin/'));
  expect(routes.length).toBeGreaterThan(25);
  for (const [path, methods] of routes)
    for (const method of Object.keys(methods)) {
      const { status, body } = await without.request(method.toUpperCase(), path.replace(/\{\w+\}/g, 'none'));
      expect.soft([status, body.reason], `${method} ${path}`).toEqual([403, 'second_factor']);
    }

  const { client } = await setUpApp(app, without, ada);
  expect(await client.get('/admin/users')).toHaveStatus(200);
});

test('the console leads such an admin to where a factor is set up', async () => {
  const person = createPerson(await startApp(options));
  await person.signIn(ada);
  for (const path of ['/ui/admin/users', '/ui/admin/tenants', '/ui/admin/audit']) {
    const page = await person.open(path);
    expect([page.status, linkOn(page, 'Continue')]).toEqual([403, expect.stringContaining('/ui/account/security')]);
  }
});

test('an admin’s ordinary passkey is demanded at a sign-in by password', async () => {
  const app = await startApp(options);
  await addPasskey(app, await app.signIn(ada), ada);
  expect(await app.client.post('/sign-in', ada)).toFailWith('second_factor_required');
});

test('the option is refused where no second factor is on', async () => {
  await expect(startAuth({ admin: { secondFactor: true } })).rejects.toThrow('needs "totp" or "passkeys"');
});
