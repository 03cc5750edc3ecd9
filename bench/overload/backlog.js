// How long a reset mail takes behind a backlog.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { SMTPServer } from 'smtp-server';
import { createAuth } from '../../dist/index.js';
import { report } from '../rig.js';
import { emailOf, optionsFor, populate } from './data.js';

const waiting = 20_000;

export default async function backlog(rig) {
  const options = optionsFor(await rig.database('postgres'), {
    rateLimit: false,
    minResponseTime: 1,
    logger: { info() {}, warn() {}, error() {} },
  });
  await populate(options, 2);
  const down = await createAuth({ ...options, mail: { send: () => Promise.reject(new Error('It is down.')) } });
  for (let queued = 0; queued < waiting; queued += 50)
    await Promise.all(Array.from({ length: 50 }, () => down.forgotPassword(emailOf(0))));
  await down.close();

  const recipients = [];
  const smtp = new SMTPServer({
    authOptional: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    onData: (stream, { envelope }, done) =>
      stream.resume().on('end', () => done(null, recipients.push(envelope.rcptTo[0].address) && 'OK')),
  });
  await once(smtp.listen(0, '127.0.0.1'), 'listening');
  const auth = await createAuth({ ...options, mail: { transport: `smtp://127.0.0.1:${smtp.server.address().port}` } });
  await sleep(2000);

  const began = performance.now();
  await auth.forgotPassword(emailOf(1));
  while (!recipients.includes(emailOf(1))) await sleep(10);
  report(
    `a reset behind ${waiting - recipients.length} queued mails`,
    `${((performance.now() - began) / 1000).toFixed(1)} s`,
  );
  await auth.close();
  smtp.close();
}
