import { describe, expect, test } from 'vitest';
import { cy } from '../support/acme.js';
import { ada, atOnce, bob, listen, minutes, secret, startApp, startAuth, tally } from '../support/app.js';
import { follow } from '../support/events.js';
import { createPerson, textOf } from '../support/forms.js';
import { eve, identity, startSso } from '../support/sso.js';

/** Ada has saved Acme's settings by route, and has proved nothing yet. */
async function start(options) {
  const app = await startSso({ connection: false, ...options });
  const { id, issuer, dns, signIn } = app;
  const [asAda, route] = [await signIn(ada), `/tenants/${id}/sso`];
  const save = (more) => asAda.post(route, { ...issuer.settings, domains: ['acme.example'], ...more });
  const { connection } = (await save()).body;
  const verify = (domain = 'acme.example') => asAda.post(`${route}/domains/${domain}/verify`);
  const owner = createPerson(app);
  owner.cookies.set('doorward_session', asAda.token);

  async function prove() {
    dns.publish(connection.domains[0].record);
    expect(await verify()).toHaveStatus(200);
  }
  /** Gives what the page says afterwards. */
  async function tryAs(claims) {
    issuer.person = claims;
    return textOf(await owner.send(await owner.open(`/ui${route}`), 'Try a sign-in'));
  }
  return { ...app, asAda, route, connection, save, verify, prove, tryAs };
}

test('an owner sets it up on the pages: settings, a domain, a trial, then on', async () => {
  const app = await startSso({ connection: false, events: true });
  const { auth, id, ids, path, origin, issuer, dns, arrive, roster } = app;
  const owner = createPerson(app);
  await owner.signIn(ada);
  const next = await follow(auth);
  const empty = await owner.click(await owner.open(path), 'Set up single sign-on');
  expect(textOf(empty)).toContain(`${origin}/auth/sso/${id}/callback`);
  const typed = { domains: '@ACME.example.', roleClaim: 'groups', roleMap: 'CN=Staff,DC=acme = Editor\r\n' };
  const saved = await owner.send(empty, 'Save', { ...issuer.settings, ...typed });
  expect(saved.text).not.toContain(issuer.settings.clientSecret);
  expect(textOf(await owner.send(saved, 'Verify'))).toContain('_sso-challenge.acme.example was not found');

  const [name, value] = [/_sso-challenge\.\S+/, /sso-domain=\S+/].map((form) => form.exec(textOf(saved))[0]);
  dns.publish({ name, value });
  const proved = await owner.send(saved, 'Verify');
  issuer.person = { ...eve, groups: ['CN=Staff,DC=acme'] };
  const tried = await owner.send(proved, 'Try a sign-in');
  expect(textOf(tried)).toContain(`It would have signed in ${eve.email}, as: Editor`);
  expect([(await owner.me()).id, await auth.users.count({ email: eve.email })]).toEqual([ids.ada, 0]);
  expect((await arrive(eve)).page).toHaveStatus(404);

  await owner.send(tried, 'Turn on');
  expect((await next()).map(({ type }) => type)).toEqual(Array(4).fill('sso.changed'));
  const { events } = await auth.audit.find({ kind: 'sso.changed' });
  expect(events.map(({ data }) => data.change).reverse()).toEqual(['saved', 'domain_proved', 'tested', 'turned_on']);
  await arrive({ ...eve, groups: 'CN=Staff,DC=acme' });
  expect((await roster()).eve).toEqual(['editor']);
});

test('it is for owners alone, with fresh proof', async () => {
  const { route, issuer, clock, signIn, save, asAda } = await start({ members: { bob: ['admin'] } });
  const requests = [
    ['GET', route],
    ['POST', route, { ...issuer.settings, domains: ['acme.example'] }],
    ['PATCH', route, { enabled: false }],
    ['DELETE', route],
    ['POST', `${route}/trial`, {}],
    ['POST', `${route}/domains/acme.example/verify`],
  ];
  const [asBob, asCy] = [await signIn(bob), await signIn(cy)];
  for (const request of requests) {
    expect(await asBob.request(...request), request.join(' ')).toFailWith('forbidden');
    expect(await asCy.request(...request), request.join(' ')).toFailWith('not_found');
  }
  expect(await asBob.get(`/ui${route}`)).toHaveStatus(403);
  clock.advance(minutes(11));
  expect(await save()).toFailWith('reauthentication_required');
  expect(await asAda.delete(route)).toFailWith('reauthentication_required');
});

