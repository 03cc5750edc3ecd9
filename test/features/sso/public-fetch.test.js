import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { createDns } from '../../../src/features/sso/dns.js';
import { createPublicFetch } from '../../../src/features/sso/public-fetch.js';
import { listen } from '../../support/app.js';
import { makeCertificates } from '../../support/certificates.js';
import { root, temporaryFolder } from '../../support/folders.js';
import { startNameServer } from '../../support/name-server.js';
import { run } from '../../support/processes.js';

// Every name and address here leads to loopback, so that not even a broken guard connects anywhere else.

async function start(answer = (_req, res) => res.end('{}')) {
  const { server, origin } = await listen(answer);
  const site = { origin, port: server.address().port, connections: 0 };
  server.on('connection', () => site.connections++);
  const dns = await startNameServer({ 'idp.customer.example': { A: ['127.0.0.1'] } });
  const get = (url, privateHosts = []) =>
    createPublicFetch(privateHosts, createDns([dns.address]))(url, { method: 'GET', headers: {} });
  return Object.assign(site, { dns, get });
}

test.each([
  ...[
    '127.0.0.1',
    '127.1',
    '2130706433',
    '0x7f000001',
    '017700000001',
    '[::1]',
    '[::ffff:127.0.0.1]',
    '１２７.０.０.１',
  ],
  ...['localhost', 'LOCALHOST.', 'a.localhost', 'idp.customer.example', 'unknown.customer.example'],
])('nothing connects to %s', async (host) => {
  const site = await start();
  await expect(site.get(`https://${host}:${site.port}/`)).rejects.toThrow('has no public address');
  expect(site.connections).toBe(0);
});

test('a named host is let through on its port alone, and in the clear only on loopback', async () => {
  const site = await start();
  const { origin, port, get } = site;
  await expect(get(origin)).rejects.toThrow('not plain https');
  await expect(get(`https://127.0.0.1:${port}`, ['127.0.0.1:1'])).rejects.toThrow('has no public address');
  await expect(get(`http://idp.customer.example:${port}`, ['idp.customer.example'])).rejects.toThrow('not plain https');
  await expect(get(`http://user:secret@127.0.0.1:${port}`, ['127.0.0.1'])).rejects.toThrow('not plain https');
  expect(site.connections).toBe(0);
  expect(await (await get(origin, [`127.0.0.1:${port}`])).json()).toEqual({});
});

test('a name is looked up once, and the connection goes to that answer', async () => {
  const site = await start();
  const host = 'idp.customer.example';
  await expect(site.get(`https://${host}:${site.port}`, [host])).rejects.toThrow('does not speak TLS');
  expect([site.connections, site.dns.asked.filter((question) => question.startsWith('A '))]).toEqual([
    1,
    [`A ${host}`],
  ]);
});

test('a redirect is not followed', async () => {
  const target = await start();
  const { origin, get } = await start((_req, res) => res.writeHead(302, { location: target.origin }).end());
  await expect(get(origin, ['127.0.0.1'])).rejects.toThrow('Redirects are not followed');
  expect(target.connections).toBe(0);
});

test.each([
  ['too much', 'more than 512 KiB', (res) => res.write(Buffer.alloc(600 * 1024))],
  ['too slowly', 'within 5 s', (res) => res.write(' ')],
])('an answer that gives %s is cut off', async (_, message, write) => {
  let closed;
  const { origin, get } = await start((_req, res) => {
    const timer = setInterval(write, 100, res);
    closed = once(res, 'close').then(() => clearInterval(timer));
  });
  await expect(get(origin, ['127.0.0.1'])).rejects.toThrow(message);
  await closed;
});

test('over TLS, the certificate has to be trusted and to be for the name', async () => {
  const { ca, cert, key } = makeCertificates();
  const server = createServer({ cert: readFileSync(cert), key: readFileSync(key) }, (req, res) =>
    res.end(req.headers.host),
  ).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  const { port } = server.address();
  const outfile = join(temporaryFolder(), 'public-fetch.cjs');
  await build({
    entryPoints: [join(root, 'src/features/sso/public-fetch.ts')],
    bundle: true,
    platform: 'node',
    outfile,
  });
  const built = pathToFileURL(outfile);
  const script = `
    const { createPublicFetch } = (await import('${built}')).default;
    const hosts = ['localhost', 'other.example'];
    const get = createPublicFetch(hosts, { addressesOfOwn: async () => ['127.0.0.1'] });
    for (const host of hosts) {
      const answer = get('https://' + host + ':${port}', { method: 'GET', headers: {} });
      console.log(await answer.then((response) => response.text(), (error) => error.message));
    }`;
  const linesWith = async (env) =>
    (await run(process.execPath, ['--input-type=module', '-e', script], { env })).stdout.trim().split('\n');

  expect(await linesWith({ NODE_EXTRA_CA_CERTS: ca })).toEqual([
    `localhost:${port}`,
    expect.stringContaining('ERR_TLS_CERT_ALTNAME_INVALID'),
  ]);
  expect((await linesWith({}))[0]).toContain('cannot be reached');
});
