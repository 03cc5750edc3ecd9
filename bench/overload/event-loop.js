// The longest that one call on SQLite holds the event loop.
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { createAuth } from '../../dist/index.js';
import { report } from '../rig.js';
import { emailOf, expiredSessions, multiply, optionsFor, populate } from './data.js';

export default async function eventLoop({ folder }) {
  const path = join(folder, 'loop.db');
  const options = optionsFor(`sqlite:${path}`, { roles: { editor: {} } });
  const { user } = await populate(options, 5001);
  multiply(path, 'auth_audit', 100_000, { userId: `'${user.id}'`, actorId: 'null' });
  multiply(path, 'auth_audit', 20_000, { userId: 'n', actorId: `'${user.id}'` });
  multiply(path, 'auth_sessions', 200_000, expiredSessions);
  multiply(path, 'auth_users', 200_000, { email: "printf('copy%d@example.com', n)" });

  const auth = await createAuth(options);
  const calls = {
    'removing a user with 120,000 audit entries': () => auth.users.remove({ id: user.id }),
    async '5,000 calls of addRole in turn'() {
      for (let index = 1; index <= 5000; index++) await auth.users.addRole({ email: emailOf(index) }, 'editor');
    },
    'a sweep of 200,000 sessions': () => auth.sweep(),
    'a look for a role among 205,000 users': () => auth.users.find({ roles: 'admin' }),
    'a count of them by role': () => auth.users.count({ roles: 'editor' }),
  };
  for (const [name, call] of Object.entries(calls)) {
    const delays = monitorEventLoopDelay({ resolution: 1 });
    delays.enable();
    await sleep(10);
    await call();
    await sleep(10);
    report(`event loop held by ${name}`, `${Math.round(delays.max / 1e6)} ms`);
    delays.disable();
  }
  await auth.close();
}
