import { AuthError } from 'doorward';
import { describe, expect, test } from 'vitest';
import { cy, dee, startAcme } from '../support/acme.js';
import { ada, atOnce, bob, days, startApp, tally } from '../support/app.js';
import { createPerson, textOf } from '../support/forms.js';

async function start(maxMembers, options) {
  const app = await startAcme({ rateLimit: false, ...options });
  const setSeats = (count) => app.auth.tenants.update(app.id, { maxMembers: count });
  await setSeats(maxMembers);
  return { ...app, setSeats };
}

const failureOf = (work) => work.catch((error) => error);

describe('seats', () => {
  test('are taken by members and by open invitations', async () => {
    const { auth, id, ids, invite, signIn, mailbox } = await start(2);
    const { token } = await invite(bob);
    const asAda = await signIn(ada);
    expect(await asAda.post(`/tenants/${id}/invitations`, { email: cy.email })).toFailWith('tenant_full');
    expect(await failureOf(auth.tenants.setMember(id, ids.cy, []))).toFailWith('tenant_full');
    expect(await mailbox.drain()).toEqual([]);

    expect(await (await signIn(bob)).post('/invitations/accept', { token })).toHaveStatus(200);
    await auth.tenants.setMember(id, ids.bob, ['editor']);
    expect(await failureOf(auth.tenants.setMember(id, ids.cy, []))).toFailWith('tenant_full');
  });

  test('let the last invitation be sent again, and its address be added', async () => {
    const { auth, id, ids, invite, roster } = await start(2);
    await invite(bob);
    await invite(bob, ['editor']);
    await auth.tenants.setMember(id, ids.bob, []);
    expect(Object.keys(await roster())).toEqual(['ada', 'bob']);
  });

  test.each([
    ['expires', ({ clock }) => clock.advance(days(8))],
    [
      'ends with its sender’s password',
      ({ auth, ids }) => auth.users.update({ id: ids.ada }, { password: dee.password }),
    ],
  ])('come free when an invitation %s', async (_, end) => {
    const app = await start(2);
    await app.invite(bob);
    await end(app);
    await app.auth.tenants.setMember(app.id, app.ids.cy, []);
    expect(Object.keys(await app.roster())).toEqual(['ada', 'cy']);
  });

  test('can be lowered, which removes nobody and spends no invitation', async () => {
    const { auth, invite, setSeats, signIn, roster, origin } = await start(null, { members: { bob: [] } });
    const [forCy, forDee] = [await invite(cy), await invite(dee)];
    await setSeats(1);
    const [asCy, newcomer] = [await signIn(cy), createPerson({ origin })];
    const join = async () => newcomer.send(await newcomer.open(forDee.url), 'Create the account and join', dee);
    expect(await asCy.post('/invitations/accept', { token: forCy.token })).toFailWith('tenant_full');
    expect(textOf(await join())).toContain('seats are taken');
    expect([Object.keys(await roster()), await auth.users.count({ email: dee.email })]).toEqual([['ada', 'bob'], 0]);

    await setSeats(null);
    expect(await asCy.post('/invitations/accept', { token: forCy.token })).toHaveStatus(200);
    await join();
    expect(Object.keys(await roster())).toEqual(['ada', 'bob', 'cy', 'dee']);
  });

  test('hold when twenty accept at once on two processes', async () => {
    const first = await start(null);
    const { auth, id, db, invite, setSeats, roster } = first;
    const second = await startApp({ edition: 2, tenants: true, rateLimit: false, db });
    const invited = [];
    for (let number = 0; number < 20; number++) {
      const user = await auth.users.add({ email: `user${number}@example.com`, password: dee.password });
      const client = [first, second][number % 2].client.bearing((await auth.sessions.create(user.id)).token);
      const { token } = await invite(user);
      invited.push(() => client.post('/invitations/accept', { token }));
    }
    await setSeats(6);
    expect(tally(await atOnce(20, (number) => invited[number]()))).toEqual({ 200: 5, 409: 15 });
    expect(Object.keys(await roster())).toHaveLength(6);
    expect((await (await first.signIn(ada)).get(`/tenants/${id}/invitations`)).body.invitations).toHaveLength(15);
  });

  test('hold when twenty are invited at once on two processes', async () => {
    const first = await start(6);
    const second = await startApp({ edition: 2, tenants: true, rateLimit: false, db: first.db });
    const clients = [await first.signIn(ada), await second.signIn(ada)];
    const answers = await atOnce(20, (number) =>
      clients[number % 2].post(`/tenants/${first.id}/invitations`, { email: `user${number}@example.com` }),
    );
    expect(tally(answers)).toEqual({ 201: 5, 409: 15 });
  });

  test('are set by an admin of the site and by no owner, and shown to whoever invites', async () => {
    const app = await start(2, { members: { bob: [] } });
    const { auth, id, ids, path, signIn, visitor } = app;
    await auth.users.addRole({ id: ids.cy }, 'admin');
    for (const maxMembers of [50, null])
      expect(await (await signIn(ada)).patch(`/tenants/${id}`, { maxMembers })).toFailWith('forbidden');
    const asCy = await signIn(cy);
    for (const maxMembers of [0, 1.5, 'many', 2 ** 40])
      expect(await asCy.patch(`/admin/tenants/${id}`, { maxMembers })).toFailWith('invalid_fields');
    expect((await asCy.patch(`/admin/tenants/${id}`, { maxMembers: 3 })).body.tenant.maxMembers).toBe(3);
    expect(textOf(await (await visitor(ada)).open(path))).toContain('2 of 3');
    expect(textOf(await (await visitor(bob)).open(path))).not.toContain('Seats');

    const admin = createPerson(app);
    await admin.signIn(cy);
    await admin.send(await admin.open(`/ui/admin/tenants/${id}`), 'Save', { maxMembers: '' });
    expect((await auth.tenants.get(id)).maxMembers).toBeNull();
    expect((await auth.audit.find({ kind: 'tenant.seats_changed' })).events).toHaveLength(3);
    await app.setSeats(2);
    const lifted = await asCy.patch(`/admin/tenants/${id}`, new URLSearchParams({ maxMembers: '' }));
    expect(lifted.body.tenant.maxMembers).toBeNull();
  });
});

