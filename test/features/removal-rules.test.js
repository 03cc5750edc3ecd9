import { AuthError } from 'doorward';
import { describe, expect, test } from 'vitest';
import { ada, bob, days, startApp } from '../support/app.js';
import { store } from '../support/databases.js';

const cy = { email: 'cy@example.com', password: 'copper window 93', roles: ['admin'] };
const leave = (caller, { password }) => caller.delete('/me', { password });

/** Ada owns Acme, in which Bob is a member. Cy is an admin of the site. */
async function start(options) {
  const app = await startApp({ users: [ada, bob, cy], tenants: true, guests: true, totp: true, ...options });
  const [owner, member] = app.users;
  const tenant = await app.auth.tenants.create(owner.id, { name: 'Acme' });
  await app.auth.tenants.setMember(tenant.id, member.id, ['admin']);
  const rolesOf = async ({ id }) => (await app.auth.tenants.list(id))[0]?.roles;
  return { ...app, owner, member, tenant, rolesOf };
}

const waysIn = {
  leaving: async ({ signIn }, person) => leave(await signIn(person), person),
  'an admin': async ({ signIn }, _, id) => (await signIn(cy)).delete(`/admin/users/${id}`),
  'users.remove': ({ auth }, _, id) => auth.users.remove({ id }),
  'setting deletedAt': ({ auth }, _, id) => auth.users.update({ id }, { deletedAt: new Date() }),
};
const attempt = (work) => work.catch((error) => error);

describe.each(Object.entries(waysIn))('by %s', (_, remove) => {
  test('the last owner of a tenant with members stays, and a member goes with one audit entry and one event', async () => {
    const app = await start();
    const removed = [];
    app.auth.on('user.removed', ({ user }) => removed.push(user.id));
    expect(await attempt(remove(app, ada, app.owner.id))).toFailWith('forbidden');

    await remove(app, bob, app.member.id);
    expect([removed, await app.rolesOf(app.member), await app.rolesOf(app.owner)]).toEqual([
      [app.member.id],
      undefined,
      ['owner'],
    ]);
    expect((await app.auth.audit.find({ kind: 'user.removed' })).events).toMatchObject([{ userId: app.member.id }]);
  });

  test('beforeRemove refuses, and nothing has changed', async () => {
    const beforeRemove = ({ email }) => Promise.reject(new AuthError('forbidden', { detail: `${email} owes money.` }));
    const app = await start({ hooks: { beforeRemove } });
    expect(await attempt(remove(app, bob, app.member.id))).toFailWith('forbidden');
    expect([await app.rolesOf(app.member), (await app.signIn(bob)).user.deletedAt]).toEqual([['admin'], null]);
  });
});

test('a listener may change the tenant of a user who is being marked as deleted', async () => {
  const { auth, tenant, member, users, rolesOf } = await start({ deletion: 'keep' });
  auth.on('user.updated', () => auth.tenants.setMember(tenant.id, users[2].id, ['admin']));
  await auth.users.remove({ id: member.id });
  expect(await rolesOf(users[2])).toEqual(['admin']);
});

test('an owner who cannot sign in is no successor', async () => {
  const { auth, signIn, tenant, member } = await start();
  await auth.tenants.setMember(tenant.id, member.id, ['owner']);
  await auth.users.disable({ id: member.id });
  const asAda = await signIn(ada);
  expect(await leave(asAda, ada)).toFailWith('forbidden');
  expect(await asAda.delete(`/tenants/${tenant.id}/members/${asAda.user.id}`)).toFailWith('forbidden');
  await auth.users.enable({ id: member.id });
  expect(await leave(asAda, ada)).toHaveStatus(204);
});

test('of two owners who leave at once in two processes, one stays with the members', async () => {
  const first = await start();
  const second = await startApp({ db: first.db, tenants: true });
  await first.auth.tenants.setMember(first.tenant.id, first.member.id, ['owner']);
  await first.auth.tenants.setMember(first.tenant.id, first.users[2].id, []);
  const [asAda, asBob] = [await first.signIn(ada), await second.signIn(bob)];
  const answers = await Promise.all([leave(asAda, ada), leave(asBob, bob)]);
  expect(answers.map(({ status }) => status).sort()).toEqual([204, 403]);
});

