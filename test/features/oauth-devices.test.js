import { expect, test } from 'vitest';
import { ada, atOnce, bob, minutes, tally } from '../support/app.js';
import { formOn, textOf } from '../support/forms.js';
import { chat, deviceGrant, failureOf, startOAuth, tool, wiki } from '../support/oauth.js';

async function start(options) {
  const app = await startOAuth(options);
  const { body: device } = await app.send('device', tool, { scope: 'openid note:read', resource: app.api });
  const poll = (by = tool) => app.send('token', by, { grant_type: deviceGrant, device_code: device.device_code });
  return { ...app, device, poll, person: await app.personOf(ada) };
}

test('a device waits until its user has signed in and allowed it, and then gets tokens once', async () => {
  const { device, poll, personOf, clock, call, users } = await start();
  expect(device.user_code).toMatch(/^[B-Z]{4}-[B-Z]{4}$/);
  expect([failureOf(await poll()), failureOf(await poll())]).toEqual(['400 authorization_pending', '400 slow_down']);
  clock.advance(5000);
  expect(failureOf(await poll())).toBe('400 authorization_pending');

  const person = await personOf();
  const signIn = await person.open(device.verification_uri_complete);
  const question = await person.send(signIn, 'Sign in', { login: bob.email, password: bob.password });
  expect(textOf(question)).toMatch(
    new RegExp(`Allow “A tool” .* shows the code below.* ${device.user_code}.* Read your notes`),
  );
  expect(textOf(await person.send(question, 'Allow'))).toContain('The device is connected');

  expect(failureOf(await poll(chat))).toBe('400 invalid_grant');
  const tokens = (await poll()).body;
  expect((await call(tokens)).body.user.id).toBe(users[1].id);
  expect([failureOf(await poll()), (await call(tokens)).status]).toEqual(['400 invalid_grant', 401]);
});

test('of ten polls at once, one gets tokens', async () => {
  const { device, poll, person } = await start();
  await person.send(await person.open(device.verification_uri_complete), 'Allow');
  expect(tally(await atOnce(10, () => poll()))).toEqual({ 200: 1, 400: 9 });
});

test('a code is found however it is typed', async () => {
  const { device, person } = await start();
  const { user_code: code } = device;
  const wide = [...code].map((letter) => String.fromCharCode(letter.charCodeAt(0) + 0xfee0)).join('');
  for (const user_code of [code.toLowerCase(), code.replace('-', ''), ` ${code.replace('-', ' – ')} `, wide])
    expect(textOf(await person.open(`/device?${new URLSearchParams({ user_code })}`))).toContain('Allow “A tool”');
});

test('a device is told that it was refused, or that it is late', async () => {
  const refused = await start();
  await refused.person.send(await refused.person.open(refused.device.verification_uri_complete), 'Deny');
  expect(failureOf(await refused.poll())).toBe('400 access_denied');
  expect(textOf(await refused.person.open(refused.device.verification_uri_complete))).toContain('wrong or has expired');

  const late = await start();
  late.clock.advance(minutes(10));
  expect(failureOf(await late.poll())).toBe('400 expired_token');
  expect(textOf(await late.person.open(late.device.verification_uri_complete))).toContain('wrong or has expired');
});

test('a user has twenty tries at codes, also when they come at once and no rate limit is on', async () => {
  const { device, person, personOf } = await start({ rateLimit: false });
  const { 200: judged } = tally(await atOnce(30, () => person.open('/device?user_code=BBBB-BBBB')));
  expect(judged).toBeLessThanOrEqual(20);
  expect(await person.open(device.verification_uri_complete)).toHaveStatus(429);
  expect(await (await personOf(bob)).open(device.verification_uri_complete)).toHaveStatus(200);
});

test('only the first answer counts, and one user’s form is nothing to another', async () => {
  const { device, person, personOf, poll, call, users } = await start();
  const other = await personOf(bob);
  const [own, theirs] = await Promise.all([person, other].map((each) => each.open(device.verification_uri_complete)));
  const { device: sealed } = formOn(own, 'Allow').values;
  expect(await other.send(theirs, 'Allow', { device: sealed })).toHaveStatus(400);
  await person.send(own, 'Allow');
  expect(await other.send(theirs, 'Allow')).toHaveStatus(400);
  expect((await call((await poll()).body)).body.user.id).toBe(users[0].id);
});

test('the user is asked even for a client that needs no consent, and a client needs that grant', async () => {
  const clients = [
    { ...tool, consent: false },
    { ...wiki, grants: ['authorization_code'] },
  ];
  const { device, person, poll, send } = await start({ server: { clients } });
  expect(textOf(await person.open(device.verification_uri_complete))).toContain('Allow “A tool”');
  expect(failureOf(await poll())).toBe('400 authorization_pending');
  expect(failureOf(await send('device', wiki, { scope: 'openid' }))).toBe('400 unauthorized_client');
});