describe('hooks.beforeJoin', () => {
  async function startHooked() {
    const hook = { isRefusing: false, seen: [] };
    function beforeJoin(tenant, user, roles) {
      hook.seen.push([tenant.name, user.email, roles]);
      if (hook.isRefusing) throw new AuthError('forbidden', { detail: 'Not on this plan.' });
    }
    const app = await start(null, { hooks: { beforeJoin } });
    hook.seen.length = 0;
    return { ...app, hook };
  }

  /** Each gives a function that tries the way in, and says whether that was refused. */
  const ways = {
    'making a tenant': [
      ['Mine', bob.email, ['owner']],
      async ({ signIn }) =>
        async () =>
          (await (await signIn(bob)).post('/tenants', { name: 'Mine' })).status === 403,
    ],
    'server code': [
      ['Acme', bob.email, ['editor']],
      async ({ auth, id, ids }) =>
        async () =>
          (await failureOf(auth.tenants.setMember(id, ids.bob, ['editor'])))?.code === 'forbidden',
    ],
    'an invitation': [
      ['Acme', bob.email, ['editor']],
      async ({ invite, signIn }) => {
        const { token } = await invite(bob, ['editor']);
        return async () => (await (await signIn(bob)).post('/invitations/accept', { token })).status === 403;
      },
    ],
    'an invitation that makes the account': [
      ['Acme', dee.email, ['editor']],
      async (app) => {
        const [{ url }, person] = [await app.invite(dee, ['editor']), createPerson(app)];
        return async () =>
          (await person.send(await person.open(url), 'Create the account and join', dee)).status === 403;
      },
    ],
  };

  test.each(Object.keys(ways))('can refuse %s, which leaves nothing and can be tried again', async (way) => {
    const app = await startHooked();
    const { auth, hook } = app;
    const [seen, prepare] = ways[way];
    const isRefused = await prepare(app);
    async function tenantsOfJoiner() {
      const user = await auth.users.get({ email: seen[1] });
      return user && (await auth.tenants.list(user.id)).map(({ name }) => name);
    }
    const before = await tenantsOfJoiner();

    hook.isRefusing = true;
    expect([await isRefused(), await tenantsOfJoiner()]).toEqual([true, before]);
    hook.isRefusing = false;
    expect([await isRefused(), await tenantsOfJoiner()]).toEqual([false, [seen[0]]]);
    expect(hook.seen).toEqual([seen, seen]);
  });

  test('is not asked about a change of a member’s roles', async () => {
    const { auth, id, ids, hook, roster } = await startHooked();
    await auth.tenants.setMember(id, ids.bob, []);
    hook.isRefusing = true;
    await auth.tenants.setMember(id, ids.bob, ['editor']);
    expect((await roster()).bob).toEqual(['editor']);
  });

  test('may buy another seat for the tenant', async () => {
    let auth;
    const beforeJoin = ({ id, maxMembers }) => maxMembers && auth.tenants.update(id, { maxMembers: maxMembers + 1 });
    const app = await start(2, { hooks: { beforeJoin } });
    auth = app.auth;
    await auth.tenants.setMember(app.id, app.ids.bob, []);
    expect((await auth.tenants.get(app.id)).maxMembers).toBe(3);
  });
});
