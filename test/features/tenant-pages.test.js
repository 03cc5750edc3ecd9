import { describe, expect, test } from 'vitest';
import { cy, dee, startAcme } from '../support/acme.js';
import { ada, bob, minutes, startApp } from '../support/app.js';
import { createVisitor } from '../support/visitor.js';

/** The last part of each link and form under a tenant's page. */
const offersOf = ({ text }, path) =>
  [
    ...new Set([...text.matchAll(new RegExp(`"/auth${path}/(?:[^"?]*/)?([\\w-]+)["?]`, 'g'))].map(([, last]) => last)),
  ].sort();

/** A form as the browser would send it untouched: its hidden inputs, and the boxes that are ticked. */
function formOf({ text }, action) {
  const [form] = new RegExp(`<form[^>]*action="/auth${action}".*?</form>`, 's').exec(text);
  const inputs = form.match(/<input[^>]*>/g).filter((input) => /type="hidden"| checked/.test(input));
  const attribute = (input, name) => new RegExp(` ${name}="([^"]*)"`).exec(input)[1].replaceAll('&amp;', '&');
  return Object.fromEntries(inputs.map((input) => [attribute(input, 'name'), attribute(input, 'value')]));
}

test.each([
  [[], ['leave']],
  [['manager'], ['invite', 'leave', 'remove', 'resend', 'roles', 'withdraw']],
  [['admin'], ['invite', 'leave', 'new-key', 'remove', 'rename', 'resend', 'roles', 'withdraw']],
  [['owner'], ['delete', 'hand-over', 'invite', 'leave', 'new-key', 'remove', 'rename', 'resend', 'roles', 'withdraw']],
])('a member with the roles %j is offered %j', async (held, offers) => {
  const { path, ids, invite, visitor } = await startAcme({ members: { bob: held, cy: [] } });
  await invite(dee);
  const shown = await (await visitor(bob)).open(path);
  expect(offersOf(shown, path)).toEqual(offers);
  expect(shown.text.includes(dee.email)).toBe(held.length > 0);
  expect(shown.text.includes(`members/${ids.ada}/`)).toBe(held.includes('owner'));
  expect(shown.text.includes('value="owner"')).toBe(held.includes('owner'));
});

test.each([
  ['a plain member', { bob: [], cy: [] }, 403],
  ['somebody who is no member', { cy: [] }, 404],
])('%s is refused each page and form that manages a tenant', async (_, members, status) => {
  const { auth, id, path, ids, invite, visitor, roster, signIn, mailbox } = await startAcme({ members });
  await invite(dee);
  const open = async () => (await (await signIn(ada)).get(`/tenants/${id}/invitations`)).body.invitations;
  const [invitation] = await open();
  const [browser, before] = [await visitor(bob), await roster()];
  const values = { name: 'Mine', email: 'eve@example.com', 'role:editor': 'true', afterwards: 'admin' };
  const both = [
    ...['rename', 'invite', 'delete', `hand-over/to/${ids.cy}`, `leave/to/${ids.cy}`],
    ...[`members/${ids.cy}/roles`, `members/${ids.cy}/remove`, `invitations/${invitation.id}/withdraw`],
  ];
  for (const last of [...both, 'hand-over', 'invitations'])
    expect((await browser.open(`${path}/${last}`)).status, last).toBe(status);
  for (const last of [...both, `invitations/${invitation.id}/resend`])
    expect((await browser.submit(`${path}/${last}`, values)).status, last).toBe(status);
  for (const last of ['', `/${id}`, `/${id}/delete`, `/${id}/members/${ids.cy}/roles`])
    expect(await browser.open(`/ui/admin/tenants${last}`)).toHaveStatus(403);
  expect([await roster(), await open(), await mailbox.drain()]).toEqual([before, [invitation], []]);
  expect((await auth.tenants.get(id)).name).toBe('Acme');
});

