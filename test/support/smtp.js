import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { onTestFinished } from 'vitest';

/** A real SMTP server on loopback. Set `mood` to 'refusing' or 'hanging' to have it misbehave, or `replyTo` to refuse recipients. */
export async function startSmtp({ login, ...more } = {}) {
  const held = [];
  const smtp = {
    mood: 'well',
    received: [],
    attempts: 0,
    release: () => held.splice(0).map((fail) => fail(new Error('Gave up'))),
  };
  const server = new SMTPServer({
    authOptional: !login,
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    ...more,
    onAuth: ({ username, password }, _session, done) =>
      username === login?.user && password === login?.pass
        ? done(null, { user: username })
        : done(new Error('Wrong login')),
    onMailFrom(_address, _session, done) {
      smtp.attempts++;
      if (smtp.mood === 'hanging') held.push(done);
      else done(smtp.mood === 'refusing' ? Object.assign(new Error('Not now'), { responseCode: 554 }) : null);
    },
    onRcptTo({ address }, _session, done) {
      const [responseCode, message] = smtp.replyTo?.(address) ?? [];
      done(message ? Object.assign(new Error(message), { responseCode }) : null);
    },
    async onData(stream, session, done) {
      smtp.received.push({
        ...(await simpleParser(stream)),
        recipients: session.envelope.rcptTo.map(({ address }) => address),
      });
      done();
    },
  });
  // A client that is killed resets its connection.
  server.on('error', () => {});
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));

  const credentials = login ? `${encodeURIComponent(login.user)}:${encodeURIComponent(login.pass)}@` : '';
  const { port } = server.server.address();
  return Object.assign(smtp, { port, url: `smtp://${credentials}127.0.0.1:${port}` });
}
