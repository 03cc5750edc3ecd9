import { expect, test } from 'vitest';
import { ada, days, secret, startAuth } from '../support/app.js';
import { freshDatabase } from '../support/databases.js';
import { oldHash, project } from '../support/import.js';
import { freePort } from '../support/servers.js';
import { startSmtp } from '../support/smtp.js';

const doctor = (config) =>
  project({ edition: 2, secret, baseUrl: 'http://localhost:3000/auth', ...config }).doorward('doctor');
const finding = (status, pattern) => ({ status, stderr: '', stdout: expect.stringMatching(pattern) });

test('a sound setup has nothing but ok', async () => {
  const smtp = await startSmtp({ login: { user: 'app', pass: 'smtp password' } });
  const { db } = await startAuth({ users: [{ ...ada, roles: ['admin'] }] });
  expect(await doctor({ ...db.options, mail: { transport: smtp.url } })).toEqual(finding(0, /^(ok .*\n){8}$/));
  expect(smtp.attempts).toBe(0);

  const refused = await doctor({ ...db.options, mail: { transport: smtp.url.replace('password', 'wrongword') } });
  expect(refused).toEqual(finding(1, /problem +The SMTP server cannot be used: .*\n +Check the user and password/));
  expect(refused.stdout).not.toContain('wrongword');
});

test('a wrong option, a database that is away and a schema that is behind each say what to do', async () => {
  expect(await doctor({ lockuot: false })).toEqual(
    finding(1, /problem +Unknown option "lockuot". Did you mean "lockout"/),
  );
  const away = await doctor({ database: `postgres://app:hunter2hunter2@127.0.0.1:${await freePort()}/app` });
  expect(away).toEqual(finding(1, /problem +PostgreSQL cannot be reached.*\n +Check that it is running/));
  expect(away.stdout).not.toContain('hunter2');

  const db = await freshDatabase();
  await db.query('pragma journal_mode = wal');
  expect(await doctor({ ...db.options, migrate: false })).toEqual(
    finding(1, /problem +The schema is behind.*\n +Run "doorward migrate"/),
  );
  expect(await db.dump()).toEqual({});
});

test('it counts old hashes and failed mail, and sees what these options do not know of', async () => {
  const mail = { send: () => Promise.reject(new Error('The mailbox is full')) };
  const { auth, db, clock } = await startAuth({
    mail,
    tenants: true,
    fields: { city: {} },
    password: { legacy: { verify: () => false } },
  });
  await auth.import(
    [ada.email, 'b@example.com', 'c@example.com'].map((email) => ({ id: email, email, hash: oldHash })),
  );
  await auth.import([{ email: 'd@example.com', hash: 'our own' }]);
  await auth.signIn({ login: ada.email, password: ada.password });
  await auth.tenants.create(ada.email, { name: 'Acme' });
  await auth.forgotPassword(ada.email);
  for (let attempt = 0; attempt < 6; attempt++) {
    await auth.mail.flush();
    clock.advance(days(1));
  }

  const { status, stdout } = await doctor(db.options);
  expect(status).toBe(1);
  for (const said of [
    'remain for 3 users: 2 bcrypt, 1 custom',
    'Set "password.legacy.verify"',
    'Gave up on 1 mail. The latest error: The mailbox is full',
    'columns of the users: city',
    '"tenants" is off',
    'No user has the role admin',
  ])
    expect(stdout).toContain(said);
});

test('secret prints a new one each time, which the options accept', async () => {
  const { doorward } = project();
  const [one, other] = [await doorward('secret'), await doorward('secret')];
  expect([one.stdout, one.stdout === other.stdout]).toEqual([expect.stringMatching(/^[\w-]{43}\n$/), false]);
  expect(await doctor({ secret: one.stdout.trim(), database: 'sqlite::memory:' })).toEqual(
    finding(0, /options are valid/),
  );
});

test('it says what still needs an old secret, and what no secret opens, also of a feature that is off', async () => {
  const { auth, db, users } = await startAuth({ users: [ada], totp: true });
  await auth.totp.import(users[0].id, 'GEZDGNBVGY3TQOJQ');
  const next = 'the next secret, which is long enough';

  expect(await doctor({ ...db.options, secret: [next, secret] })).toEqual(
    finding(0, /note +Secret 2 is still needed by 1 TOTP seed\./),
  );
  expect(await doctor({ ...db.options, secret: next })).toEqual(
    finding(1, /problem +1 TOTP seed cannot be opened .*\n +List the earlier secret again/),
  );
});