test('a manager gives no role above their own, by any form', async () => {
  const { id, path, ids, invite, visitor, roster, signIn } = await startAcme({ members: { bob: ['manager'], cy: [] } });
  await invite(dee, ['owner']);
  const [invitation] = (await (await signIn(ada)).get(`/tenants/${id}/invitations`)).body.invitations;
  const browser = await visitor(bob);
  expect(await browser.submit(`${path}/invite`, { email: 'eve@example.com', roles: 'admin' })).toHaveStatus(403);
  expect(await browser.submit(`${path}/invitations/${invitation.id}/resend`)).toHaveStatus(403);
  expect(await browser.submit(`${path}/members/${ids.ada}/roles`)).toHaveStatus(403);
  await browser.submit(`${path}/members/${ids.cy}/roles`, { 'role:owner': 'true', 'role:editor': 'true' });
  expect(await roster()).toEqual({ ada: ['owner'], bob: ['manager'], cy: ['editor'] });
});

test('changing a role writes only what was changed, and keeps a role that is no longer declared', async () => {
  const earlier = await startAcme({ roles: { editor: {}, intern: {} }, members: { bob: ['intern'] } });
  const { id, ids, path } = earlier;
  const { auth, origin } = await startApp({ tenants: true, roles: { editor: {} }, db: earlier.db });
  const browser = createVisitor(`${origin}/auth`);
  await browser.submit('/ui/sign-in', { login: ada.email, password: ada.password });
  const action = `${path}/members/${ids.bob}/roles`;
  const form = formOf(await browser.open(action), action);
  expect(form['role:intern']).toBe('true');

  await earlier.auth.tenants.setMember(id, ids.bob, ['intern', 'admin']);
  await browser.submit(action, { ...form, 'role:editor': 'true' });
  expect((await auth.tenants.list(ids.bob))[0].roles).toEqual(['intern', 'admin', 'editor']);
});

test('a name that was not touched does not undo somebody else’s renaming', async () => {
  const { auth, id, path, visitor } = await startAcme();
  const browser = await visitor(ada);
  const form = formOf(await browser.open(path), `${path}/rename`);
  await auth.tenants.rename(id, 'Apex');
  await browser.submit(`${path}/rename`, { ...form, name: 'Acme' });
  expect((await auth.tenants.get(id)).name).toBe('Apex');
});

test('a refusal is shown once, in the form that was sent, with what was typed', async () => {
  const { path, visitor } = await startAcme({ members: { bob: [] } });
  const { status, text } = await (await visitor(ada)).submit(`${path}/invite`, { email: bob.email, roles: 'editor' });
  expect([status, text.split('This person is a member already.').length - 1]).toEqual([409, 1]);
  expect(text).toContain(`value="${bob.email}"`);
  expect(text).toMatch(/value="editor" selected/);
});

test('resending gives a new link with the same roles, and ends the old one', async () => {
  const { id, path, invite, visitor, signIn, mailbox, roster } = await startAcme();
  const first = await invite(bob, ['editor']);
  const [invitation] = (await (await signIn(ada)).get(`/tenants/${id}/invitations`)).body.invitations;
  await (await visitor(ada)).submit(`${path}/invitations/${invitation.id}/resend`);
  const asBob = await signIn(bob);
  expect(await asBob.post('/invitations/accept', { token: first.token })).toFailWith('token_invalid');
  await asBob.post('/invitations/accept', { token: (await mailbox.next(bob.email, 'invitation')).token });
  expect((await roster()).bob).toEqual(['editor']);
});

describe('handing over', () => {
  test.each([
    ['admin', { ada: ['admin'] }],
    ['member', { ada: [] }],
    ['leave', {}],
  ])('makes the other an owner, and then takes the choice “%s”', async (afterwards, own) => {
    const { path, ids, visitor, roster } = await startAcme({ members: { bob: ['editor'] } });
    expect(await (await visitor(ada)).submit(`${path}/hand-over/to/${ids.bob}`, { afterwards })).toHaveStatus(200);
    expect(await roster()).toEqual({ ...own, bob: ['owner', 'editor'] });
  });

  test('changes nothing for a stranger, oneself, a member who cannot sign in, or an unknown choice', async () => {
    const { auth, path, ids, visitor, roster } = await startAcme({ members: { bob: [] } });
    const browser = await visitor(ada);
    const to = (name, afterwards = 'leave') => browser.submit(`${path}/hand-over/to/${ids[name]}`, { afterwards });
    expect(await to('cy')).toHaveStatus(404);
    expect(await to('ada')).toHaveStatus(403);
    expect(await to('bob', 'owner')).toHaveStatus(422);
    await auth.users.disable({ id: ids.bob });
    expect((await to('bob')).text).toContain('This member cannot sign in');
    expect(await roster()).toEqual({ ada: ['owner'], bob: [] });
  });

  test('is where the last owner is led who tries to leave, and the only member is led to delete', async () => {
    const { auth, id, path, ids, visitor } = await startAcme({ members: { bob: [] } });
    const browser = await visitor(ada);
    const refused = await browser.submit(`${path}/leave`);
    expect(refused).toHaveStatus(403);
    expect(refused.text).toContain(`${path}/leave/to/${ids.bob}`);
    await auth.tenants.removeMember(id, ids.bob);
    expect(offersOf(await browser.open(`${path}/leave`), path)).toEqual(['delete']);
  });
});

