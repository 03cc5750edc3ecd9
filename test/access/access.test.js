import { request } from 'node:http';
import { guard } from 'doorward/express';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { refusalOf } from '../../src/access/decide.ts';
import { createRoles } from '../../src/access/roles.ts';
import { ada, bob, startApp, startAuth } from '../support/app.js';

const roles = {
  reader: { can: ['*:read'] },
  editor: { inherits: ['reader'], can: ['post:create', 'post:update:own'] },
  banned: {},
};

async function withPeople(guarded) {
  const people = [
    { ...ada, roles: ['editor'] },
    { ...bob, roles: ['reader', 'banned'], permissions: ['post:delete'] },
    { ...ada, email: 'root@example.com', roles: ['admin'] },
  ];
  const app = await startApp({ roles, guarded, users: people });
  const clients = [...(await Promise.all(people.map((person) => app.signIn(person)))), app.client];
  /** What the editor, the reader, the admin and nobody get. */
  const statuses = (method, path) =>
    Promise.all(clients.map(async (client) => (await client.request(method, app.origin + path)).status));
  return { ...app, statuses };
}

test.each([
  [{ can: 'post:create' }, [200, 403, 200, 401]],
  [{ can: ['post:read', 'post:delete'] }, [403, 200, 200, 401]],
  [{ can: 'post:update' }, [403, 403, 200, 401]],
  [{ allRoles: ['reader', 'editor'] }, [200, 403, 403, 401]],
  [{ role: 'reader', notRole: 'banned' }, [200, 403, 403, 401]],
  [{ notRole: ['reader'] }, [403, 403, 200, 401]],
])('the rules %j give an editor, a reader, an admin and nobody %j', async (rules, expected) => {
  expect(await (await withPeople({ '/it': rules })).statuses('GET', '/it')).toEqual(expected);
});

test('resource lets the method pick the action, and owner makes :own count', async () => {
  const owner = async (req) =>
    ({ ada: users[0].id, bob: users[1].id, gone: undefined, null: null })[req.params.id] ??
    (req.params.id === 'broken' ? Promise.reject(new Error('Down')) : undefined);
  const { users, statuses } = await withPeople({
    '/posts/:id': { resource: 'post', owner },
    '/diaries/:id': { owner },
  });

  expect(await statuses('GET', '/posts/bob')).toEqual([200, 200, 200, 401]);
  expect(await statuses('PATCH', '/posts/ada')).toEqual([200, 403, 200, 401]);
  expect(await statuses('PUT', '/posts/bob')).toEqual([403, 403, 200, 401]);
  expect(await statuses('DELETE', '/posts/ada')).toEqual([403, 200, 200, 401]);
  expect(await statuses('OPTIONS', '/posts/ada')).toEqual([403, 403, 403, 401]);
  expect(await statuses('GET', '/posts/gone')).toEqual([403, 403, 403, 401]);
  expect(await statuses('GET', '/posts/broken')).toEqual([500, 500, 500, 401]);
  expect(await statuses('GET', '/diaries/bob')).toEqual([403, 200, 403, 401]);
});

test('except opens the paths that it names, and none that only looks like one', async () => {
  const { app, auth, origin } = await startApp();
  app.use('/api', guard(auth, { except: ['/health', '/public/*'] }), (_req, res) => res.end());
  app.use('/:org', guard(auth, { except: ['/open/*'] }), (_req, res) => res.end());
  const statusOf = (path) =>
    new Promise((resolve) => request(origin, { path }, (response) => resolve(response.resume().statusCode)).end());

  for (const path of ['/api/health', '/api/health?x=1', '/api/public/a/b', '/acme/open/a'])
    expect([path, await statusOf(path)]).toEqual([path, 200]);
  for (const path of [
    '/api',
    '/api/healthy',
    '/api/x?/health',
    '/api/publicity',
    '/api/public/',
    '/api/public/#a',
    '/api/public/;a',
    '/api/public/../secret',
    '/api/public/%2e%2e/secret',
    '/api/public/a%2Fb',
    '/api/api/public/a',
    '/open/secrets',
  ]) {
    expect([path, await statusOf(path)]).toEqual([path, 401]);
  }
});

