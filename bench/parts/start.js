// The library and `doorward serve` on an existing SQLite database against a bare Express application: the time until ready, and memory at rest.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { median, report, spread } from '../rig.js';

const rounds = 21;
const root = fileURLToPath(new URL('../..', import.meta.url));
const serve = ['node_modules/doorward/dist/cli/main.js', 'serve', '--port', '0'];
const express = [
  '--input-type=module',
  '-e',
  `(await import('${import.meta.resolve('express')}')).default().listen(0, '127.0.0.1', () => console.log())`,
];

const library = [
  '--input-type=module',
  '-e',
  `const { createAuth } = await import('doorward');
  await (await createAuth({ edition: 2, logger: { info() {}, warn() {}, error() {} } })).close();
  console.log();
  setInterval(() => {}, 1000);`,
];

/** What Doorward imports and does not bundle, with nothing of its own. */
const dependencies = [
  '--input-type=module',
  '-e',
  `await Promise.all([import('zod'), import('@node-rs/argon2'), import('@photostructure/sqlite')]); console.log(); setInterval(() => {}, 1000);`,
];

/** The package and its dependencies, as in an application. The repository also has its optional peers. */
function install(folder) {
  for (const path of ['dist', 'package.json'])
    cpSync(join(root, path), join(folder, 'node_modules/doorward', path), { recursive: true });
  for (const name of Object.keys(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).dependencies)) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(root, 'node_modules', name), link);
  }
}

/** Each prints its first line when it is ready. */
async function measure(args, cwd, rest = 0) {
  const started = performance.now();
  const child = spawn(process.execPath, args, { cwd, env: {} });
  await once(child.stdout, 'data');
  const ms = performance.now() - started;
  await sleep(rest);
  const megabytes = (Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) * 1024) / 1e6;
  child.kill();
  await once(child, 'exit');
  return { ms, megabytes };
}

export default async function ({ folder }) {
  install(folder);
  await measure(serve, folder);
  const measured = [];
  for (let round = 0; round < rounds; round++)
    measured.push([
      (await measure(serve, folder)).ms,
      (await measure(express, folder)).ms,
      (await measure(library, folder)).ms,
      (await measure(dependencies, folder)).ms,
    ]);
  report('serve, ms until ready', median(measured.map(([own]) => own)).toFixed(0));
  report('serve, time until ready against Express', spread(measured.map(([own, bare]) => own / bare)));
  report('Import, start and close, against Express', spread(measured.map(([, bare, own]) => own / bare)));
  report('Importing the dependencies alone, against Express', spread(measured.map(([, bare, , own]) => own / bare)));
  report('serve, MB at rest', (await measure(serve, folder, 5000)).megabytes.toFixed(0));
}
