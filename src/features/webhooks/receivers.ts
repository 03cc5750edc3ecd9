import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { readInput, someText } from '../../core/input.js';
import type { Acting } from '../calls.js';
import type { Context } from './index.js';
import type { Receiver } from './options.js';

const mostCounted = 10_000;

const eventId = someText.min(1).max(100);
export const retryInput = z.object({ eventId: eventId.optional() });
export const pagingInput = z.object({ limit: z.int().min(1).max(1000).optional(), after: eventId.optional() });

/** An application's own listeners have no colon in their names. */
export const listenerOf = ({ name }: Receiver) => `webhook:${name}`;

/** What admins see and do. */
export function createReceivers({ auditLog, authorize, durableListeners }: Context, receivers: readonly Receiver[]) {
  function find(name: string): Receiver {
    const receiver = receivers.find((each) => each.name === name.toLowerCase());
    if (!receiver) throw new AuthError('not_found');
    return receiver;
  }

  /** A URL's user, password and query may be secrets. */
  const describe = async (receiver: Receiver) => ({
    name: receiver.name,
    url: receiver.url.origin + receiver.url.pathname,
    events: receiver.events ? [...receiver.events] : null,
    failures: await durableListeners.countFailures(listenerOf(receiver), { atMost: mostCounted }),
  });

  return {
    list: () => Promise.all(receivers.map(describe)),
    get: (name: string) => describe(find(name)),

    failures: (name: string, paging: unknown) =>
      durableListeners.failures(listenerOf(find(name)), readInput(pagingInput, paging)),

    /** Makes one undelivered event due now, or all of them, and gives their number. */
    async retry(name: string, input: unknown, { caller, client }: Acting): Promise<number> {
      await authorize.admin('retryWebhook', caller);
      const receiver = find(name);
      const { eventId } = readInput(retryInput, input);
      const count = await durableListeners.retry(listenerOf(receiver), eventId);
      if (count > 0)
        await auditLog.record('webhook.retried', null, client, { name: receiver.name, ...(eventId && { eventId }) });
      return count;
    },
  };
}

export type Receivers = ReturnType<typeof createReceivers>;
