// Runs the parts whose names are given, or all of them.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { withRig } from './rig.js';

if (spawnSync('wrk', ['--version']).error)
  throw new Error('The benchmarks need wrk, and the servers of PostgreSQL, MySQL, MongoDB and Redis.');
const parts =
  process.argv.length > 2
    ? process.argv.slice(2)
    : ['guard', 'quiet', 'sign-in', 'scale', 'processes', 'start', 'overload', 'testing', 'weight'];
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const part of parts) await withRig((await import(`./parts/${part}.js`)).default);
