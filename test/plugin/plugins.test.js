import { emailAddress, html, page, route } from 'doorward/plugin';
import { expect, test } from 'vitest';
import { z } from 'zod';
import { ada, bob, minutes, startApp, startAuth } from '../support/app.js';
import { cookieOf } from '../support/client.js';
import { everything } from '../support/everything.js';
import { pluginOf } from '../support/plugins.js';
import { setUpApp } from '../support/totp.js';

const admin = { ...ada, roles: ['admin'] };

/** A plugin with one action, behind a route, a page and a library call. */
async function withAction(declaration, options) {
  const runs = [];
  const plugin = pluginOf({ calls: ['act'] }, ({ action }) => {
    const act = action({ run: (request, input) => void runs.push({ request, input }), ...declaration });
    const show = (view) => ({
      title: 'Act',
      content: view.form({ submit: 'Go', controls: [{ name: 'count', label: 'Count', type: 'number' }] }),
    });
    return {
      calls: { act },
      routes: [route({ method: 'POST', path: '/probe/:id', summary: 'Act', action: act })],
      pages: [page({ path: '/ui/probe/:id', access: {}, action: act, show })],
    };
  });
  const app = await startApp({ users: [admin, bob], plugins: [plugin], ...options });
  /** The status by each way in. */
  const statuses = async (asUser, input = {}) => ({
    route: (await asUser.post('/probe/7', input)).status,
    page: (await asUser.submit('/ui/probe/7', input)).status,
    call: await app.auth.probe.act(asUser.token, input).then(
      () => 'done',
      ({ status }) => status,
    ),
  });
  return { ...app, runs, statuses };
}

const done = { route: 204, page: 303, call: 'done' };
const refused = (status) => ({ route: status, page: status, call: status });

test('an action’s access holds on its route, its page and its call', async () => {
  const { auth, client, users, signIn, statuses, runs } = await withAction(
    { access: { role: 'admin' } },
    { apiKeys: true },
  );
  const { key } = await auth.apiKeys.create(users[0].id, { name: 'CI' });
  expect(await statuses(await signIn(bob))).toEqual(refused(403));
  expect(await statuses(client.bearing(key))).toEqual(refused(403));
  expect(runs).toEqual([]);
  expect(await statuses(await signIn(ada))).toEqual(done);
  expect(runs).toHaveLength(3);
});

test('an action’s demand for reauthentication holds on its route, its page and its call', async () => {
  const app = await withAction({ access: {}, reauthenticate: true }, { totp: true, jwt: true });
  const { statuses, runs, clock, client } = app;
  const asAda = await app.signIn(ada);
  const proof = { password: ada.password };
  expect(await asAda.get('/ui/probe/7')).toHaveStatus(200);
  clock.advance(minutes(11));
  expect((await asAda.get('/ui/probe/7')).headers.get('location')).toContain('/ui/reauthenticate');
  expect(await statuses(asAda)).toEqual({ route: 422, page: 303, call: 422 });
  expect(await statuses(asAda, { password: bob.password })).toEqual({ route: 401, page: 303, call: 401 });
  expect(await statuses(client.bearing((await asAda.post('/token/exchange')).body.access_token), proof)).toEqual(
    refused(403),
  );
  expect(runs).toEqual([]);
  await asAda.post('/reauthenticate', proof);
  expect(await statuses(asAda, proof)).toEqual(done);
  expect(runs.map(({ input }) => input)).toEqual([{}, {}, {}]);

  await setUpApp(app, asAda, ada);
  clock.advance(minutes(11));
  expect(await statuses(asAda, proof)).toEqual({ route: 403, page: 303, call: 403 });
  expect(runs).toHaveLength(3);
});

test('input is checked once and whole, from JSON, a form or a path', async () => {
  const input = z
    .object({ id: z.int().default(0), count: z.int().transform((count) => count + 1), note: z.string().optional() })
    .refine(({ count }) => count < 10, { error: 'That is too many.' });
  const { signIn, statuses, runs } = await withAction({ access: {}, input });
  const asAda = await signIn(ada);
  expect(await statuses(asAda, { count: 1 })).toEqual(done);
  expect(runs.map(({ input }) => input)).toEqual([
    { id: 7, count: 2 },
    { id: 7, count: 2 },
    { id: 0, count: 2 },
  ]);

  for (const wrong of [{ count: 9 }, { count: 'many' }, { count: 1, more: 1 }, { count: 1, note: 'a\0b' }])
    expect(await statuses(asAda, wrong), JSON.stringify(wrong)).toEqual(refused(422));
  expect((await asAda.submit('/ui/probe/7', { count: '9' })).text).toMatch(/That is too many\..*value="9"/);
});

