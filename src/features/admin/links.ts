import { AuthError } from '../../core/errors.js';
import { faults, invalid } from '../../core/input.js';
import type { Field } from '../../fields/field.js';
import { isActive, type UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Acting } from '../calls.js';
import type { Context } from './index.js';
import { texts } from './texts.js';
import type { UserChanges } from './user-changes.js';

/** Whether a user has been invited, and has not taken that up. */
export const isInvited = (record: UserRecord) => !record.password && !record.confirmedAt && !record.guest;

/** Mails users links with which to choose a password, so that no admin has to know one. */
export function createLinks(
  { fields, authorize }: Context,
  recovery: NonNullable<Context['recovery']>,
  changes: UserChanges,
) {
  const contact = fields.contact as Field;
  const canReach = (record: UserRecord) => isActive(record) && !!record[contact.name];

  return {
    canReach,

    /** The address counts as confirmed once the link is used. `sent` is false if the limit on mail held that back. */
    async invite(given: Values, acting: Acting): Promise<{ record: UserRecord; sent: boolean }> {
      if (given.password !== undefined) throw invalid('password', faults.readOnly);
      if (!given[contact.name]) throw invalid(contact.name, faults.required);
      const record = await changes.add(given, { confirmed: false }, acting, { without: [fields.password] });
      return { record, sent: await recovery.sendLink(record, acting.client, { isInvitation: true }) };
    },

    /** Somebody who has not taken up their invitation gets that again. */
    async sendResetLink(id: string, { caller, client }: Acting): Promise<void> {
      await authorize.admin('sendResetLink', caller);
      const record = await changes.get(id);
      if (!canReach(record)) throw new AuthError('forbidden', { detail: texts.unreachable });
      if (!(await recovery.sendLink(record, client, { isInvitation: isInvited(record) })))
        throw new AuthError('rate_limited', { detail: texts.held_back });
    },
  };
}
