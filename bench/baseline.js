// The guard of this checkout against the guard of another commit, in one run.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { bearing, ratios, report, withCookie } from './rig.js';

const rounds = 9;
const sessions = 1000;
const here = (path) => fileURLToPath(new URL(path, import.meta.url));

/** Builds the commit in `folder`, and gives the URL of this benchmark's server inside it. */
function buildServerAt(commit, folder) {
  mkdirSync(join(folder, 'bench'), { recursive: true });
  execFileSync('git', ['archive', '--output', join(folder, 'source.tar'), commit], { cwd: here('..') });
  execFileSync('tar', ['-xf', 'source.tar'], { cwd: folder });
  execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: folder, stdio: 'pipe' });
  for (const name of ['server.js', 'rig.js']) copyFileSync(here(name), join(folder, 'bench', name));
  return pathToFileURL(join(folder, 'bench/server.js'));
}

async function casesOf({ folder, server, load }, script, database, prefix) {
  const start = (options) => server(script, { database, sessions, prefix, ...options });
  const by = ({ origin, users }, make) => load(`${origin}/private`, users.map(make));
  const [postgres, sqlite, missing] = await Promise.all([
    start({ jwt: { ttl: '1h' }, apiKeys: true }),
    start({ database: `sqlite:${folder}/${prefix}auth.db` }),
    start({ prefix: `${prefix}miss_`, session: { cache: { max: 2 } } }),
  ]);
  return {
    'PostgreSQL, bearer': by(postgres, ({ token }) => bearing(token)),
    'PostgreSQL, cookie': by(postgres, ({ token }) => withCookie(token)),
    'PostgreSQL, JWT': by(postgres, ({ jwt }) => bearing(jwt)),
    'PostgreSQL, API key': by(postgres, ({ key }) => bearing(key)),
    'PostgreSQL, every check a miss': by(missing, ({ token }) => bearing(token)),
    'SQLite, bearer': by(sqlite, ({ token }) => bearing(token)),
  };
}

export async function compareWith(commit, rig) {
  const script = buildServerAt(commit, join(rig.folder, 'baseline'));
  const database = await rig.database('postgres');
  const own = await casesOf(rig, 'server.js', database, 'own_');
  const baseline = await casesOf(rig, script, database, 'base_');

  for (const name of Object.keys(own)) {
    await own[name](2);
    await baseline[name](2);
    const shares = [];
    // The machine's speed drifts, so a round is A, B, B, A.
    while (shares.length < rounds) {
      const before = await own[name](1);
      const theirs = (await baseline[name](1)) + (await baseline[name](1));
      shares.push((before + (await own[name](1))) / theirs);
    }
    report(`${name}, against ${commit}`, ratios(shares));
  }
}