test('a plugin is given what it names, and no token or hash reaches it', async () => {
  const seen = [];
  const note = (...given) => void seen.push(given);
  const plugin = pluginOf({ needs: ['users'] }, (context) => {
    expect(Object.keys(context).sort()).toEqual(['action', 'collections', 'error', 'logger', 'now', 'texts', 'users']);
    return {
      checks: { beforeSignIn: note, beforeSignUp: note },
      accountCard: note,
      routes: [route({ method: 'POST', path: '/probe', summary: 'Probe', access: {}, handle: note })],
    };
  });
  const { signIn } = await startApp({ users: [ada], plugins: [plugin] });
  const asAda = await signIn(ada);
  await asAda.post('/sign-in', ada);
  await asAda.post('/sign-up', bob);
  await asAda.get('/ui/account');
  await asAda.post('/probe');

  expect(seen).toHaveLength(5);
  expect(JSON.stringify(seen)).not.toMatch(new RegExp(`${asAda.token}|argon2|Stamp|${bob.password}`));
  const [request] = seen.at(-1);
  expect(Object.keys(request).sort()).toEqual(['actorId', 'ip', 'locale', 'params', 'user', 'userAgent']);
  expect(() => Object.assign(request, { user: null })).toThrow(TypeError);
});

test('a check refuses as a hook does, once, and after the second factor', async () => {
  const [asked, allowed] = [[], new Set([ada.email])];
  const plugin = pluginOf(
    { errors: { barred: { status: 403, title: 'Barred', detail: '{email} is not on the list.' } } },
    ({ error }) => ({
      checks: {
        beforeSignUp: ({ email }) => allowed.has(email),
        beforeSignIn({ email }) {
          asked.push(email);
          if (!allowed.has(email)) throw error('barred', { email });
        },
      },
    }),
  );
  const app = await startApp({ users: [ada], totp: true, plugins: [plugin] });
  const { client } = app;
  const totp = await setUpApp(app, await app.signIn(ada), ada);
  expect(await client.post('/sign-up', bob)).toFailWith('forbidden');

  allowed.clear();
  const { challenge } = (await client.post('/sign-in', ada)).body;
  const response = await client.post('/sign-in/second-factor', { challenge, code: totp.next() });
  expect(response.body).toMatchObject({ code: 'probe.barred', detail: `${ada.email} is not on the list.` });
  expect(asked).toEqual([ada.email, ada.email]);
});

test.each([403, 451])('a check’s own error with status %i is invalid_grant to an OAuth client', async (status) => {
  const errors = { barred: { status, title: 'Barred', detail: 'Not on the list.' } };
  const plugin = pluginOf({ errors }, ({ error }) => ({
    checks: { beforeSignIn: () => Promise.reject(error('barred')) },
  }));
  const { client } = await startApp({ users: [ada], jwt: everything.jwt, plugins: [plugin] });
  const grant = await client.submit('/token', { grant_type: 'password', username: ada.email, password: ada.password });
  expect(grant.body).toEqual({ error: 'invalid_grant', error_description: 'Not on the list.' });
});

test('an answer holds only what its schema names, and OpenAPI describes the route', async () => {
  const described = { method: 'GET', path: '/probe/:id', summary: 'Probe', access: 'anyone' };
  const handle = ({ params }, { count }) => ({ id: params.id, count, hidden: 'a column' });
  const [body, answer] = [z.object({ count: z.int() }), z.object({ id: z.string(), count: z.int() })];
  const { client } = await startApp({
    plugins: [pluginOf({}, () => ({ routes: [route({ ...described, body, answer, handle })] }))],
  });
  expect((await client.get('/probe/a%20b?count=3')).body).toEqual({ id: 'a b', count: 3 });
  expect((await client.get('/openapi.json')).body.paths['/probe/{id}'].get).toMatchObject({
    operationId: 'getProbeId',
    parameters: [
      { name: 'id', in: 'path' },
      { name: 'count', in: 'query' },
    ],
    responses: { 200: { content: { 'application/json': { schema: { required: ['id', 'count'] } } } } },
  });
});

