/** @module-tag commands */
import { readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ada, secret, startAuth } from '../support/app.js';
import { makeCertificates } from '../support/certificates.js';
import { freshDatabase, hasServer } from '../support/databases.js';
import { temporaryFolder } from '../support/folders.js';
import { cli, run } from '../support/processes.js';
import { startSmtp } from '../support/smtp.js';

function folderWith(files = {}) {
  const cwd = realpathSync(temporaryFolder());
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  return { cwd, doorward: (line, env) => run(process.execPath, [cli, ...line.split(' ')], { cwd, env }) };
}

test.each([
  ['users list', 1],
  ['users grant ada@example.com admin', 1],
  ['export', 1],
  ['doctor', 1],
  ['migrate --sql', 0],
  ['import users.csv --dry-run', 0],
])('in an empty folder, "%s" names the database and makes none', async (line, status) => {
  const { cwd, doorward } = folderWith({ 'users.csv': `email\n${ada.email}\n` });
  const result = await doorward(line);
  expect([result.status, readdirSync(cwd)]).toEqual([status, ['users.csv']]);
  expect(result.stdout + result.stderr + result.source).toContain(`database ${cwd}/.doorward/auth.db, no config file`);
});

test.each(['postgres', 'mongodb'].filter(hasServer))('on an empty %s, "users list" makes nothing', async (kind) => {
  const db = await freshDatabase(kind);
  const { status, stderr } = await folderWith().doorward('users list', {
    DOORWARD_DATABASE: db.options.database,
    DOORWARD_SECRET: secret,
  });
  expect([status, stderr, await db.dump()]).toEqual([
    1,
    expect.stringMatching(/no data of Doorward’s \(database \w+:\/\/127/),
    {},
  ]);
});

test.runIf(hasServer('postgres')).each(['password=open@sesame', 'application_name=a@b&password=sesame'])(
  'naming a database whose URL has %s gives no password away',
  async (settings) => {
    const DOORWARD_DATABASE = `${(await freshDatabase('postgres')).options.database}&${settings}`;
    const result = await folderWith().doorward('migrate', { DOORWARD_DATABASE, DOORWARD_SECRET: secret });
    expect([result.status, result.source]).toEqual([0, expect.stringContaining('database postgres://…')]);
    expect(result.stdout + result.stderr + result.source).not.toContain('sesame');
  },
);

test('a command names its config, and a secret comes from a file however it was saved', async () => {
  const { auth, db, users } = await startAuth({ users: [ada], totp: true });
  await auth.totp.import(users[0].id, 'GEZDGNBVGY3TQOJQ');
  const { cwd, doorward } = folderWith({
    'doorward.config.js': 'module.exports = { edition: 2 };',
    database: `${db.options.database}\n`,
    secrets: `\ufeffa newer secret, which is long enough\r\n${secret}\r\n`,
  });
  const env = { DOORWARD_DATABASE_FILE: 'database', DOORWARD_SECRET_FILE: 'secrets' };
  expect((await doorward('users list', env)).source).toBe(`database ${db.path}, config ${cwd}/doorward.config.js`);
  expect((await doorward('doctor', env)).stdout).toMatch(/Secret 2 is still needed by 1 TOTP seed/);
  expect((await doorward('users list', { ...env, DOORWARD_SECRET: secret })).stderr).toMatch(
    /DOORWARD_SECRET or DOORWARD_SECRET_FILE, not both/,
  );
  expect((await doorward('users list', { DOORWARD_SMTP_FILE: 'none' })).stderr).toMatch(
    /DOORWARD_SMTP_FILE cannot be read/,
  );
});

test('a config that cannot be loaded is not passed over, and its error has a line', async () => {
  const broken = await folderWith({
    'doorward.config.mjs': 'export default {\n  edition: 2\n  totp: true,\n};',
  }).doorward('migrate');
  expect(broken.stderr).toMatch(/^doorward: doorward.config.mjs cannot be read: .*\(line 3\)\n$/);
  const typed = await folderWith({ 'doorward.config.ts': 'export default { edition: 2 as const };' }).doorward(
    'migrate',
  );
  expect(typed.source).toMatch(/doorward\.config\.ts/);
});

test('"mail test" sends one message, or names the cause', async () => {
  const { cwd, doorward } = folderWith();
  const send = (DOORWARD_SMTP, more) => doorward(`mail test ${ada.email}`, { DOORWARD_SMTP, ...more });
  const plain = await startSmtp();
  expect([(await send(plain.url)).status, plain.received[0].recipients, readdirSync(cwd)]).toEqual([
    0,
    [ada.email],
    [],
  ]);
  expect((await send(plain.url.replace('smtp:', 'smtps:'))).stderr).toMatch(/This port does not begin with TLS/);
  expect((await doorward('mail test bob,ada@example.com', { DOORWARD_SMTP: plain.url })).stderr).toMatch(
    /is no email address/,
  );
  expect((await send('')).stderr).toMatch(/nothing to send mail with/);

  const { ca, cert, key } = makeCertificates();
  const secure = await startSmtp({ disabledCommands: [], cert: readFileSync(cert), key: readFileSync(key) });
  const url = `${secure.url}?tls.servername=localhost`;
  expect((await send(url)).stderr).toMatch(/does not trust.*NODE_EXTRA_CA_CERTS/);
  expect((await doorward('doctor', { DOORWARD_SMTP: url })).stdout).toMatch(/does not trust.*NODE_EXTRA_CA_CERTS/);
  expect((await send(url, { NODE_EXTRA_CA_CERTS: ca })).status).toBe(0);
});
