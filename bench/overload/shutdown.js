// SIGTERM under keep-alive load, while a long sweep is under way.
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { keepAsking } from '../../test/support/keep-asking.js';
import { bearing, report, signingIn } from '../rig.js';
import { emailOf, expiredSessions, multiply, optionsFor, populate } from './data.js';

export default async function shutdown(rig) {
  const path = join(rig.folder, 'shutdown.db');
  const options = optionsFor(`sqlite:${path}`);
  const { token } = await populate(options, 8);
  multiply(path, 'auth_sessions', 500_000, expiredSessions);
  const { base, child } = await rig.serve(options);

  // The first sweep begins a minute after the start.
  await sleep(59_000);
  const clients = Array.from({ length: 40 }, (_, index) =>
    index < 8
      ? keepAsking(`${base}/sign-in`, signingIn(emailOf(index)))
      : keepAsking(`${base}/me`, bearing(token), index % 2 ? 30 : 0),
  );
  await sleep(3000);
  const began = performance.now();
  child.kill('SIGTERM');
  await once(child, 'exit');
  const took = ((performance.now() - began) / 1000).toFixed(1);
  const lost = (await Promise.all(clients)).filter((end) => end !== 'told to close');
  report(
    'SIGTERM with 40 busy connections, during a sweep',
    `${lost.length} lost a request; the exit came after ${took} s`,
  );
}
