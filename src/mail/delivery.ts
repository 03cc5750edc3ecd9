import { withDeadline } from '../core/deadline.js';
import { createEvent } from '../core/events.js';
import type { Logger } from '../core/logger.js';
import { loggable } from '../core/logger.js';
import type { MailKind } from '../core/mail-kinds.js';
import { timers } from '../core/timers.js';
import type { Tracer } from '../core/tracer.js';
import { withoutSecrets } from './links.js';
import type { MailMessage } from './options.js';
import type { Outbox, Queued } from './outbox.js';
import { lease } from './outbox.js';
import { blamesRecipient, isPermanentRefusal } from './smtp-errors.js';
import type { Transport } from './transport.js';

export const sendTimeout = 60_000;

export interface MailEvents {
  /** Doorward has given up on a message. It stays in the outbox for 30 days. */
  'mail.failed': { id: string; kind: MailKind; userId: string; reason: string };
}

/** `skipped` says nothing of whether the transport works. */
export type Outcome = 'sent' | 'skipped' | 'deferred';

interface Parts {
  outbox: Outbox;
  tracer: Tracer;
  logger: Logger;
  /** Gives up the attempts that are under way. */
  signal: AbortSignal;
  report(error: unknown): void;
}

/** One attempt at one message that has been claimed, and what follows from it. */
export function createDelivery({ outbox, tracer, logger, signal, report }: Parts) {
  const gaveUp = createEvent<MailEvents['mail.failed']>();

  async function send(queued: Queued, message: MailMessage, transport: Transport): Promise<void> {
    // `withDeadline` hears only of a later abort, and stopping would wait for the whole attempt.
    signal.throwIfAborted();
    let renewal = Promise.resolve();
    const renewing = timers
      .setInterval(() => {
        renewal = outbox.renew(queued).catch(report);
      }, lease / 4)
      .unref();
    try {
      await tracer.span('doorward.mail.send', { 'doorward.mail.kind': message.kind }, () =>
        withDeadline(transport.send(message), sendTimeout, () => new Error('Sending took over a minute.'), signal),
      );
    } finally {
      timers.clearInterval(renewing);
      await renewal;
    }
  }

  async function noteFailure(queued: Queued, reason: string, isFinal: boolean): Promise<void> {
    const { id, kind, userId, attempts } = queued;
    if ((await outbox.markUnsent(queued, reason, isFinal)) === 'queued')
      return logger.warn({ id, kind, attempts, reason }, 'A mail could not be sent, and will be tried again.');
    logger.error(
      { id, kind, attempts, reason },
      `A mail ${isFinal ? 'cannot be sent' : 'could not be sent for a day'}. It stays in the outbox as failed.`,
    );
    await gaveUp.emit({ id, kind, userId, reason });
  }

  async function deliver(queued: Queued, transport: Transport): Promise<Outcome> {
    let message: MailMessage | undefined;
    let link: Awaited<ReturnType<Outbox['checkLink']>>;
    try {
      message = outbox.open(queued);
      link = await outbox.checkLink(queued, message);
      if (link === 'working') await send(queued, message, transport);
    } catch (error) {
      // Providers like to quote the message that they refused.
      const reason = withoutSecrets(typeof error === 'string' ? error : loggable(error).message, message);
      const isFinal = isPermanentRefusal(error);
      await noteFailure(queued, reason.slice(0, 500).toWellFormed().replaceAll('\0', ''), isFinal);
      return isFinal || !message || blamesRecipient(error) ? 'skipped' : 'deferred';
    }

    if (link === 'expired') await noteFailure(queued, 'Its link expired before it could be sent.', true);
    else await outbox.markSent(queued, link === 'ended' ? 'Its link ended before it could be sent.' : undefined);
    if (link === 'ended')
      logger.info({ id: queued.id, kind: queued.kind }, 'A late mail was dropped, since its link has ended.');
    return link === 'working' ? 'sent' : 'skipped';
  }

  return { deliver, events: { 'mail.failed': gaveUp } };
}
