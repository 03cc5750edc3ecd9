import { createAuth } from 'doorward';
import { describe, expect, test, vi } from 'vitest';
import { ada, secret, startAuth } from '../support/app.js';

const database = 'sqlite::memory:';

test.each([
  [{ databse: 'x' }, 'Unknown option "databse". Did you mean "database"?'],
  [{ baseURL: 'x' }, 'Unknown option "baseURL". Did you mean "baseUrl"?'],
  [{ session: { tll: '1d' } }, 'Unknown option "session.tll". Did you mean "ttl"?'],
  [{ confirmation: { welcom: true } }, 'Unknown option "confirmation.welcom". Did you mean "welcome"?'],
  [{ mail: { templates: { confirmation() {} } } }, 'Did you mean "confirm"?'],
  [{ confirmation: 'optinal' }, 'Did you mean "optional"?'],
  [{ confirmation: 7 }, 'Wrong option "confirmation": expected true, false or an object of options.'],
  [{ session: { ttl: '30 days' } }, 'Wrong option "session.ttl": expected a duration'],
  [{ session: { ttl: '3600' } }, 'expected a duration'],
  [{ session: { idle: 0 } }, 'Wrong option "session.idle": expected a duration'],
  [{ secret: 'hunter2' }, 'expected 32 characters or more'],
  [{ secret: [] }, 'Wrong option "secret'],
  [{ database: 'oracle://root:hunter2@db' }, 'Wrong option "database": expected'],
  [{ mail: { transport: 'http://root:hunter2@mail' } }, 'Wrong option "mail.transport"'],
  [{ baseUrl: 'example.com/auth' }, 'Wrong option "baseUrl"'],
  [{ origins: ['*'] }, 'Wrong option "origins.0"'],
  [{ trustProxy: true }, 'Wrong option "trustProxy": expected the proxies’ addresses'],
  [{ trustProxy: ['not an address'] }, 'Wrong option "trustProxy"'],
  [{ prefix: 'a; drop table' }, 'Wrong option "prefix"'],
  [{ usersTable: 'auth_sessions' }, 'Choose another "usersTable"'],
  [{ indexes: [{ fields: ['emial'] }] }, 'there is no field "emial". Did you mean "email"?'],
  [{ contact: 'phone', fields: { phone: {} } }, 'must be unique text'],
  [{ roles: { a: { inherits: ['b'] }, b: { inherits: ['a'] } } }, 'a inherits b inherits a, which is a cycle'],
  [{ roles: { a: { inherits: ['c'] } } }, 'Option "roles.a.inherits": the role "c" is not declared'],
  [{ defaultRoles: ['member'] }, '"member" is not declared'],
  [{ session: { cookie: { sameSite: 'none' } } }, 'needs a "baseUrl" on https'],
  [{ mail: false, confirmation: 'required' }, 'Option "confirmation" sends mail, but "mail" is false.'],
  [{ fields: { email: { required: false } }, confirmation: 'required' }, 'only if every user must give "email"'],
  [{ password: { hasher: { hash() {} } } }, 'expected { hash, verify }'],
])('%j is refused in one line that names it, and repeats no secret', async (options, message) => {
  const error = await createAuth({ database, ...options }).catch((thrown) => thrown);
  expect(error.message).toContain(message);
  expect(error.message).not.toMatch(/\n|hunter2/);
});

describe('in production', () => {
  const complete = { secret, database, baseUrl: 'https://example.com/auth', mail: { send() {} } };

  test('the defaults for a laptop are refused, all at once and with the reason', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    await expect(createAuth()).rejects.toThrow(
      /^NODE_ENV is "production", so .* "secret" .* "baseUrl" .* "database" .* "mail"/,
    );
  });

  test.each(['secret', 'database', 'mail'])('which a public baseUrl is too, %s is needed', async (option) => {
    await expect(createAuth({ ...complete, [option]: undefined })).rejects.toThrow(
      new RegExp(`^"baseUrl" is not on this machine, so Doorward does not start without "${option}"`),
    );
  });

  test('mail is not needed where nothing depends on it, and then no link is printed', async () => {
    const print = vi.spyOn(console, 'log');
    const auth = await createAuth({ ...complete, mail: undefined, confirmation: false, recovery: false });
    expect(await auth.signUp(ada)).toHaveProperty('token');
    await auth.close();
    expect(print).not.toHaveBeenCalled();
  });
});

test('two instances in one process share nothing', async () => {
  const [one, two] = [await startAuth({ users: [ada] }), await startAuth()];
  expect(await two.auth.authenticate((await one.auth.signIn(ada)).token)).toBeNull();
});

test('listeners hear what happened; one that throws is logged and fails nothing', async () => {
  const { auth, logs } = await startAuth();
  const heard = [];
  auth.on('user.created', () => Promise.reject(new Error('The CRM is down.')));
  for (const name of ['user.created', 'user.updated', 'user.removed'])
    auth.on(name, ({ user }) => heard.push([name, user.roles]));
  const stop = auth.on('session.created', ({ session, user }) =>
    heard.push(['session.created', session.userId === user.id]),
  );

  const { id } = await auth.users.add(ada);
  await auth.signIn(ada);
  stop();
  await auth.signIn(ada);
  await auth.users.addRole({ id }, 'admin');
  await auth.users.remove({ id });

  expect(heard).toEqual([
    ['user.created', []],
    ['session.created', true],
    ['user.updated', ['admin']],
    ['user.removed', ['admin']],
  ]);
  expect(logs).toMatchObject([{ level: 'error', event: 'user.created', error: { message: 'The CRM is down.' } }]);
  expect(() => auth.on('user.craeted', () => {})).toThrow('Did you mean "user.created"?');
});
