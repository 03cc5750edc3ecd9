import mysql from 'mysql2/promise';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ada, atOnce, startApp, startAuth, tally } from '../support/app.js';
import { makeCertificates } from '../support/certificates.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { ownServer } from '../support/own-server.js';

async function connect(url) {
  const connection = (await mysql.createConnection(url)).on('error', () => {});
  onTestFinished(() => connection.destroy());
  return async (sql) => (await connection.query(sql))[0];
}

const open = (database, options) => startAuth({ database, ...options });

/** A database, and a user with a password who may do anything in it. */
async function withUser(server, demands = '') {
  const query = await connect(server.url);
  await query('create database app');
  await query(`create user app identified by 'hunter2hunter2' ${demands}`);
  await query('grant all on app.* to app');
  return { query, url: `mysql://app:hunter2hunter2@localhost:${server.port}/app` };
}

describe.runIf(hasServer('mysql'))('MySQL', () => {
  test('every way to ask for TLS gives TLS, and checks the certificate as far as it says', {
    timeout: 120_000,
  }, async () => {
    const { ca, cert, key } = makeCertificates();
    const other = makeCertificates();
    const { url } = await withUser(
      await ownServer('mysql', `--ssl-ca=${ca}`, `--ssl-cert=${cert}`, `--ssl-key=${key}`),
      'require ssl',
    );

    const accepted = [
      '',
      'ssl-mode=REQUIRED',
      'sslmode=require',
      'sslaccept=accept_invalid_certs',
      'useSSL=true',
      `ssl-mode=VERIFY_IDENTITY&ssl-ca=${ca}`,
      `sslaccept=strict&sslcert=${ca}`,
      `ssl=true&sslrootcert=${ca}`,
      'ssl={"rejectUnauthorized":false}',
    ];
    for (const settings of accepted) await (await open(`${url}?${settings}`, { edition: 2 })).auth.close();
    for (const settings of [
      'ssl-mode=VERIFY_IDENTITY',
      'sslMode=VERIFY_CA',
      'sslaccept=strict',
      'ssl=true',
      `ssl-ca=${other.ca}`,
    ])
      await expect(open(`${url}?${settings}`), settings).rejects.toThrow(/does not trust. Add ssl-ca=FILE/);
    await expect(open(`${url}?ssl-mode=DISABLED&allowPublicKeyRetrieval=true`)).rejects.toThrow(/Access denied/);
    await expect(open(`${url}?ssl-mode=surely`)).rejects.toThrow(/"ssl-mode" in its URL must be one of/);
  });

  test('the manual’s URL works on a stock server, also after its restart; without TLS the cure is named', {
    timeout: 120_000,
  }, async () => {
    const server = await ownServer('mysql');
    const { url } = await withUser(server);
    await expect(open(`${url}?ssl-mode=DISABLED`)).rejects.toThrow(/add allowPublicKeyRetrieval=true/);
    const { client } = await startApp({ database: url, users: [ada] });
    expect((await open(`${url}?ssl-mode=DISABLED`)).logs).toMatchObject([
      { message: expect.stringMatching(/next restart/) },
    ]);

    await server.kill();
    await server.start();
    await expect.poll(async () => (await client.post('/sign-in', ada)).status, { interval: 200 }).toBe(200);
  });

  test('a server’s limits give 503, and a user who may not make tables is told what to do', async () => {
    const { query, url } = await withUser(await ownServer('mysql'));
    const { client } = await startApp({ database: url, users: [ada] });
    await query('alter user app with max_user_connections 1');
    expect(
      Object.keys(tally(await atOnce(20, () => client.post('/sign-in', ada)))).filter((status) => status !== '200'),
    ).toEqual(['503']);
    await query('alter user app with max_user_connections 0');
    await query('set global max_prepared_stmt_count = 0');
    expect(await client.post('/password/reset', { token: 'unknown', password: ada.password })).toFailWith(
      'unavailable',
    );

    await query('set global max_prepared_stmt_count = default');
    await query('revoke create, alter on app.* from app');
    await expect(open(url, { fields: { city: {} } })).rejects.toThrow(/may not add it.*set "migrate" to false/);
  });
});

test.runIf(hasServer('mariadb'))('a URL that demands TLS never connects in the clear', async () => {
  const { database } = (await freshDatabase('mariadb')).options;
  for (const settings of ['ssl-mode=REQUIRED', 'sslmode=require', 'sslaccept=strict', 'ssl=true', 'tls=true'])
    await expect(open(`${database}?${settings}`), settings).rejects.toThrow(/demands TLS, and the server offers none/);
  await expect(open(`${database}?ssl-cipher=AES256-SHA`)).rejects.toThrow(
    /"ssl-cipher" in its URL would have no effect/,
  );
});

describe.each(['mysql', 'mariadb'].filter(hasServer))('on %s', (kind) => {
  test('a new field waits for a dump without failing sign-ins, and is added after it', async () => {
    const { db, client } = await startApp({ db: await freshDatabase(kind), users: [ada] });
    const dump = await connect(db.options.database);
    await dump('begin');
    await dump('select count(*) from auth_users');

    const logs = [];
    const logger = { info() {}, warn: (_, message) => logs.push(message), error() {} };
    const deploying = startAuth({ db, logger, fields: { city: {} } });
    await expect.poll(() => logs.join()).toMatch(/another session, such as a dump/);
    expect(await client.post('/sign-in', ada)).toHaveStatus(200);

    await dump('commit');
    expect(await (await deploying).auth.users.count({ city: null })).toBe(1);
  });

  test('a statement that is given up is killed on the server', async () => {
    const { db, auth, users } = await startAuth({ db: await freshDatabase(kind), users: [ada] });
    const holder = await connect(db.options.database);
    await holder('begin');
    await holder('select id from auth_users for update');
    await expect(auth.users.disable({ id: users[0].id })).rejects.toFailWith('unavailable');
    const waiting =
      "select id from information_schema.processlist where db = database() and info like 'update%auth_users%'";
    await expect.poll(() => holder(waiting)).toEqual([]);
  });
});
