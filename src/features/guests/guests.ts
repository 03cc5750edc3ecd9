import { z } from 'zod';
import type { CompletedSignIn } from '../../accounts/sign-ins.js';
import type { Client } from '../../core/client.js';
import { isAuthError } from '../../core/errors.js';
import { readInput, someText } from '../../core/input.js';
import { digest } from '../../core/tokens.js';
import type { SignedIn } from '../../sessions/calls.js';
import { type CollectionSpec, Match } from '../../store/contract.js';
import { insertIfNew } from '../../store/revise.js';
import { scan } from '../../store/scan.js';
import type { UserRecord } from '../../users/record.js';
import type { BaseUser, Model } from '../../users/user.js';
import type { Core } from '../feature.js';
import { keep } from '../kept.js';

/** A guest has given no field yet, so even the required ones may be `null`. */
export type Guest<M extends Model> = BaseUser<M['role']> & {
  [Name in Exclude<keyof M['user'], keyof BaseUser>]: M['user'][Name] | null;
};

export interface GuestEvents<M extends Model> {
  /** A guest has signed in to an account that exists. Move their data: once every listener has succeeded, the guest is erased. */
  'guest.merged': { guest: Guest<M>; user: M['user'] };
}

/** 22 characters of base64 hold 128 bits. */
export const guestInput = z.object({ deviceToken: someText.min(22).max(512).optional() });

/** A merge that has not ended by then belongs to a process that died. */
const longestMerge = 60_000;

/** What is kept beside a guest's user record, under the same id. */
interface GuestRecord {
  id: string;
  deviceHash: string | null;
  usedAt: Date;
  mergingSince: Date | null;
}

const spec: CollectionSpec<GuestRecord> = {
  name: 'guests',
  columns: { deviceHash: 'text', usedAt: 'time', mergingSince: 'time' },
  indexes: [{ keys: ['deviceHash'], unique: true }, { keys: ['usedAt'] }],
};

export const kept = keep({ option: 'guests', spec, userKey: { key: 'id' } });

export function createGuests(
  { store, users, sessions, links, removal, signIns, limits, events, housekeeping, catalogue, now }: Core,
  idle: number,
) {
  const merged = events.declare<GuestEvents<Model>['guest.merged']>('guest.merged');
  const guestRecords = store.collection(spec);
  const markUsed = (id: string) => guestRecords.update({ id }, { usedAt: new Date(now()) });
  const erase = (guest: UserRecord) => removal.remove(guest, { erase: true, onlyIf: { guest: true } });

  /** The guest record comes first and names the user's id, so requests that race with one device token make one guest. */
  async function findOrMake(
    deviceHash: string | null,
    client: Client,
  ): Promise<{ record: UserRecord; created: boolean }> {
    for (;;) {
      const known = deviceHash ? await guestRecords.get('deviceHash', deviceHash) : null;
      const guest = known ?? { id: store.newId(), deviceHash, usedAt: new Date(now()), mergingSince: null };
      if (!(known ? await markUsed(guest.id) : await insertIfNew(guestRecords, guest))) continue;

      const record = await users.get(guest.id);
      if (record?.guest && !record.deletedAt) return { record, created: false };
      // The device token died when its guest became a user.
      if (record) await guestRecords.delete({ id: guest.id });
      else {
        try {
          return {
            record: await users.insert(
              null,
              {
                id: guest.id,
                guest: true,
                locale: catalogue.match(client.locale) ?? null,
              },
              client,
            ),
            created: true,
          };
        } catch (error) {
          if (!(isAuthError(error, 'taken') && error.fields?.id)) throw error;
        }
      }
    }
  }

  /** Claimed first, so that two sign-ins at once do not have the application move the guest's data twice. */
  async function merge({ record, previous }: CompletedSignIn): Promise<void> {
    if (!previous?.record.guest || record.guest) return;
    const { id } = previous.record;
    const { mergingSince = null } = (await guestRecords.get('id', id)) ?? {};
    if (mergingSince && now() - mergingSince.getTime() < longestMerge) return;
    if (!(await guestRecords.update({ id, mergingSince }, { mergingSince: new Date(now()) }))) return;

    if (await merged({ guest: users.user(previous.record), user: users.user(record) })) await erase(previous.record);
    else await guestRecords.update({ id }, { mergingSince: null });
  }

  async function removeUnused(): Promise<void> {
    const unused = new Match({ upTo: new Date(now() - idle) });
    for await (const { id } of scan(guestRecords, { usedAt: unused })) {
      const record = await users.get(id);
      // A sign-up that is pending has a link that is still good.
      const waits = record?.guest && (await links.outstanding(id)).length > 0;
      if (waits || (await guestRecords.count({ id, usedAt: unused })) === 0) continue;
      await (record?.guest ? erase(record) : guestRecords.delete({ id }));
    }
  }

  signIns.afterSignIn.push(merge);
  sessions.afterUse.push(async ({ record }) => record.guest && markUsed(record.id));
  users.afterSave.push(
    async (before, after) => void (before.guest && !after.guest && (await guestRecords.delete({ id: after.id }))),
  );
  removal.erasers.push((id) => guestRecords.delete({ id }));
  housekeeping.add(removeUnused);

  return async function signInAsGuest(
    input: z.input<typeof guestInput> = {},
    client: Client = {},
  ): Promise<SignedIn & { created: boolean }> {
    const { deviceToken } = readInput(guestInput, input);
    return limits.run('guest', client, async () => {
      const { record, created } = await findOrMake(deviceToken ? digest(deviceToken) : null, client);
      return { ...(await signIns.complete(record, client)), created };
    });
  };
}
