import { guard } from 'doorward/fetch';
import { expect, test } from 'vitest';
import { hours } from '../support/app.js';
import { freshDatabase } from '../support/databases.js';
import { fixturesIn } from '../support/fixtures.js';

const { kinds, loaders, linesOf, start } = fixturesIn('format-1-additions');

test.each(kinds)('what later releases have added to format version 1 opens on %s, and still works', async (kind) => {
  const db = await freshDatabase(kind);
  await loaders[kind](db);
  const { auth, held, ask, clock, mailbox } = await start(kind, db);
  const { baseUrl, oauthServer } = held.options;
  const emailOf = async (token) => (await auth.authenticate(token))?.user.email;
  async function statusUnder(rules, token) {
    const request = new Request(baseUrl, { headers: { authorization: `Bearer ${token}` } });
    return (await guard(auth, rules)(request, { ip: '203.0.113.7' })).status ?? 200;
  }

  expect(await auth.authenticate(held.impersonation)).toMatchObject({ actor: { email: 'ada@example.com' } });
  expect([await emailOf(held.oldToken), await emailOf(held.endedOldToken)]).toEqual(['bob@example.com', undefined]);
  await auth.resetPassword({ email: 'bob@example.com', code: held.code, password: 'amber ladder 17' });
  await auth.signIn({ login: 'ada@example.com', password: held.password }, { userAgent: 'curl/8' });
  await mailbox.next('ada@example.com', 'new_device');

  const inTenant = (token) => statusUnder({ tenant: () => held.tenantId, tenantKeys: true }, token);
  expect(await Promise.all([held.tenantKey, held.ssoToken, held.token].map(inTenant))).toEqual([200, 200, 403]);
  expect(await auth.tenants.get(held.tenantId)).toMatchObject({ maxMembers: 5, require: { sso: true } });
  expect(await auth.sso.getConnection(held.tenantId)).toMatchObject({ domains: [{ name: 'acme.example' }] });

  const grant = (form) =>
    ask(
      new Request(`${baseUrl}/oauth/token`, {
        method: 'POST',
        body: new URLSearchParams({ ...held.asClient, ...form }),
      }),
    );
  expect(await statusUnder({ audience: oauthServer.resources[0], scope: 'notes' }, held.tokens.access_token)).toBe(200);
  expect(await grant({ grant_type: 'refresh_token', refresh_token: held.tokens.refresh_token })).toHaveProperty(
    'id_token',
  );
  const polling = { grant_type: 'urn:ietf:params:oauth:grant-type:device_code', device_code: held.deviceCode };
  expect(await grant(polling)).toMatchObject({ error: 'authorization_pending' });

  const retried = [];
  auth.events.listen({ name: 'failing', types: ['tenant.created'] }, ({ data }) => retried.push(data.tenant.name));
  await auth.events.flush();
  expect(retried).toEqual(['Acme']);

  const resent = new Request(`${baseUrl}/ui/sign-in`, { method: 'POST', body: new URLSearchParams(held.sentForm) });
  const cookies = (await auth.handler(resent, { ip: '203.0.113.7' })).headers.getSetCookie();
  expect(cookies.map((line) => line.split(';')[0]).join('; ')).toBe(held.formsCookie);

  expect(await emailOf(held.lockedOldToken)).toBe('ada@example.com');
  await auth.sweep();
  await mailbox.next('hal@example.com', 'security_notice');

  const asEve = () => auth.signIn({ login: 'eve@example.com', password: held.password });
  await expect(asEve()).rejects.toFailWith('disabled');
  clock.advance(hours(1));
  expect(await asEve()).toHaveProperty('token');
});

test('an export with the later kinds of record is read whole', async () => {
  const { auth, held, ask } = await start('sqlite');
  const rows = linesOf('export.jsonl').map((line) => JSON.parse(line));
  expect(await auth.import(rows)).toMatchObject({ rejected: [] });

  const { baseUrl } = held.options;
  const request = new Request(baseUrl, { headers: { authorization: `Bearer ${held.tenantKey}` } });
  expect(await guard(auth, { tenant: () => held.tenantId, tenantKeys: true })(request)).not.toHaveProperty('status');
  expect(await auth.tenants.get(held.tenantId)).toMatchObject({ maxMembers: 5, require: { sso: true } });
  expect(await auth.sso.getConnection(held.tenantId)).toMatchObject({ domains: [{ name: 'acme.example' }] });

  const body = new URLSearchParams({ ...held.asClient, grant_type: 'client_credentials', scope: 'notes' });
  expect(await ask(new Request(`${baseUrl}/oauth/token`, { method: 'POST', body }))).toHaveProperty('access_token');
  await expect(auth.signIn({ login: 'eve@example.com', password: held.password })).rejects.toFailWith('disabled');
});