test('a form of the application’s own leaves a tenant with a bare POST', async () => {
  const { path, signIn, roster } = await startAcme({ members: { bob: ['editor'] } });
  expect(await (await signIn(bob)).submit(`${path}/leave`, {})).toHaveStatus(303);
  expect(await roster()).toEqual({ ada: ['owner'] });
});

test('a page names the organization that keeps an account from being deleted, without its id', async () => {
  const { id, visitor } = await startAcme({ members: { bob: [] } });
  const { text } = await (await visitor(ada)).submit('/ui/account/delete', { password: ada.password });
  expect(text).toContain('“Acme” would be left without an owner');
  expect(text).not.toContain(`(${id})`);
});

test('names stay text, and no page shows a secret address or an id in its place', async () => {
  const fields = { email: { privacy: 'secret' }, name: { privacy: 'public' } };
  const users = [{ ...ada, name: '<i>Ada</i>' }, bob];
  const { auth, id, ids, path, visitor } = await startAcme({ fields, users, members: { bob: [] } });
  await auth.tenants.rename(id, '<b>Acme</b>');
  const { text } = await (await visitor(bob)).open(path);
  expect(text).toContain('&lt;i&gt;Ada');
  expect(text).toContain('Unnamed member');
  expect(['<i>', '<b>', ada.email, ids.ada].filter((each) => text.includes(each))).toEqual([]);
});

test('a member’s private name is shown to no other member', async () => {
  const users = [{ ...ada, name: 'Lovelace' }, bob];
  const { path, visitor } = await startAcme({ fields: { name: {} }, users, members: { bob: [] } });
  const { text } = await (await visitor(bob)).open(path);
  expect([text.includes(ada.email), text.includes('Lovelace')]).toEqual([true, false]);
});

test('open invitations beyond the newest five have a list of their own, paged both ways', async () => {
  const { path, invite, visitor } = await startAcme();
  for (let n = 0; n < 21; n++) await invite({ email: `user${n}@example.org` });
  const browser = await visitor(ada);
  const listed = ({ text }) => text.match(/user\d+(?=@)/g);
  const follow = ({ text }, link) => browser.open(link.exec(text)[1].replaceAll('&amp;', '&'));

  const own = await browser.open(path);
  expect(listed(own)).toEqual(['user20', 'user19', 'user18', 'user17', 'user16']);
  const first = await follow(own, /href="\/auth([^"]+)">Show all/);
  const second = await follow(first, /rel="next" href="\/auth([^"]+)"/);
  expect([listed(first).length, listed(second)]).toEqual([20, ['user0']]);
  expect(listed(await follow(second, /rel="prev" href="\/auth([^"]+)"/))).toEqual(listed(first));
});

test('without mail, a tenant’s page offers no invitations', async () => {
  const { path, visitor } = await startAcme({ mail: false });
  expect(offersOf(await (await visitor(ada)).open(path), path)).toEqual(['delete', 'new-key', 'rename']);
});

test('the console takes fresh proof before it asks to change a role or delete', async () => {
  const users = [ada, { ...cy, roles: ['admin'] }];
  const { auth, id, ids, clock, visitor } = await startAcme({ users });
  const browser = await visitor(cy);
  clock.advance(minutes(11));
  for (const last of ['delete', `members/${ids.ada}/roles`]) {
    const path = `/ui/admin/tenants/${id}/${last}`;
    for (const answer of [await browser.open(path), await browser.submit(path, { 'role:editor': 'true' })])
      expect(answer.url).toContain('/ui/reauthenticate');
  }
  expect((await auth.tenants.list(ids.ada))[0].roles).toEqual(['owner']);
});
