import type { Actor } from '../core/client.js';
import type { Events } from '../core/events.js';
import type { Housekeeping } from '../core/housekeeping.js';
import { Match, type Store } from '../store/contract.js';
import { scan } from '../store/scan.js';
import type { AuditLog } from './audit-log.js';
import type { CacheInvalidation } from './cache-invalidation.js';
import type { UserRecord } from './record.js';
import type { Model } from './user.js';
import type { Users } from './users.js';

export interface RemovalEvents<M extends Model> {
  /** `erased` is false where `deletion: 'keep'` left the row. */
  'user.removed': { user: M['user']; erased: boolean };
}

export interface Removal {
  /** Each may refuse a removal by throwing. */
  readonly checks: ((record: UserRecord) => Promise<void>)[];
  /** Each deletes what one part holds about a user. It may run more than once. */
  readonly erasers: ((userId: string) => Promise<unknown>)[];
  /** Says whether this call was the one that removed the user. */
  remove(
    record: UserRecord,
    options?: { erase?: boolean; onlyIf?: { guest: true } | { sessionStamp: string }; by?: Actor },
  ): Promise<boolean>;
}

interface Parts {
  store: Store;
  users: Users;
  cacheInvalidation: CacheInvalidation;
  auditLog: AuditLog;
  events: Events;
  housekeeping: Housekeeping;
  now: () => number;
}

export function createRemoval(
  options: { deletion: 'erase' | 'keep' },
  { store, users, cacheInvalidation, auditLog, events, housekeeping, now }: Parts,
): Removal {
  const removed = events.declare<RemovalEvents<Model>['user.removed']>('user.removed');
  const checks: Removal['checks'] = [];
  const erasers: Removal['erasers'] = [];

  // The user goes first, which ends all access at once. This note lets the rest follow even after a crash.
  const unfinished = store.collection<{ id: string; userId: string; startedAt: Date }>({
    name: 'removals',
    columns: { userId: 'text', startedAt: 'time' },
  });

  async function finish({ id, userId }: { id: string; userId: string }): Promise<void> {
    const record = await users.get(userId);
    if (!record || record.deletedAt) for (const erase of erasers) await erase(userId);
    if (!record) await auditLog.forget(userId);
    await unfinished.delete({ id });
  }

  housekeeping.add(async () => {
    for await (const note of scan(unfinished, { startedAt: new Match({ upTo: new Date(now() - 60_000) }) }))
      await finish(note);
  });

  return {
    checks,
    erasers,
    async remove(record, { erase = options.deletion === 'erase', onlyIf, by } = {}) {
      for (const check of checks) await check(record);
      const note = { id: store.newId(), userId: record.id, startedAt: new Date(now()) };
      await unfinished.insert(note);
      const gone = erase
        ? (await users.collection.delete({ id: record.id, ...onlyIf })) > 0 && record
        : await users.save(record.id, null, {
            onlyIf: (current) =>
              !current.deletedAt && Object.entries(onlyIf ?? {}).every(([key, value]) => current[key] === value),
            systemFields: () => ({ deletedAt: note.startedAt }),
          });
      await Promise.all([cacheInvalidation.publish([record.id]), finish(note)]);
      // Of a user who has erased themselves, only the id stays.
      if (gone)
        await auditLog.record(
          'user.removed',
          record.id,
          erase && by?.actorId === record.id ? { actorId: record.id } : by,
        );
      if (gone) await removed({ user: users.user(gone), erased: erase });
      return !!gone;
    },
  };
}
