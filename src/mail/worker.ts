import { withDeadline } from '../core/deadline.js';
import { createEvent, type Events } from '../core/events.js';
import { type Logger, loggable } from '../core/logger.js';
import type { MailKind } from '../core/mail-kinds.js';
import { withoutToken } from './links.js';
import type { MailMessage } from './options.js';
import { lease, type Outbox, type Queued } from './outbox.js';
import type { Transport } from './transport.js';

const atOnce = 8;
const pollEvery = 1000;
const sendTimeout = 60_000;
const stopTimeout = 5000;

export interface MailEvents {
  /** Doorward has given up on a message. It stays in the outbox for 30 days. */
  'mail.failed': { id: string; kind: MailKind; userId: string; reason: string };
}

/** Takes messages from the outbox to the transport, apart from any request. */
export interface MailWorker {
  readonly events: Events;
  /** Looks at the outbox now and every second from now on, without keeping the process alive. */
  start(): void;
  /** Looks at the outbox soon. */
  wake(): void;
  /** Gives every message that is due one attempt, and waits for the attempts under way. */
  flush(): Promise<void>;
  stop(): Promise<void>;
}

/** With no transport it leaves the outbox to the processes that have one. */
export function createMailWorker(parts: {
  outbox: Outbox;
  transport: Transport | undefined;
  logger: Logger;
}): MailWorker {
  const { outbox, transport, logger } = parts;
  const gaveUp = createEvent<MailEvents['mail.failed']>();
  const sending = new Set<Promise<void>>();
  const abandon = new AbortController();
  let polling: Promise<unknown> = Promise.resolve();
  let awake = false;
  let troubled = false;
  let timer: NodeJS.Timeout | undefined;

  /** An outage of the database is logged once, not every second. */
  function report(error: unknown): void {
    if (!troubled && !abandon.signal.aborted) logger.error({ error: loggable(error) }, 'The outbox cannot be reached.');
    troubled = true;
  }

  /** Gives the reason if the message was not sent. */
  async function attempt(queued: Queued, transport: Transport): Promise<string | undefined> {
    let message: MailMessage | undefined;
    let renewal = Promise.resolve();
    const renewing = setInterval(() => {
      renewal = outbox.renew(queued).catch(report);
    }, lease / 4).unref();
    try {
      message = outbox.open(queued);
      await withDeadline(
        transport.send(message),
        sendTimeout,
        () => new Error('Sending took over a minute.'),
        abandon.signal,
      );
    } catch (error) {
      // Providers like to quote the message that they refused.
      const reason = typeof error === 'string' ? error : loggable(error).message;
      return withoutToken(reason, message?.token).slice(0, 500).toWellFormed().replaceAll('\0', '');
    } finally {
      clearInterval(renewing);
      await renewal;
    }
  }

  async function deliver(queued: Queued, transport: Transport): Promise<void> {
    const reason = await attempt(queued, transport);
    if (reason === undefined) return outbox.markSent(queued);
    const { id, kind, userId, attempts } = queued;
    if ((await outbox.markUnsent(queued, reason)) === 'queued') {
      return logger.warn({ id, kind, attempts, reason }, 'A mail could not be sent, and will be tried again.');
    }
    logger.error(
      { id, kind, attempts, reason },
      'A mail could not be sent for a day. It stays in the outbox as failed.',
    );
    await gaveUp.emit({ id, kind, userId, reason });
  }

  /** Starts as many deliveries as there is room for, one look at a time. Says whether anything was due. */
  function poll(): Promise<boolean> {
    const polled = polling.then(async () => {
      awake = false;
      if (!transport || sending.size >= atOnce || abandon.signal.aborted) return false;
      const { claimed, sawAny } = await outbox.claim(atOnce - sending.size);
      troubled = false;
      for (const queued of claimed) {
        const delivery = deliver(queued, transport)
          .catch(report)
          .finally(() => {
            sending.delete(delivery);
            wake();
          });
        sending.add(delivery);
      }
      return sawAny;
    });
    polling = polled.catch(report);
    return polled;
  }

  function wake(): void {
    if (awake || !timer) return;
    awake = true;
    setImmediate(() => timer && poll().catch(() => {}));
  }

  async function flush(): Promise<void> {
    while ((await poll()) || sending.size > 0) if (sending.size > 0) await Promise.race(sending);
  }

  return {
    events: { 'mail.failed': gaveUp },
    wake,
    flush,
    start() {
      timer = setInterval(wake, pollEvery).unref();
      wake();
    },
    async stop() {
      // A command that never started the mail worker leaves the mail to the servers.
      if (!timer) abandon.abort();
      clearInterval(timer);
      timer = undefined;
      // What is not sent by then stays in the outbox for the next start.
      await withDeadline(flush(), stopTimeout, () => new Error('Mail is still being sent.')).catch(() => {});
      abandon.abort();
      await Promise.all(sending);
      transport?.close();
    },
  };
}
