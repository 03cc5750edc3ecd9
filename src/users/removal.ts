import type { Actor } from '../core/client.js';
import { createEvent, type Events } from '../core/events.js';
import { Match, type Store } from '../store/contract.js';
import { scan } from '../store/scan.js';
import type { AuditLog } from './audit-log.js';
import type { CacheInvalidation } from './cache-invalidation.js';
import type { Journal } from './journal.js';
import type { UserRecord } from './record.js';
import type { Model } from './user.js';
import { eraseUserData, type UserDataSpec } from './user-data.js';
import type { Users } from './users.js';

export interface RemovalEvents<M extends Model> {
  /** `erased` is false where `deletion: 'keep'` left the row. */
  'user.removed': { user: M['user']; erased: boolean };
}

/** For data that cannot simply be deleted with its user. */
export interface RemovalRules {
  /** Refuses a removal by throwing. */
  check(record: UserRecord): Promise<void>;
  /** Runs before the user's records are deleted. It may run more than once. */
  erase(userId: string): Promise<void>;
}

export interface RemovalExtensions {
  /** Every collection beside the users, also of the features that are off. */
  userData: readonly UserDataSpec[];
  /** Each gives a feature's rules, unless the database has none of its data. */
  removalRules: readonly (() => Promise<RemovalRules | undefined>)[];
}

export interface Removal {
  readonly events: Events;
  /** Finishes the removals that a crash cut short. */
  finishInterrupted(): Promise<void>;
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
  journal: Journal;
  extensions: () => RemovalExtensions;
  now: () => number;
}

export function createRemoval(
  options: { deletion: 'erase' | 'keep' },
  { store, users, cacheInvalidation, auditLog, journal, extensions, now }: Parts,
): Removal {
  const removed = createEvent<RemovalEvents<Model>['user.removed']>();

  // The user goes first, which ends all access at once. This note lets the rest follow even after a crash.
  const unfinished = store.collection<{ id: string; userId: string; startedAt: Date }>({
    name: 'removals',
    columns: { userId: 'text', startedAt: 'time' },
  });

  async function finish({ id, userId }: { id: string; userId: string }): Promise<void> {
    const record = await users.get(userId);
    if (!record || record.deletedAt) {
      for (const rulesOf of extensions().removalRules) await (await rulesOf())?.erase(userId);
      await eraseUserData(store, extensions().userData, userId);
    }
    if (!record) await Promise.all([journal.forget(userId), auditLog.forget(userId)]);
    await unfinished.delete({ id });
  }

  async function finishInterrupted(): Promise<void> {
    for await (const note of scan(unfinished, { startedAt: new Match({ upTo: new Date(now() - 60_000) }) }))
      await finish(note);
  }

  return {
    events: { 'user.removed': removed },
    finishInterrupted,
    async remove(record, { erase = options.deletion === 'erase', onlyIf, by } = {}) {
      for (const rulesOf of extensions().removalRules) await (await rulesOf())?.check(record);
      const note = { id: store.newId(), userId: record.id, startedAt: new Date(now()) };
      await unfinished.insert(note);
      const gone = erase
        ? (await users.collection.delete({ id: record.id, ...onlyIf })) > 0 && record
        : await users.save(record.id, null, {
            onlyIf: (current) =>
              !current.deletedAt && Object.entries(onlyIf ?? {}).every(([key, value]) => current[key] === value),
            by,
            systemFields: () => ({ deletedAt: note.startedAt }),
          });
      await Promise.all([cacheInvalidation.publish([record.id]), finish(note)]);
      // Of a user who has erased themselves, only the id stays.
      if (gone && erase)
        await auditLog.record(
          'user.removed',
          record.id,
          erase && by?.actorId === record.id ? { actorId: record.id } : by,
        );
      if (gone) await removed.emit({ user: users.user(gone), erased: erase });
      return !!gone;
    },
  };
}
