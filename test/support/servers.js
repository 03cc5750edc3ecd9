import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import mysql from 'mysql2/promise';
import pg from 'pg';

// Throwaway database servers, from the installed binaries, on free ports of loopback and in temporary folders.

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** A program's path. Where it is missing its tests are skipped with a word, except in CI, where that fails. */
export function findProgram(...names) {
  const path = names
    .map((name) => spawnSync('sh', ['-c', 'command -v "$1"', 'sh', name], { encoding: 'utf8' }).stdout?.trim())
    .find(Boolean);
  if (!path && process.env.CI) throw new Error(`${names[0]} is not installed. .ci/run installs it.`);
  if (!path) console.warn(`${names[0]} is not installed, so the tests that need it are skipped.`);
  return path;
}

const debianPostgres = existsSync('/usr/lib/postgresql')
  ? readdirSync('/usr/lib/postgresql').map((version) => `/usr/lib/postgresql/${version}/bin/postgres`)
  : [];

const kinds = {
  postgres: {
    names: ['postgres', ...debianPostgres],
    // PostgreSQL refuses to run as root.
    asNobody: process.getuid?.() === 0,
    setUp: (program, folder) => [
      join(program, '../initdb'),
      ['-D', folder, '-U', 'test', '-A', 'trust', '-E', 'UTF8', '--locale=C.UTF-8', '--no-sync'],
    ],
    args: (folder, port, durable) => [
      '-D',
      folder,
      '-p',
      port,
      '-h',
      '127.0.0.1',
      '-k',
      '',
      '-N',
      '400',
      '-c',
      `fsync=${durable}`,
      '-c',
      'timezone=Asia/Kathmandu',
      '-c',
      'datestyle=German',
    ],
    url: (port) => `postgres://test@127.0.0.1:${port}/postgres`,
    async ping(url) {
      const client = new pg.Client(url);
      await client.connect();
      await client.end();
    },
  },
  mysql: {
    names: ['mariadbd', '/usr/sbin/mariadbd'],
    setUp: (_program, folder) => [
      'mariadb-install-db',
      [
        '--no-defaults',
        `--datadir=${folder}`,
        '--auth-root-authentication-method=normal',
        '--skip-test-db',
        '--innodb-log-file-size=8M',
      ],
    ],
    args: (folder, port) => [
      '--no-defaults',
      `--user=${userInfo().username}`,
      `--datadir=${folder}`,
      `--socket=${folder}/socket`,
      `--port=${port}`,
      '--bind-address=127.0.0.1',
      '--innodb-log-file-size=8M',
      '--innodb-flush-log-at-trx-commit=2',
      '--innodb-file-per-table=0',
      '--sync-frm=0',
      '--debug-no-sync',
      '--max-connections=400',
      '--default-time-zone=+05:45',
    ],
    url: (port) => `mysql://root@127.0.0.1:${port}/mysql`,
    ping: async (url) => (await mysql.createConnection(url)).end(),
  },
  redis: {
    names: ['redis-server'],
    args: (folder, port) => [
      '--port',
      port,
      '--bind',
      '127.0.0.1',
      '--dir',
      folder,
      '--save',
      '',
      '--databases',
      '4096',
    ],
    url: (port) => `redis://127.0.0.1:${port}`,
    async ping(url) {
      const client = new Redis(url, { lazyConnect: true, retryStrategy: () => null }).on('error', () => {});
      await client.connect();
      client.disconnect();
    },
  },
};

export const isInstalled = (kind) => Boolean(findProgram(...kinds[kind].names));

/** A process and the ones that it has started, as PostgreSQL does one for each connection. */
function familyOf(pid) {
  const path = `/proc/${pid}/task/${pid}/children`;
  const children = existsSync(path)
    ? readFileSync(path, 'utf8')
    : spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' }).stdout;
  return [pid, ...children.split(/\s+/).filter(Boolean).map(Number)];
}

export async function startServer(kind, { durable = false } = {}) {
  const { names, asNobody, setUp, args, url: urlFor, ping } = kinds[kind];
  const program = findProgram(...names);
  const folder = mkdtempSync(join(tmpdir(), `doorward-${kind}-`));
  const identity = { cwd: folder, ...(asNobody && { uid: 65_534, gid: 65_534 }) };
  if (asNobody) chownSync(folder, identity.uid, identity.gid);
  if (setUp) await promisify(execFile)(...setUp(program, folder), identity);

  const port = await freePort();
  const url = urlFor(port);
  let child;
  let exited;
  const isRunning = () => child && child.exitCode === null && child.signalCode === null;

  function signal(name) {
    for (const pid of isRunning() ? familyOf(child.pid) : []) {
      try {
        process.kill(pid, name);
      } catch {
        // It has ended by itself meanwhile.
      }
    }
  }

  const server = {
    url,
    port,
    hang: () => signal('SIGSTOP'),
    resume: () => signal('SIGCONT'),
    async kill() {
      // Stopped first, so that it starts no process between the listing and the killing.
      if (isRunning()) child.kill('SIGSTOP');
      signal('SIGKILL');
      await exited;
    },
    async start() {
      for (let tries = 0; ; tries++) {
        if (!isRunning()) {
          child = spawn(program, args(folder, String(port), durable), { ...identity, stdio: 'ignore' });
          exited = once(child, 'exit');
        }
        await sleep(100);
        const failure = await ping(url).then(
          () => undefined,
          (error) => error,
        );
        if (!failure) return;
        if (tries > 600) throw failure;
      }
    },
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  await server.start();
  return server;
}