test('auth.can denies by default', async () => {
  const { auth, users } = await startAuth({
    roles,
    users: [
      { ...ada, roles: ['editor'] },
      { ...bob, roles: ['admin'] },
    ],
  });
  const [editor, admin] = users;
  expect([auth.can(editor, 'post:update', { owner: editor.id }), auth.can(admin, 'anything:at:all')]).toEqual([
    true,
    true,
  ]);
  const denied = [
    auth.can(null, 'post:read'),
    auth.can(editor, 'post:update', { owner: admin.id }),
    auth.can(editor, 'post:update:own', { owner: admin.id }),
    auth.can(admin, 'post:update', { owner: undefined }),
    auth.can({ ...editor, roles: ['constructor'] }, 'post:read'),
    auth.can(await auth.users.disable({ id: admin.id }), 'post:read'),
  ];
  expect(denied).toEqual(Array(denied.length).fill(false));
  expect(() => auth.can(editor, 'post:read', { tenant: 'acme' })).toThrow(/"tenants", which is off/);
  expect(() => auth.can(editor, undefined)).toThrow(/permission/);
});

test('the decision agrees with a naive one on random roles, grants, scopes and rules', () => {
  const names = ['a', 'b', 'c', 'd'];
  const wanted = fc
    .array(fc.constantFrom('post', 'read', 'x'), { minLength: 1, maxLength: 3 })
    .map((words) => words.join(':'));
  const grant = fc
    .tuple(fc.array(fc.constantFrom('post', 'read', 'x', '*'), { minLength: 1, maxLength: 3 }), fc.boolean())
    .map(([words, own]) => words.join(':') + (own ? ':own' : ''));
  const some = (item, minLength = 0) => fc.array(item, { minLength, maxLength: 2 });
  const role = fc.constantFrom(...names);
  const declared = fc.record(
    Object.fromEntries(
      names.map((name, position) => [
        name,
        fc.record({ inherits: fc.subarray(names.slice(0, position)), can: some(grant) }),
      ]),
    ),
  );
  const rules = fc.record(
    {
      role: some(role, 1),
      allRoles: some(role, 1),
      notRole: some(role, 1),
      can: some(wanted, 1),
      scope: some(wanted, 1),
      owner: fc.constant(() => {}),
    },
    { requiredKeys: [] },
  );
  const user = fc.record({ id: fc.constant('me'), roles: some(role), permissions: some(grant) });
  const outcomes = new Set();

  fc.assert(
    fc.property(
      declared,
      rules,
      user,
      fc.option(some(grant, 1)),
      fc.constantFrom('me', 'me', 'other', undefined),
      (declared, rules, record, scopes, given) => {
        const owner = rules.owner && given;
        const held = new Set(record.roles);
        for (const name of held) for (const parent of declared[name].inherits) held.add(parent);
        const covers = (grants, asked) =>
          grants.some(
            (each) =>
              (owner === 'me' || !each.endsWith(':own')) &&
              new RegExp(`^${each.replace(/:own$/, '').replace(/\*$/, '.+').replaceAll('*', '[^:]+')}$`).test(asked),
          );
        const grants = [...record.permissions, ...[...held].flatMap((name) => declared[name].can)];
        const named = rules.scope ?? rules.can;
        const naive = [
          !rules.role || rules.role.some((name) => held.has(name)),
          !rules.allRoles || rules.allRoles.every((name) => held.has(name)),
          !rules.notRole?.some((name) => held.has(name)),
          !rules.owner || (rules.can ? owner !== undefined : owner === 'me'),
          !rules.can || rules.can.every((asked) => covers(grants, asked)),
          !scopes || Boolean(named?.every((asked) => covers(scopes, asked))),
        ].every(Boolean);

        const refusal = refusalOf(
          rules,
          { record, session: null, via: 'api_key', scopes },
          { method: 'GET', owner, hasClient: false, now: 0 },
          createRoles({ roles: declared, defaultRoles: [] }),
        );
        outcomes.add(refusal);
        return naive === (refusal === undefined);
      },
    ),
    { seed: 6, numRuns: 20_000 },
  );
  expect(outcomes).toEqual(new Set([undefined, 'forbidden', 'insufficient_scope']));
});
