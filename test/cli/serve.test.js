import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ada, listen, secret } from '../support/app.js';
import { temporaryFolder } from '../support/folders.js';
import { cli, launch, run, serve } from '../support/processes.js';
import { findProgram, freePort } from '../support/servers.js';

test('outside a terminal every line is JSON, and only the development mail holds a token', async () => {
  const server = await serve();
  expect(server.baseUrl).toBe(`http://localhost:${server.port}/auth`);
  expect((await server.client.get(`http://127.0.0.1:${server.port}/`)).headers.get('location')).toBe('/auth');

  await server.client.post('/sign-up', ada);
  const [, token] = await server.printed(/token=([\w-]+)/);
  await server.client.get(`/ui/confirm?token=${token}`);
  await server.client.get(`/confirm/${token}`);
  expect(await server.stop()).toBe(0);

  const lines = server.stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines[0].host).toBe('127.0.0.1');
  expect(lines).toContainEqual(expect.objectContaining({ msg: 'GET /auth/ui/confirm', status: 200 }));
  expect(lines.filter((line) => JSON.stringify(line).includes(token))).toHaveLength(1);
  expect(server.stderr).toBe('');
});

test.skipIf(process.platform !== 'linux' || !findProgram('script'))('in a terminal the log is for people', async () => {
  // Without exec, a shell such as dash stays in front, dies of the Ctrl-C, and gives its own status.
  const terminal = launch('script', ['-qec', `exec "${process.execPath}" "${cli}" serve --port 0`, '/dev/null'], {
    cwd: temporaryFolder(),
  });
  await terminal.printed(/Doorward is ready. Open http/);
  terminal.child.stdin.write('\x03');
  expect(await terminal.exited).toBe(0);
  expect(terminal.stdout).not.toContain('{');
});

test('SIGTERM lets a request under way finish', async () => {
  const server = await serve();
  const pending = request(`http://127.0.0.1:${server.port}/auth/sign-up`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', expect: '100-continue' },
  });
  await once(pending, 'continue');
  const exited = server.stop();
  await expect.poll(() => server.client.get('/health').catch(() => 'refused')).toBe('refused');

  const [response] = await once(pending.end(JSON.stringify(ada)), 'response');
  expect([response.resume().statusCode, await exited]).toEqual([202, 0]);
  expect(server.stdout).toContain('token=');
});

test('the config file comes first, and the environment fills what it leaves out', async () => {
  const cwd = temporaryFolder();
  const port = await freePort();
  writeFileSync(
    join(cwd, 'own.mjs'),
    "export default { baseUrl: 'http://localhost/id', confirmation: false, fields: { city: { required: true } } };",
  );
  const env = {
    PORT: port,
    DOORWARD_BASE_URL: 'http://localhost/ignored',
    DOORWARD_DATABASE: 'sqlite:data/own.db',
    DOORWARD_SECRET: secret,
  };
  const server = await serve({ cwd, env, args: ['--config', 'own.mjs'] });

  expect([server.port, server.baseUrl]).toEqual([String(port), 'http://localhost/id']);
  expect(await server.client.post('/sign-up', { ...ada, city: 'London' })).toHaveStatus(201);
  expect(readdirSync(cwd).sort()).toEqual(['data', 'own.mjs']);
});

test.each([
  ['UTF-8 with a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('a JSON config in %s is read', async (_, encode) => {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'doorward.config.json'), encode('{\r\n"signUp": false\r\n}\r\n'));
  expect(await (await serve({ cwd })).client.post('/sign-up', ada)).toHaveStatus(404);
});

test.each([
  [{ 'doorward.config.json': '{"sesion": {}}' }, [], {}, 'Unknown option "sesion". Did you mean "session"?'],
  [
    { 'doorward.config.json': '{\n"secret": "hunter2",\n}' },
    [],
    {},
    'doorward.config.json cannot be read: it is not valid JSON (line 3).',
  ],
  [{ 'doorward.config.mjs': 'export const a = 1;' }, [], {}, 'must export as its default an object'],
  [{ 'doorward.config.mjs': 'export default {' }, [], {}, 'doorward.config.mjs cannot be read'],
  [{ file: '' }, [], { DOORWARD_DATABASE: 'sqlite:file/auth.db' }, 'file/auth.db cannot be opened'],
  [{}, ['--config', 'gone.mjs'], {}, 'There is no config file gone.mjs.'],
  [{}, ['--port', 'http'], {}, 'The port must be a number'],
  [{}, ['--prot', '1'], {}, "unknown option '--prot'"],
  [{}, [], { NODE_ENV: 'production' }, 'does not start without "secret"'],
])('a mistake is one clear line: %j %j %j', async (files, args, env, message) => {
  const cwd = temporaryFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const { status, stderr } = await run(process.execPath, [cli, 'serve', '--port', '0', ...args], { cwd, env });
  expect(stderr).toContain(message);
  expect([status, stderr.trim().split('\n').length, stderr.includes('hunter2')]).toEqual([1, 1, false]);
});

test('a port in use is one clear line, and leaves no files behind', async () => {
  const { port } = new URL((await listen()).origin);
  const cwd = temporaryFolder();
  expect(await run(process.execPath, [cli, 'serve', '--port', port], { cwd })).toEqual({
    status: 1,
    stdout: '',
    stderr: `doorward: Port ${port} is already in use on 127.0.0.1. Choose another with --port.\n`,
  });
  expect(readdirSync(cwd)).toEqual([]);
});