test('a result that does not fit its answer is a 500, and the log names the route and not the value', async () => {
  const handle = () => ({ count: 'a private note' });
  const described = { method: 'GET', path: '/probe', summary: 'Probe', access: 'anyone', handle };
  const { client, logs } = await startApp({
    plugins: [pluginOf({}, () => ({ routes: [route({ ...described, answer: z.object({ count: z.int() }) })] }))],
  });
  expect(await client.get('/probe')).toFailWith('internal_error');
  expect(JSON.stringify(logs)).toContain(
    String.raw`the route \"GET /probe\" does not fit its \"answer\", at \"count\"`,
  );
  expect(JSON.stringify(logs)).not.toContain('private');
});

test('a plugin mails an email address on a user’s behalf, however it was typed', async () => {
  const mails = { invited: { subject: 'Join {site}', body: 'You are invited.' } };
  const plugin = pluginOf({ needs: ['mail'], mails, calls: ['invite', 'send'] }, ({ action, mail }) => {
    const run = ({ user }, { email }) => mail.send('invited', user, {}, { to: email });
    return {
      calls: { invite: action({ access: {}, input: z.object({ email: emailAddress }), run }), send: mail.send },
    };
  });
  const { auth, mailbox, users } = await startApp({ users: [ada], plugins: [plugin] });
  const { token } = await auth.sessions.create(users[0].id);

  expect(await auth.probe.invite(token, { email: ' Eve@Bücher.example ' })).toBe(true);
  expect(await mailbox.next('eve@xn--bcher-kva.example')).toMatchObject({ kind: 'probe.invited' });
  const two = 'eve@example.com, bob@example.com';
  await expect(auth.probe.invite(token, { email: two })).rejects.toMatchObject({
    fields: { email: { code: 'invalid_format' } },
  });
  await expect(auth.probe.send('invited', users[0], {}, { to: two })).rejects.toMatchObject({ code: 'invalid_fields' });
  await expect(auth.probe.send('invited', 'eve@example.com')).rejects.toThrow('mail.send takes a user');
});

test('a page keeps text as text, sends a visitor to sign in and back, and refuses a form from another site', async () => {
  const runs = [];
  const plugin = pluginOf({}, ({ action }) => ({
    pages: [
      page({
        path: '/ui/probe/:name',
        access: {},
        action: action({ access: {}, run: () => runs.push(1) }),
        show: ({ params: { name } }) => ({
          title: name,
          lead: name,
          content: [name, html`<p title="${name}">${[name]}</p>`],
        }),
      }),
    ],
  }));
  const { client } = await startApp({ users: [ada], plugins: [plugin] });
  expect((await client.get('/ui/probe/x')).headers.get('location')).toBe(
    '/auth/ui/sign-in?returnTo=%2Fauth%2Fui%2Fprobe%2Fx',
  );
  const browser = client.with({ cookie: cookieOf(await client.post('/sign-in', { ...ada, cookie: true })) });
  const { text } = await browser.get(`/ui/probe/${encodeURIComponent('"><b>')}`);
  expect(text).not.toContain('<b>');
  expect(text).toContain('<p title="&quot;&gt;&lt;b&gt;">&quot;&gt;&lt;b&gt;</p>');
  expect(await browser.submit('/ui/probe/x', {}, { 'sec-fetch-site': 'cross-site' })).toHaveStatus(403);
  expect(runs).toEqual([]);
});

test('a plugin gets what another provides whatever their order, and does its housekeeping', async () => {
  const paid = [];
  const shop = pluginOf({ name: 'shop', needs: ['billing'], optionalNeeds: ['shipping'] }, ({ billing, shipping }) => ({
    housekeeping: [async () => billing.charge(shipping)],
  }));
  const bank = pluginOf({ name: 'bank', provides: ['billing'] }, () => ({
    provides: { billing: { charge: (what) => paid.push(what) } },
  }));
  await (await startAuth({ plugins: [shop, bank] })).auth.sweep();
  expect(paid).toEqual([undefined]);
});

test('what a plugin provides never stands in for a service of Doorward’s', async () => {
  const provides = { membership: async () => ({ roles: ['owner'] }), apiKeys: {} };
  const { signIn, client } = await startApp({
    users: [bob],
    tenants: true,
    plugins: [pluginOf({ provides: Object.keys(provides) }, () => ({ provides }))],
  });
  expect(await (await signIn(bob)).get('/check?tenant=any')).toHaveStatus(403);
  expect(await client.get('/me', { 'x-api-key': 'none' })).toHaveStatus(401);
});
