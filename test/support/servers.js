import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readFileSync, rmSync, statfsSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { kinds } from './server-kinds.js';

// Throwaway database servers, from the installed binaries, on free ports of loopback and in temporary folders.

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

const pathsOf = (names) =>
  names.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => resolve(folder, name))).filter(existsSync);

/** Where a program is missing its tests are skipped with a word, except in CI, where that fails. */
function firstOf(name, [path]) {
  if (!path && process.env.CI) throw new Error(`${name} is not installed. .ci/run installs it.`);
  if (!path) console.warn(`${name} is not installed, so the tests that need it are skipped.`);
  return path;
}

export const findProgram = (...names) => firstOf(names[0], pathsOf(names));

function programOf(kind) {
  const { names, isOther } = kinds[kind];
  const isRight = (path) => !isOther?.(spawnSync(path, ['--version'], { encoding: 'utf8' }).stdout);
  return firstOf(names[0], pathsOf(names).filter(isRight));
}

export const isInstalled = (kind) => Boolean(programOf(kind));

/** MySQL and MongoDB sync the disk for each table and index, which takes most of a test's time. */
function quickestFolder() {
  const memory = existsSync('/dev/shm') && statfsSync('/dev/shm');
  return memory && memory.bavail * memory.bsize > 8 * 2 ** 30 ? '/dev/shm' : tmpdir();
}

/** A process and the ones that it has started, as PostgreSQL does one for each connection. */
function familyOf(pid) {
  const path = `/proc/${pid}/task/${pid}/children`;
  const children = existsSync(path)
    ? readFileSync(path, 'utf8')
    : spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' }).stdout;
  return [pid, ...children.split(/\s+/).filter(Boolean).map(Number)];
}

/** `more` are further arguments for the server. */
export async function startServer(kind, { durable = false, more = [] } = {}) {
  const { asNobody, setUp, args, url: urlFor, ping } = kinds[kind];
  const program = programOf(kind);
  const folder = mkdtempSync(join(durable ? tmpdir() : quickestFolder(), `doorward-${kind}-`));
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
    folder,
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
          child = spawn(program, [...args(folder, String(port), durable), ...more], { ...identity, stdio: 'ignore' });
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
