import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput, readObject } from '../../core/input.js';
import type { Mail } from '../../mail/mail.js';
import { type BrowseOptions, browse } from '../../users/browse.js';
import type { UserRecord } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import type { Authority } from './authority.js';
import type { InvitationRecord, TenantRecord } from './collections.js';
import type { Context, Options } from './index.js';
import { createSendInvitation } from './invitation-mail.js';
import type { Members } from './members.js';
import type { OpenAmong } from './open-invitations.js';
import { lockOf } from './owners.js';
import { about, type Records } from './records.js';
import type { Seats } from './seats.js';
import { texts } from './texts.js';

export function createInvitations(
  context: Context,
  mail: Mail,
  parts: { records: Records; members: Members; seats: Seats; openAmong: OpenAmong },
  options: Options,
) {
  const send = createSendInvitation(context, mail, options);
  const { edition, confirmation, store, users, withoutEnumeration, journal, locks, now } = context;
  const { records, members, seats, openAmong } = parts;
  const { invitations, deleteInvitations } = records;
  const { name: contact } = mail.contact;

  const shown = ({ address, ...invitation }: InvitationRecord) => ({ ...invitation, [contact]: address });

  const accountOf = (address: string) => users.collection.get(contact, address);

  async function get(authority: Authority, id: string): Promise<InvitationRecord> {
    authority.expect('invite');
    const [invitation] = await invitations.find({ id, tenantId: authority.tenant.id });
    if (!invitation) throw new AuthError('not_found');
    return invitation;
  }

  /** Where seats are limited, it runs `work` only while there is one for the address. */
  function withSeat({ id, maxMembers }: TenantRecord, address: string, work: () => Promise<void>): Promise<void> {
    if (!maxMembers) return work();
    return locks.hold([lockOf(id)], async () => {
      await seats.expectFree(await records.tenant(id), address);
      await work();
    });
  }

  /** The open ones, newest first. The limits on sending bound the scan. */
  function pageOf(authority: Authority, options: BrowseOptions) {
    authority.expect('invite');
    const order = { byDefault: '-id', typeOf: () => 'text' as const };
    return browse(invitations, { tenantId: authority.tenant.id }, options, order, {
      filter: openAmong,
      budget: Infinity,
    });
  }

  async function invite(authority: Authority, inviter: UserRecord, input: unknown, actor: Actor) {
    await authority.authorize('invite');
    if (edition.invitersAreConfirmed && confirmation && !inviter.confirmedAt) throw new AuthError('not_confirmed');
    const { [contact]: typed, ...rest } = readObject(input);
    const { roles } = readInput(members.rolesInput, { ...rest, roles: rest.roles ?? [] });
    authority.expectAbove(roles);

    const tenantId = authority.tenant.id;
    const invitation = {
      id: store.newId(),
      tenantId,
      address: '',
      roles,
      invitedBy: inviter.id,
      createdAt: new Date(now()),
      expiresAt: new Date(now() + options.invitationTtl),
    };
    await withoutEnumeration(typed, actor, async (owner, address) => {
      if (owner && (await members.rolesOf(tenantId, owner.id)))
        throw new AuthError('taken', {
          detail: texts.is_member,
          fields: { [contact]: { code: 'taken', message: texts.is_member } },
        });
      const earlier = await invitations.find({ tenantId, address });
      authority.expectAbove((await openAmong(earlier)).flatMap((each) => each.roles));
      invitation.address = address;

      // The address stays out of the log: nothing would take it out again when its owner is erased.
      const data = { ...about(authority.tenant), invitationId: invitation.id, roles };
      const report = reportOf('invite', owner?.id ?? null, actor, data);
      await withSeat(authority.tenant, address, async () => {
        // The mail first: a link by itself is nothing, while an invitation by itself would be listed and never arrive.
        await send(inviter, authority.tenant, invitation);
        await journal.inserting({ collection: invitations, id: invitation.id }, report, () =>
          invitations.insert(invitation),
        );
        for (const { id } of earlier) await deleteInvitations({ id });
      });
    });
    return invitation;
  }

  return {
    get,
    shown,
    pageOf,
    invite,

    /** A new invitation from this member, in the place of the old. */
    async resend(authority: Authority, inviter: UserRecord, id: string, actor: Actor) {
      const { address, roles } = await get(authority, id);
      return invite(authority, inviter, { [contact]: address, roles }, actor);
    },

    /** The sender's new stamp has ended these already. Deleting them keeps the lists true. */
    dropEnded: async (before: UserRecord, after: UserRecord) =>
      before.linkStamp !== after.linkStamp && deleteInvitations({ invitedBy: after.id }),

    list: async (authority: Authority) => (await pageOf(authority, { limit: 1000 })).records.map(shown),

    async withdraw(authority: Authority, id: string, actor: Actor): Promise<InvitationRecord> {
      await authority.authorize('withdrawInvitation');
      const tenantId = authority.tenant.id;
      const invitation = await get(authority, id);
      const { roles, address } = invitation;
      authority.expectAbove(roles);
      const data = { ...about(authority.tenant), invitationId: id };
      const report = reportOf('withdrawInvitation', (await accountOf(address))?.id ?? null, actor, data);
      const remove = () => locks.hold([lockOf(tenantId)], () => invitations.delete({ id, tenantId }));
      if (!(await journal.deleting({ collection: invitations, id, having: { tenantId } }, report, remove)))
        throw new AuthError('not_found');
      return invitation;
    },
  };
}

export type Invitations = ReturnType<typeof createInvitations>;