test('it cannot be turned on before a domain is proved and a trial has worked', async () => {
  const { asAda, route, prove, tryAs, save } = await start();
  const turnOn = () => asAda.patch(route, { enabled: true });
  expect((await save({ enabled: true, testedAt: new Date() })).body.connection?.enabled).not.toBe(true);
  expect(await asAda.post(`${route}/trial`, {})).toFailWith('forbidden');
  await prove();
  expect(await turnOn()).toFailWith('forbidden');
  expect(await tryAs(identity('eve@other.example'))).toContain('not one of this organization’s verified domains');
  expect(await turnOn()).toFailWith('forbidden');
  await tryAs(eve);
  expect((await turnOn()).body.connection.enabled).toBe(true);
});

test('a trial tells the owner what is wrong', async () => {
  const { issuer, prove, save, tryAs } = await start();
  await prove();
  await save({ clientSecret: 'not the one that it knows' });
  expect(await tryAs(eve)).toContain('It refused "clientId" and "clientSecret"');
  await save({ issuer: `${issuer.origin}/realms/none` });
  expect(await tryAs(eve)).toContain('answered 404');
});

test('the issuer’s own documents cannot send the server to a private host', async () => {
  const { issuer, prove, save, tryAs, dns } = await start();
  const inner = await listen((_req, res) => res.end());
  let connections = 0;
  inner.server.on('connection', () => connections++);
  dns.zone['inner.acme.example'] = { A: ['127.0.0.1'] };
  const genuine = await (await fetch(`${issuer.origin}/.well-known/openid-configuration`)).json();
  await prove();

  for (const endpoint of ['token_endpoint', 'jwks_uri', 'userinfo_endpoint']) {
    const document = { ...genuine, [endpoint]: `https://inner.acme.example:${inner.server.address().port}/` };
    issuer.intercept = (req, res) =>
      req.url.startsWith('/.well-known') &&
      res.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(document));
    await save();
    expect(await tryAs(eve), endpoint).toContain('has no public address');
  }
  expect(connections).toBe(0);
});

describe('the settings', () => {
  // Saving connects to nothing.
  test.each([
    ['issuer', ['http://idp.acme.example', 'ftp://idp.acme.example', 'idp.acme.example', 'https://a:b@acme.example']],
    ['issuer', ['https://localhost', 'https://10.0.0.1', 'https://[::1]', 'https://intranet', 'https://a.example?x']],
    ['domains', [[], ['*.acme.example'], ['eve@acme.example'], ['https://acme.example'], ['10.0.0.1'], ['acme']]],
    ['defaultRoles', [['owner'], ['unknown']]],
    ['roleMap', [{ staff: 'owner' }]],
    ['kind', ['saml']],
  ])('refuse as %s: %j', async (name, values) => {
    const { save } = await start();
    for (const value of values) {
      const { body } = await save({ roleClaim: 'groups', [name]: value });
      expect(Object.keys(body.fields ?? {}), JSON.stringify(value)).toEqual([name]);
    }
  });

  test('keep the secret, but never for another issuer', async () => {
    const { save, prove, tryAs } = await start();
    await prove();
    expect(await save({ clientSecret: undefined, scopes: ['offline_access'] })).toHaveStatus(200);
    expect(await tryAs(eve)).toContain('The trial worked');
    const moved = await save({ clientSecret: undefined, issuer: 'https://idp.other.example' });
    expect(moved).toFailWith('invalid_fields', { clientSecret: 'required' });
  });

  test('keep what is left out, and the sessions where the issuer is only spelt another way', async () => {
    const { save, connect, arrive, issuer } = await start();
    const mapping = { roleClaim: 'groups', roleMap: { Writers: 'editor' } };
    await connect({ issuer: `${issuer.origin}/`, ...mapping });
    const person = await arrive(eve);
    expect((await save()).body.connection).toMatchObject({ ...mapping, enabled: true });
    expect((await person.me()).email).toBe(eve.email);
  });

  test('count as untried after a new secret', async () => {
    const { save, prove, tryAs } = await start();
    await prove();
    await tryAs(eve);
    expect((await save({ clientSecret: undefined })).body.connection.testedAt).not.toBeNull();
    expect((await save({ clientSecret: 'mistyped' })).body.connection.testedAt).toBeNull();
  });

  test('keep the secret through a change of the instance’s own', async () => {
    const { db, sso, id, issuer } = await startSso();
    const options = { edition: 2, tenants: true, sso, db };
    const newer = 'another secret for tests, as long';
    await (await startAuth({ ...options, secret: [newer, secret] })).auth.sweep();
    const answer = await (await startApp({ ...options, secret: newer })).client.get(`/sso/${id}`);
    expect(answer.headers.get('location')).toContain(issuer.origin);
  });
});

