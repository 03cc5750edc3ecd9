import type { Events } from '../../core/events.js';
import { loggable } from '../../core/logger.js';
import type { Raised } from '../../users/event-log.js';
import type { Context } from './index.js';
import { lockOf } from './owners.js';

/** Takes the events of a write that has just been stored. */
export type Tell = (events: readonly Raised[]) => void;

/**
 * Runs work under a tenant's lock, which also puts its events in order. Afterwards it drops `stale` from every cache, and only
 * then calls the listeners, so that they see the change and may make another. What was stored is told even if the rest fails.
 */
export type WithLock = <Result>(
  tenantId: string,
  stale: readonly string[],
  work: (tell: Tell) => Promise<Result>,
) => Promise<Result>;

/** There are no `events` to listen to while tenants are off. */
export function createWithLock(
  { locks, cacheInvalidation, singleSignOn, logger }: Context,
  events: Events = {},
): WithLock {
  async function noteLeft(tenantId: string, raised: readonly Raised[]): Promise<void> {
    const userIds = raised.flatMap(({ type, data }) => (type === 'member.removed' ? String(Object(data).userId) : []));
    if (userIds.length === 0) return;
    await singleSignOn()
      ?.noteLeft(tenantId, userIds)
      .catch((error) => logger.warn({ error: loggable(error) }, 'Ended sessions will stay stored until they expire.'));
  }

  return async (tenantId, stale, work) => {
    const told: (readonly Raised[])[] = [];
    try {
      return await locks.hold([lockOf(tenantId)], () => work((raised) => told.push(raised)));
    } finally {
      try {
        if (stale.length > 0) await cacheInvalidation.publish(stale);
      } finally {
        await noteLeft(tenantId, told.flat());
        for (const { type, data } of told.flat()) await events[type]?.emit(data);
      }
    }
  };
}
