import { z } from 'zod';
import type { CompletedSignIn } from '../../accounts/sign-ins.js';
import type { Client } from '../../core/client.js';
import { isAuthError, isRefusal } from '../../core/errors.js';
import { createEvent } from '../../core/events.js';
import { readInput, someText } from '../../core/input.js';
import { loggable } from '../../core/logger.js';
import { digest } from '../../core/tokens.js';
import type { SignedIn } from '../../sessions/calls.js';
import { moveTtl } from '../../sessions/lifetime.js';
import type { Caller } from '../../sessions/session.js';
import { Match } from '../../store/contract.js';
import { insertIfNew } from '../../store/revise.js';
import { scan } from '../../store/scan.js';
import type { UserRecord } from '../../users/record.js';
import type { BaseUser, Model } from '../../users/user.js';
import { shortestDeviceToken } from './collections.js';
import type { Context } from './index.js';

/** A guest has given no field yet, so even the required ones may be `null`. */
export type Guest<M extends Model> = BaseUser<M['role']> & {
  [Name in Exclude<keyof M['user'], keyof BaseUser>]: M['user'][Name] | null;
};

export interface GuestEvents<M extends Model> {
  /** A guest has signed in to an account that exists. Move their data: once every listener has succeeded, the guest is erased. */
  'guest.merged': { guest: Guest<M>; user: M['user'] };
}

export const guestInput = z.object({ deviceToken: someText.min(shortestDeviceToken).max(512).optional() });

/** A merge that has not ended by then belongs to a process that died. */
const longestMerge = 60_000;

export function createGuests(
  { collections, store, users, links, removal, signIns, eventLog, limits, catalogue, logger, now }: Context,
  idle: number,
) {
  const merged = createEvent<GuestEvents<Model>['guest.merged']>();
  const guestRecords = collections.guests;
  const markUsed = (id: string) => guestRecords.update({ id }, { usedAt: new Date(now()) });

  /** Nobody has asked for it, so a guest who cannot be removed must hold up neither a sign-in nor a sweep. */
  const erase = (guest: UserRecord) =>
    removal
      .remove(guest, { erase: true, onlyIf: { guest: true } })
      .catch((error) => logger.warn({ userId: guest.id, error: loggable(error) }, 'A guest could not be removed.'));

  /** The guest record comes first and names the user's id, so requests that race with one device token make one guest. */
  async function findOrMake(
    deviceHash: string | null,
    client: Client,
  ): Promise<{ record: UserRecord; created: boolean }> {
    // A known device needs no CAPTCHA. A response works only once, so another round of the loop does not ask again.
    let asking: Promise<void> | undefined;
    for (;;) {
      const known = deviceHash ? await guestRecords.get('deviceHash', deviceHash) : null;
      if (!known) {
        asking ??= limits.requireCaptcha('signInAsGuest', null, client);
        await asking;
      }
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
              { by: client },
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

    const user = users.user(record);
    if (!(await merged.emit({ guest: users.user(previous.record), user })))
      return void (await guestRecords.update({ id }, { mergingSince: null }));
    // The guest is about to be erased, so only their id is stored.
    const event = {
      type: 'guest.merged',
      data: { guest: { id }, user },
      userId: user.id,
      once: `merged ${id} ${user.id}`,
    };
    await eventLog.write(eventLog.draft([event]));
    await erase(previous.record);
  }

  async function removeUnused(stopping: AbortSignal): Promise<void> {
    const unused = new Match({ upTo: new Date(now() - idle) });
    for await (const { id } of scan(guestRecords, { usedAt: unused })) {
      if (stopping.aborted) return;
      const record = await users.get(id);
      // A sign-up that is pending has a link that is still good.
      const waits = record?.guest && (await links.outstanding(id)).length > 0;
      if (waits || (await guestRecords.count({ id, usedAt: unused })) === 0) continue;
      await (record?.guest ? erase(record) : guestRecords.delete({ id }));
    }
  }

  async function signInAsGuest(
    given: z.input<typeof guestInput> = {},
    from: Client = {},
  ): Promise<SignedIn & { created: boolean }> {
    const [input, client] = moveTtl(given, from, guestInput);
    const { deviceToken } = readInput(guestInput, input);
    return limits.run('guest', client, async () => {
      const { record, created } = await findOrMake(deviceToken ? digest(deviceToken) : null, client);
      const signedIn = await signIns.complete(record, client, { method: 'guest' }).catch(async (error) => {
        if (created && isRefusal(error) && !error.challenge) await erase(record);
        throw error;
      });
      return { ...signedIn, created };
    });
  }

  return {
    signInAsGuest,
    merged,
    merge,
    removeUnused,
    noteUse: async ({ record }: Caller) => record.guest && markUsed(record.id),
    /** A guest who has signed up is one no longer. */
    forgetUpgraded: async (before: UserRecord, after: UserRecord) =>
      before.guest && !after.guest && guestRecords.delete({ id: after.id }),
  };
}
