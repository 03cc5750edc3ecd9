// What a guarded request costs when it comes alone, as on a quiet or a serverless application.
import { installPeers, peerCase } from '../peers.js';
import { bearing, interleave, report, spread } from '../rig.js';

const rounds = 21;
const sessions = 20;
const alone = { connections: 1 };

export default async function (rig) {
  const { server, database: start, load, folder } = rig;
  installPeers();
  const database = await start('postgres');
  const by = ({ origin }, users) =>
    load(
      `${origin}/private`,
      users.map(({ token }) => bearing(token)),
      alone,
    );
  async function doorward(options) {
    const started = await server('server.js', { database, sessions, ...options });
    return by(started, started.users);
  }

  // A cache of two, against the tokens in turn, never has the one that is asked for.
  const missing = await server('server.js', {
    database,
    sessions: 1000,
    prefix: 'miss_',
    session: { cache: { max: 2 } },
  });
  const join = by(await server('join.js', { database, prefix: 'miss_' }), missing.users);
  const uncached = {
    'PostgreSQL, uncached': by(missing, missing.users),
    'Better Auth': await peerCase(rig, { peer: 'betterAuth', database, sessions }, alone),
    Passport: await peerCase(rig, { peer: 'passport', database, sessions }, alone),
  };
  for (const [name, shares] of Object.entries((await interleave(join, uncached, rounds)).shares))
    report(`${name}, against one prepared join`, spread(shares));

  const cached = {
    PostgreSQL: await doorward(),
    MySQL: await doorward({ database: await start('mysql') }),
    MongoDB: await doorward({ database: await start('mongodb') }),
    Redis: await doorward({ prefix: 'split_', redis: await start('redis') }),
    SQLite: await doorward({ database: `sqlite:${folder}/auth.db` }),
    'The least that a guard does': by(await server('floor.js', {}), missing.users),
    'Better Auth, cookie cache': await peerCase(rig, { peer: 'cookieCache', database, sessions }, alone),
  };
  const bare = await doorward({ database: 'sqlite::memory:', guarded: false });
  for (const [name, shares] of Object.entries((await interleave(bare, cached, rounds)).shares))
    report(`${name}, against no guard`, spread(shares));
}
