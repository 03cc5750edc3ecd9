// What a guarded request costs, beside the peers: one Express route behind each, against the same route with no guard.
import { execFileSync } from 'node:child_process';
import { compareWith } from '../baseline.js';
import { bearing, median, ratios, report, withCookie } from '../rig.js';

const rounds = 7;
const sessions = 1000;

async function casesOf({ folder, server, database: start, load }) {
  const database = await start('postgres');
  const doorward = (options) => server('server.js', { database, sessions, ...options });
  const by = ({ origin, users }, make, path = '/private') => load(origin + path, users.map(make));
  const bearer = ({ token }) => bearing(token);
  const cookie = ({ token }) => withCookie(token);
  async function peer(name) {
    const { origin, headers } = await server('peers/server.js', { peer: name, database, sessions });
    return load(
      `${origin}/private`,
      headers.map((each) => ({ headers: each })),
    );
  }

  const tenants = { tenants: true, roles: { reader: { can: ['post:read'] } } };
  const resources = ['http://localhost/api'];
  const client = { id: 'bench', name: 'Bench', redirectUris: ['http://localhost/back'], consent: false, resources };
  const oauthServer = { clients: [client], scopes: ['post:read'], resources };
  const [bare, sqlite, postgres, strict, redis, missing] = await Promise.all([
    doorward({ database: 'sqlite::memory:', guarded: false }),
    doorward({ database: `sqlite:${folder}/auth.db` }),
    doorward({ jwt: { ttl: '1h' }, apiKeys: true, oauthServer, ...tenants }),
    doorward({ prefix: 'policy_', totp: true, ...tenants }),
    doorward({ prefix: 'split_', redis: await start('redis') }),
    // A cache of two, against a thousand tokens in turn, never has the one that is asked for.
    doorward({ prefix: 'miss_', session: { cache: { max: 2 } } }),
  ]);
  return {
    bare: by(bare, bearer),
    'PostgreSQL, bearer': by(postgres, bearer),
    jsonwebtoken: await peer('jwt'),
    'PostgreSQL, JWT': by(postgres, ({ jwt }) => bearing(jwt)),
    'PostgreSQL, client token': by(postgres, ({ clientToken }) => bearing(clientToken), '/api'),
    'PostgreSQL, cookie': by(postgres, cookie),
    'Better Auth': await peer('betterAuth'),
    'Better Auth, cookie cache': await peer('cookieCache'),
    Passport: await peer('passport'),
    'PostgreSQL, API key': by(postgres, ({ key }) => bearing(key)),
    'PostgreSQL, permission and tenant': by(postgres, bearer, '/tenant'),
    'PostgreSQL, a tenant that requires a second factor': by(strict, bearer, '/tenant'),
    'Redis, bearer': by(redis, bearer),
    'Redis, cookie': by(redis, cookie),
    'PostgreSQL, every check a miss': by(missing, bearer),
    'SQLite, bearer': by(sqlite, bearer),
    'SQLite, cookie': by(sqlite, cookie),
  };
}

export default async function (rig) {
  if (process.env.BASELINE) return compareWith(process.env.BASELINE, rig);

  execFileSync('npm', ['install', '--no-package-lock', '--no-audit', '--no-fund', '--ignore-scripts'], {
    cwd: new URL('../peers', import.meta.url),
  });
  const { bare, ...cases } = await casesOf(rig);
  const names = Object.keys(cases);
  const shares = Object.fromEntries(names.map((name) => [name, []]));
  const bareRates = [];

  // The machine's speed drifts, so each two cases stand between two runs of the bare route. The first round warms up.
  for (let round = -1; round < rounds; round++) {
    let before = await bare(1);
    for (let start = 0; start < names.length; start += 2) {
      const rates = [];
      // A case has been idle for longer than a cache holds, which a server under load is not.
      for (const name of names.slice(start, start + 2))
        rates.push([name, await cases[name](1).then(() => cases[name](1))]);
      const after = await bare(1);
      if (round >= 0) for (const [name, rate] of rates) shares[name].push((2 * rate) / (before + after));
      bareRates.push(after);
      before = after;
    }
  }

  report('No guard, requests a second', median(bareRates).toFixed(0));
  for (const name of names) report(`${name}, against no guard`, ratios(shares[name]));
  for (const [own, other] of [
    ['cookie', 'Better Auth'],
    ['cookie', 'Better Auth, cookie cache'],
    ['cookie', 'Passport'],
    ['bearer', 'jsonwebtoken'],
    ['client token', 'PostgreSQL, JWT'],
  ])
    report(
      `By ${own}, against ${other}`,
      ratios(shares[`PostgreSQL, ${own}`].map((share, round) => share / shares[other][round])),
    );
}
