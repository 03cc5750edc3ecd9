import { expect, test } from 'vitest';
import { ada, atOnce, bob, days, hours, startAuth } from '../support/app.js';
import { startSmtp } from '../support/smtp.js';

const statesIn = async (db) => (await db.dump()).auth_outbox.map(({ state }) => state);

test.each([
  [550, '5.1.1 No such user', 'failed'],
  [550, '5.1.1 User unknown in relay recipient table', 'failed'],
  [550, '<ada@privaterelay.example> has no mailbox here', 'failed'],
  [550, '5.7.1 Relaying denied', 'queued'],
  [554, 'Message rejected: Email address is not verified', 'queued'],
  [550, '5.4.5 Daily user sending quota exceeded', 'queued'],
  [550, 'SMTP AUTH is required', 'queued'],
  [504, '5.5.2 Helo command rejected', 'queued'],
  [530, 'Authentication required', 'queued'],
  [451, '4.3.0 Try later', 'queued'],
])('after "%i %s" a mail is %s', async (code, text, state) => {
  const smtp = Object.assign(await startSmtp(), { replyTo: () => [code, text] });
  const { auth, db } = await startAuth({ users: [ada], mail: { transport: smtp.url } });
  await auth.forgotPassword(ada.email);
  await auth.mail.flush();
  expect(await statesIn(db)).toEqual([state]);
});

test('a wrong SMTP password, which is our own fault, loses no mail', async () => {
  const smtp = await startSmtp({ login: { user: 'app', pass: 'right' } });
  const { auth, db } = await startAuth({ users: [ada], mail: { transport: smtp.url.replace('right', 'wrong') } });
  await auth.forgotPassword(ada.email);
  await auth.mail.flush();
  expect(await statesIn(db)).toEqual(['queued']);
});

async function startInOutage(options) {
  const transport = { isDown: true, attempts: 0, sent: [] };
  function send(message) {
    transport.attempts++;
    if (transport.isDown) throw new Error('451 Try later');
    transport.sent.push(message);
  }
  return { ...(await startAuth({ users: [ada, bob], rateLimit: false, mail: { send }, ...options })), transport };
}

test('a link that goes out late has its whole time from then on, and no more', async () => {
  const { auth, clock, transport } = await startInOutage();
  await atOnce(2, (at) => auth.forgotPassword([ada, bob][at].email));
  for (const isDown of [true, true, false]) {
    await auth.mail.flush();
    transport.isDown = isDown;
    clock.advance(hours(1.5));
  }
  await auth.mail.flush();
  const [first, second] = transport.sent;
  clock.advance(hours(0.9));
  await auth.resetPassword({ token: first.token, password: 'a brand new one 1' });
  clock.advance(hours(0.2));
  await expect(auth.resetPassword({ token: second.token, password: 'a brand new one 2' })).rejects.toFailWith(
    'token_expired',
  );
});

test('a link that has ended or expired for good is not sent', async () => {
  const { auth, db, clock, transport } = await startInOutage();
  await auth.forgotPassword(ada.email);
  await auth.signUp({ ...ada, email: 'new@example.com' });
  await auth.mail.flush();
  await auth.users.update({ email: ada.email }, { password: bob.password });
  transport.isDown = false;
  clock.advance(days(2));
  await auth.mail.flush();
  expect([transport.sent, (await statesIn(db)).sort()]).toEqual([[], ['failed', 'sent']]);
});

test('a new mail goes ahead of a backlog', async () => {
  const sent = [];
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const { auth } = await startAuth({
    users: [ada, bob],
    rateLimit: false,
    mail: { send: ({ to }) => gate.then(() => sent.push(to)) },
  });
  await atOnce(200, () => auth.forgotPassword(ada.email));
  await new Promise((resolve) => setTimeout(resolve, 5));
  await auth.forgotPassword(bob.email);
  open();
  await auth.mail.flush();
  expect([sent.length, sent.indexOf(bob.email) < 40]).toEqual([201, true]);
});

test('a transport that is down is not tried for every message, and its first success ends all back-off', async () => {
  const { auth, db, clock, transport } = await startInOutage();
  await auth.forgotPassword(ada.email);
  for (let round = 0; round < 10; round++) {
    clock.advance(hours(1));
    await auth.mail.flush();
  }
  const later = new Date(clock.now() + 200).toISOString();
  await db.query(`with recursive n(i) as (select 1 union all select i + 1 from n where i < 200)
    insert into auth_outbox (id, kind, userId, state, attempts, queuedAt, dueAt) select i, 'welcome', 'x', 'queued', 0, '${later}', '${later}' from n`);
  const tried = async () =>
    (await db.query("select count(*) as n from auth_outbox where kind = 'welcome' and attempts > 0"))[0].n;
  await expect.poll(tried).toBeGreaterThan(0);
  expect(await tried()).toBeLessThan(8);
  await db.query("delete from auth_outbox where kind = 'welcome'");

  transport.isDown = false;
  await auth.forgotPassword(bob.email);
  await auth.mail.flush();
  expect(transport.sent.map(({ to }) => to)).toEqual([bob.email, ada.email]);
});

test('mail that can never go is not tried again after each one that does', async () => {
  let refused = 0;
  const send = ({ to }) => to === ada.email && Promise.reject(new Error(`Refusal ${++refused}`));
  const { auth, clock } = await startAuth({ users: [ada, bob], rateLimit: false, mail: { send } });
  await atOnce(10, () => auth.forgotPassword(ada.email));
  for (let round = 0; round < 10; round++) {
    clock.advance(hours(1));
    await auth.mail.flush();
  }
  const before = refused;
  for (let round = 0; round < 5; round++) {
    await auth.forgotPassword(bob.email);
    await auth.mail.flush();
  }
  expect(refused - before).toBe(10);
});

test('a demand for TLS that Nodemailer would drop is refused', async () => {
  await expect(startAuth({ mail: { transport: 'smtp://127.0.0.1:1?requireTls=true' } })).rejects.toThrow(
    /Did you mean "requireTLS"/,
  );
});

test.each([
  ['secure=true', 'queued'],
  ['secure=false', 'sent'],
])('with %s, a mail for a server that has no TLS is %s', async (setting, state) => {
  const smtp = await startSmtp();
  const { auth, db } = await startAuth({ edition: 2, users: [ada], mail: { transport: `${smtp.url}?${setting}` } });
  await auth.forgotPassword(ada.email);
  await auth.mail.flush();
  expect(await statesIn(db)).toEqual([state]);
});

test('a setting that Nodemailer would drop is refused in edition 2, and logged in edition 1 if TLS is on anyway', async () => {
  const start = (transport, edition) => startAuth({ edition, mail: { transport } });
  await expect(start('smtp://127.0.0.1:1?auth.user=app', 2)).rejects.toThrow(/"auth.user" .* no effect/);
  await expect(start('smtps://127.0.0.1:1?ssl=true', 2)).rejects.toThrow(/"ssl" .* no effect/);
  expect((await start('smtps://127.0.0.1:1?ssl=true', 1)).logs).toMatchObject([{ level: 'warn' }]);
});
