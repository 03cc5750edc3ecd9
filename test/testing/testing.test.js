import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { lazyAuth } from 'doorward';
import { guard } from 'doorward/fetch';
import { createTestAuth } from 'doorward/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ada } from '../support/app.js';
import { temporaryFolder } from '../support/folders.js';
import { startReceiver } from '../support/receiver.js';

async function start(...given) {
  const testing = await createTestAuth(...given);
  onTestFinished(testing.close);
  return testing;
}

const get = (headers) => new Request('https://example.com/', { headers });

test('a signed-in user passes the strictest guard, by token and by cookie, and can sign in again', async () => {
  const { auth, signedInUser, mailbox } = await start({ edition: 2, baseUrl: 'https://example.com/auth' });
  const [admin, other] = [await signedInUser({ roles: ['admin'] }), await signedInUser()];
  const strictly = guard(auth, { role: 'admin', confirmed: true, fresh: '1m' });

  expect((await strictly(get(admin.headers))).user.id).toBe(admin.user.id);
  expect((await strictly(get({ cookie: admin.cookie }))).via).toBe('cookie');
  expect((await strictly(get(other.headers))).status).toBe(403);
  expect((await auth.signIn({ login: other.user.email, password: other.password })).user.id).toBe(other.user.id);
  expect(await mailbox.drain()).toEqual([]);
});

test('it makes up what fits the options, and names a required field that is left out', async () => {
  const { signedInUser } = await start({
    fields: { email: false, username: { required: true, unique: true, login: true } },
    password: { minLength: 60, maxLength: 64 },
  });
  expect((await signedInUser({ username: 'ada' })).user.username).toBe('ada');
  await expect(signedInUser()).rejects.toMatchObject({ fields: { username: { code: 'required' } } });
});

test('a message in the mailbox has its code', async () => {
  const { auth, mailbox } = await start({ codes: true });
  await auth.signUp(ada);
  const { code } = await mailbox.next(ada.email);
  expect(await auth.confirm({ email: ada.email, code })).toEqual({ status: 'confirmed' });
});

test('the mailbox has each message once, and the clock expires its link', async () => {
  const { auth, mailbox, clock } = await start();
  await auth.signUp(ada);
  await expect(mailbox.next(ada.email, 'reset_password')).rejects.toThrow('Unread: confirm to ada@example.com');
  const { token } = await mailbox.next('Ada@example.com', 'confirm');
  await expect(mailbox.next()).rejects.toThrow('Unread: nothing');

  expect(() => clock.advance('two weeks')).toThrow('expected a duration');
  clock.advance('2w');
  await expect(auth.confirm(token)).rejects.toMatchObject({ code: 'token_expired' });
});

test('the application’s own lazyAuth gets the instance, and reaches neither its database nor its mail', async () => {
  const [file, send, heard] = [join(temporaryFolder(), 'real.db'), vi.fn(), vi.fn()];
  const lazy = lazyAuth(
    { database: `sqlite:${file}`, redis: 'redis://127.0.0.1:1', migrate: false, mail: { send }, roles: { editor: {} } },
    (auth) => auth.on('user.created', heard),
  );
  const editors = guard(lazy, { role: 'editor' });

  const first = await start(lazy);
  const { headers } = await first.signedInUser({ roles: ['editor'] });
  expect((await editors(get(headers))).via).toBe('bearer');
  await first.auth.signUp(ada);
  expect((await first.mailbox.next()).kind).toBe('confirm');
  await first.close();
  expect((await editors(get(headers))).status).toBe(503);

  await start(lazy, { rateLimit: false });
  expect((await editors(get(headers))).status).toBe(401);
  expect([existsSync(file), send.mock.calls.length, heard.mock.calls.length]).toEqual([false, 0, 1]);
});

test('the application’s webhooks get no event, unless the test gives them again', async () => {
  const { url, secret, attempts } = await startReceiver();
  const webhooks = [{ url, secret, events: ['user.created'] }];
  const lazy = lazyAuth({ webhooks });

  const quiet = await start(lazy);
  await quiet.signedInUser();
  await quiet.auth.events.flush();
  expect(attempts).toEqual([]);
  expect((await quiet.auth.events.read()).events).toContainEqual(expect.objectContaining({ type: 'user.created' }));
  await quiet.close();

  const sending = await start(lazy, { webhooks });
  await sending.signedInUser();
  await sending.auth.events.flush();
  expect(attempts).toHaveLength(1);
});

test('it refuses to run in production, and to take an instance', async () => {
  await expect(createTestAuth((await start()).auth)).rejects.toThrow('It cannot change an instance');
  vi.stubEnv('NODE_ENV', 'production');
  await expect(createTestAuth()).rejects.toThrow('does not run in production');
});

test('a set-up that asks for the instance gets this one, and a lazyAuth that has started is refused', async () => {
  const file = join(temporaryFolder(), 'real.db');
  const seeding = lazyAuth({ database: `sqlite:${file}` }, async () => (await seeding()).users.add(ada));
  expect([await (await start(seeding)).auth.users.count(), existsSync(file)]).toEqual([1, false]);

  const started = lazyAuth({ database: 'sqlite::memory:' });
  onTestFinished((await started()).close);
  await expect(createTestAuth(started)).rejects.toThrow('has already been called');
});