const isMysql = ['mysql', 'mariadb'].includes(store);
const idType = isMysql ? undefined : 'text';
const constraints = ['', 'on delete restrict', ...(isMysql ? [] : ['deferrable initially deferred'])];

describe.skipIf(store === 'mongodb')('with a foreign key of the application’s', () => {
  /** Makes a table with one row, which refers to a record. */
  async function refer({ query }, table, id, constraint = '') {
    const [like] = idType ? [] : await query(`show full columns from ${table} like 'id'`);
    const type = idType ?? `${like.Type}${like.Collation ? ` collate ${like.Collation}` : ''}`;
    await query(`create table orders (ref ${type}, foreign key (ref) references ${table} (id) ${constraint})`);
    await query(`insert into orders values ('${id}')`);
  }

  test.each(constraints)(
    '“%s” to a user gives 409, and they keep everything until the row is gone',
    async (constraint) => {
      const { db, signIn, member, rolesOf, auth, clock } = await start();
      await refer(db, 'auth_users', member.id, constraint);
      const asBob = await signIn(bob);
      expect(await leave(asBob, bob)).toFailWith('still_referenced');
      clock.advance(days(1));
      await auth.sweep();
      expect([await rolesOf(member), (await asBob.get('/me')).status]).toEqual([['admin'], 200]);
      expect((await auth.audit.find({ kind: 'user.removed' })).events).toEqual([]);

      await db.query('delete from orders');
      expect(await leave(asBob, bob)).toHaveStatus(204);
    },
  );

  test.each(constraints)('“%s” to a tenant keeps the tenant and its sole owner, whole', async (constraint) => {
    const { db, signIn, owner, member, tenant, rolesOf, auth, logs } = await start();
    await auth.tenants.removeMember(tenant.id, member.id);
    await refer(db, 'auth_tenants', tenant.id, constraint);
    const asAda = await signIn(ada);
    expect(await leave(asAda, ada)).toFailWith('still_referenced');
    expect(await asAda.delete(`/tenants/${tenant.id}`)).toFailWith('still_referenced');
    await auth.sweep();
    expect([await rolesOf(owner), (await asAda.get('/me')).status]).toEqual([['owner'], 200]);
    expect(logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  test('beforeRemove may delete the rows, and “on delete cascade” needs no hook', async () => {
    const app = await start({
      hooks: { beforeRemove: ({ id }) => app.db.query(`delete from orders where ref = '${id}'`) },
    });
    await refer(app.db, 'auth_users', app.member.id);
    expect(await leave(await app.signIn(bob), bob)).toHaveStatus(204);

    await app.db.query('drop table orders');
    await refer(app.db, 'auth_tenants', app.tenant.id, 'on delete cascade');
    expect(await leave(await app.signIn(ada), ada)).toHaveStatus(204);
    expect(await app.db.query('select * from orders')).toEqual([]);
  });

  test('users.remove takes all whom it can, and then says why one has stayed', async () => {
    const { auth, db, users } = await startApp({ users: [ada, bob] });
    await refer(db, 'auth_users', users[0].id);
    await expect(auth.users.remove({ guest: false })).rejects.toFailWith('still_referenced');
    expect((await auth.users.find()).users).toMatchObject([{ email: ada.email }]);
  });

  test('a guest who cannot be removed stops no sign-in and no sweep', async () => {
    const { auth, db, client, clock } = await startApp({ users: [ada], guests: true });
    const [kept] = [await auth.signInAsGuest(), await auth.signInAsGuest()];
    await refer(db, 'auth_users', kept.user.id);
    expect(await client.bearing(kept.token).post('/sign-in', ada)).toHaveStatus(200);
    clock.advance(days(400));
    await auth.sweep();
    expect((await auth.users.find({ guest: true })).users).toMatchObject([{ id: kept.user.id }]);
  });
});