describe('a domain', () => {
  test('is proved only by this tenant’s own record, however the name server spells it', async () => {
    const { dns, connection, verify } = await start();
    const { name, value } = connection.domains[0].record;
    dns.zone[name] = { TXT: ['v=spf1 -all', 'sso-domain=somebody-elses', `${value}x`] };
    expect(await verify()).toFailWith('invalid_fields', { domain: 'not_proved' });
    dns.isFailing = true;
    expect((await verify()).body.detail).toContain('gave no answer');
    expect(await verify('other.example')).toFailWith('not_found');

    dns.isFailing = false;
    dns.publish({ name, value: [`"${value.slice(0, 20)}`, `${value.slice(20)}"`] });
    expect((await verify('ACME.example')).body.connection.domains[0].provedAt).not.toBeNull();
  });

  test('belongs to one of two tenants that prove it at once, and is free once that has gone', async () => {
    const { auth, id, ids, issuer, dns, connection, verify, signIn } = await start();
    const other = await auth.tenants.create(ids.cy, { name: 'Other' });
    const [asCy, route] = [await signIn(cy), `/tenants/${other.id}/sso`];
    const theirs = (await asCy.post(route, { ...issuer.settings, domains: ['acme.example'] })).body.connection;
    for (const { domains } of [connection, theirs]) dns.publish(domains[0].record);
    const tries = [() => verify(), () => asCy.post(`${route}/domains/acme.example/verify`)];
    const answers = await atOnce(2, (position) => tries[position]());
    expect(tally(answers)).toEqual({ 200: 1, 409: 1 });

    const winner = answers.findIndex(({ status }) => status === 200);
    const vouching = auth.sso.setConnection([other.id, id][winner], { ...issuer.settings, domains: ['acme.example'] });
    expect(await vouching.catch((error) => error)).toFailWith('taken');
    await auth.tenants.remove([id, other.id][winner]);
    expect(await tries[1 - winner]()).toHaveStatus(200);
  });

  test('that is added later counts for nothing until it is proved', async () => {
    const { auth, save, connect, arrive, client } = await start();
    await connect();
    await save({ domains: ['acme.example', 'example.com'] });
    expect(await client.post('/sign-in/sso', { email: 'new@example.com' })).toFailWith('not_found');
    expect((await arrive(identity('new@example.com'))).page).toHaveStatus(403);
    expect(await auth.users.count({ email: 'new@example.com' })).toBe(0);
  });
});

test('an admin of the site sees a connection and removes it, in the console', async () => {
  const app = await startSso();
  const { auth, id, ids, issuer, signIn } = app;
  await auth.users.addRole({ id: ids.cy }, 'admin');
  const shown = await (await signIn(cy)).get(`/admin/tenants/${id}/sso`);
  expect(shown.body.connection).toMatchObject({ kind: 'oidc', issuer: issuer.origin, enabled: true });
  const admin = createPerson(app);
  await admin.signIn(cy);
  const question = await admin.click(await admin.open(`/ui/admin/tenants/${id}`), 'Remove the connection');
  await admin.send(question, 'Remove the connection');
  expect(await auth.sso.getConnection(id)).toBeNull();
  expect((await auth.audit.find({ kind: 'sso.removed' })).events).toMatchObject([{ actorId: ids.cy }]);
});

test.each([
  [{ tenants: false }, 'tenants'],
  [{ pages: false }, 'needs "pages"'],
  [{ sso: { privateHosts: ['https://idp.internal'] } }, 'no scheme'],
  [{ sso: { dnsServers: ['dns.example'] } }, 'expected an IP address'],
])('the options %j are refused at the start', async (options, message) => {
  await expect(startAuth({ tenants: true, sso: true, ...options })).rejects.toThrow(message);
});
