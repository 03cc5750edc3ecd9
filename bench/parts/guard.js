// What a guarded request costs, beside the peers: one Express route behind each, against the same route with no guard.
import { compareWith } from '../baseline.js';
import { installPeers, peerCase } from '../peers.js';
import { bearing, interleave, report, spread, withCookie } from '../rig.js';

const rounds = 11;
const sessions = 1000;

/** Two processes that run the same code differ for as long as they live, and one lucky baseline would shift every figure. */
async function inTurn(loads) {
  for (const run of loads) await run(4);
  let turn = 0;
  return (seconds) => loads[turn++ % loads.length](seconds);
}

async function casesOf(rig) {
  const { folder, server, database: start, load } = rig;
  const database = await start('postgres');
  const doorward = (options) => server('server.js', { database, sessions, ...options });
  const by = ({ origin, users }, make, path = '/private') => load(origin + path, users.map(make));
  const bearer = ({ token }) => bearing(token);
  const cookie = ({ token }) => withCookie(token);
  const peer = (name) => peerCase(rig, { peer: name, database, sessions });

  const tenants = { tenants: true, roles: { reader: { can: ['post:read'] } } };
  const resources = ['http://localhost/api'];
  const client = { id: 'bench', name: 'Bench', redirectUris: ['http://localhost/back'], consent: false, resources };
  const oauthServer = { clients: [client], scopes: ['post:read'], resources };
  const unguarded = async () => by(await doorward({ database: 'sqlite::memory:', guarded: false }), bearer);
  const [sqlite, postgres, strict, redis, mysql, mongodb, missing] = await Promise.all([
    doorward({ database: `sqlite:${folder}/auth.db` }),
    doorward({ jwt: { ttl: '1h' }, apiKeys: true, oauthServer, ...tenants }),
    doorward({ prefix: 'policy_', totp: true, ...tenants }),
    doorward({ prefix: 'split_', redis: await start('redis') }),
    doorward({ database: await start('mysql') }),
    doorward({ database: await start('mongodb') }),
    // A cache of two, against a thousand tokens in turn, never has the one that is asked for.
    doorward({ prefix: 'miss_', session: { cache: { max: 2 } } }),
  ]);
  return {
    bare: await inTurn([await unguarded(), await unguarded(), await unguarded()]),
    'The control, which has no guard': await unguarded(),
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
    'MySQL, bearer': by(mysql, bearer),
    'MongoDB, bearer': by(mongodb, bearer),
    'PostgreSQL, every check a miss': by(missing, bearer),
    'SQLite, bearer': by(sqlite, bearer),
  };
}

export default async function (rig) {
  if (process.env.BASELINE) return compareWith(process.env.BASELINE, rig);

  installPeers();
  const { bare, ...all } = await casesOf(rig);
  const cases = Object.fromEntries(Object.entries(all).filter(([name]) => name.match(process.env.GUARD ?? '')));
  const { shares, baseRate } = await interleave(bare, cases, rounds, { refill: true });

  report('No guard, requests a second', baseRate.toFixed(0));
  for (const name of Object.keys(cases)) report(`${name}, against no guard`, spread(shares[name]));
  for (const [own, other] of [
    ['cookie', 'Better Auth'],
    ['cookie', 'Better Auth, cookie cache'],
    ['cookie', 'Passport'],
    ['bearer', 'jsonwebtoken'],
    ['client token', 'PostgreSQL, JWT'],
  ])
    if (shares[`PostgreSQL, ${own}`] && shares[other])
      report(
        `By ${own}, against ${other}`,
        spread(shares[`PostgreSQL, ${own}`].map((share, round) => share / shares[other][round])),
      );
}
