// The library and `doorward serve` on an existing SQLite database against a bare Express application: the time until ready, and memory at rest.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { median, report, spread } from '../rig.js';

const rounds = 21;
const serve = [fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url)), 'serve', '--port', '0'];
const express = [
  '--input-type=module',
  '-e',
  `(await import('${import.meta.resolve('express')}')).default().listen(0, '127.0.0.1', () => console.log())`,
];

const library = [
  '--input-type=module',
  '-e',
  `const { createAuth } = await import('${import.meta.resolve('doorward')}');
  await (await createAuth({ edition: 2, logger: { info() {}, warn() {}, error() {} } })).close();
  console.log();
  setInterval(() => {}, 1000);`,
];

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
  await measure(serve, folder);
  const measured = [];
  for (let round = 0; round < rounds; round++)
    measured.push([
      (await measure(serve, folder)).ms,
      (await measure(express, folder)).ms,
      (await measure(library, folder)).ms,
    ]);
  report('serve, ms until ready', median(measured.map(([own]) => own)).toFixed(0));
  report('serve, time until ready against Express', spread(measured.map(([own, bare]) => own / bare)));
  report('Import, start and close, against Express', spread(measured.map(([, bare, own]) => own / bare)));
  report('serve, MB at rest', (await measure(serve, folder, 5000)).megabytes.toFixed(0));
}
