import type { Actor } from '../core/client.js';
import type { Fields } from '../fields/fields.js';
import type { Mail } from '../mail/mail.js';
import type { Store } from '../store/contract.js';
import type { Prepared } from '../users/prepare.js';
import type { UserRecord } from '../users/record.js';
import type { RemovalExtensions } from '../users/removal.js';
import { eraseUserData } from '../users/user-data.js';
import type { SaveOptions, Users } from '../users/users.js';
import type { Authenticators } from './authenticators.js';
import { accountTexts, securityNotice } from './notices.js';

/**
 * Gives an account to whoever has just proved its address, and ends its sessions and keys. If it was unconfirmed it may
 * have been a stranger's, so nothing that they chose opens it any longer. Gives `null` if `onlyIf` does not hold.
 *
 * A second factor stays, or the mailbox alone would get round it. It may be the stranger's, and a passkey lets them in
 * by itself, so such an account stays unconfirmed.
 */
export type VerifyEmailAndRevoke = (
  record: UserRecord,
  how: Pick<SaveOptions, 'onlyIf' | 'keepSession'> & { values?: Prepared; by: Actor },
) => Promise<UserRecord | null>;

interface Parts {
  store: Store;
  fields: Fields;
  users: Users;
  authenticators: Authenticators;
  mail: Mail | null;
  extensions: () => RemovalExtensions;
  now: () => number;
}

export function createVerifyEmailAndRevoke(parts: Parts): VerifyEmailAndRevoke {
  const { store, fields, users, authenticators, mail, extensions, now } = parts;
  const chosen = fields.all.filter(({ hashed, sources }) => hashed && sources.includes('user'));
  const blanks = Object.fromEntries(chosen.map(({ name }) => [name, null]));

  async function dropAuthenticators(userId: string) {
    const all = await authenticators.of(userId);
    for (const each of all) if (!each.demandsFactor) await each.drop();
    // Those of a feature that is off would work again once it is switched on.
    const dormant = extensions().userData.filter((spec) => spec.signsIn && !store.declared(spec));
    await eraseUserData(store, dormant, userId);
    return { hadAny: all.length > 0, hasFactor: all.some((each) => each.demandsFactor) };
  }

  return async (before, { values, ...how }) => {
    const ending = { ...how, endSessions: true, endKeys: true };
    if (before.confirmedAt) return users.save(before.id, values ?? null, ending);

    // Before the write in case of a crash, and after it for what was added in between.
    const { hadAny, hasFactor } = await dropAuthenticators(before.id);
    const record = await users.save(before.id, { ...blanks, ...values } as Prepared, {
      ...ending,
      systemFields: ({ confirmedAt }) => ({ confirmedAt: confirmedAt ?? (hasFactor ? null : new Date(now())) }),
    });
    if (!record) return null;
    await dropAuthenticators(record.id);
    // Whoever has just set a password is told by the flow that did it.
    if (!values && (hadAny || before.password !== null))
      await mail?.queue(securityNotice(accountTexts.reclaimed_body), record, { locale: how.by.locale });
    return record;
  };
}
