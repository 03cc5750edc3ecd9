import type { Owner } from '../../accounts/authorize.js';
import type { Actor, Client } from '../../core/client.js';
import { AuthError, isAuthError } from '../../core/errors.js';
import { faults, invalid } from '../../core/input.js';
import { mayWrite } from '../../fields/access.js';
import { type LinkProof, tokenOf } from '../../mail/codes.js';
import { holdsLink } from '../../mail/links.js';
import type { Mail } from '../../mail/mail.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Authorities } from './authority.js';
import type { InvitationRecord, TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Members } from './members.js';
import type { Records } from './records.js';
import { view } from './tenant.js';
import { texts } from './texts.js';

export interface Invited {
  invitation: InvitationRecord;
  tenant: TenantRecord;
  inviter: UserRecord;
  /** Whoever has the address that it went to. */
  account: UserRecord | null;
}

const hasAccount = () => new AuthError('taken', { detail: texts.has_account });

/** What somebody does with an invitation that was mailed to them. */
export function createJoining(
  context: Context,
  { contact }: Mail,
  { records, members, authorities }: { records: Records; members: Members; authorities: Authorities },
) {
  const { authorize, store, fields, catalogue, users, links, limits, memberships, registrations, signIns, now } =
    context;
  const { invitations } = records;

  /** An invitation is good only while whoever sent it could still send it, and ends with their other links. */
  async function find(token: string): Promise<Invited> {
    const link = await links.find('invitation', token);
    links.expectUnexpired(link);
    const invitation = await invitations.get('id', link.data.invitation ?? '');
    const inviter = invitation && (await users.get(invitation.invitedBy));
    if (!invitation || !inviter || !holdsLink(inviter, link)) throw new AuthError('token_invalid');
    const authority = await authorities.ofSender(invitation);
    if (!authority) throw new AuthError('token_invalid');
    const account = await users.collection.get(contact.name, invitation.address);
    return { invitation, inviter, account, tenant: authority.tenant };
  }

  const read = (token: string, actor: Actor) => limits.run('token', actor, () => find(token));

  /** `put` spends the invitation once the member is stored, so a failure leaves it good for another try. */
  const admit = ({ id, tenantId, roles }: InvitationRecord, userId: string, actor: Actor, how?: { isChecked: true }) =>
    members.put(
      tenantId,
      userId,
      ['acceptInvitation', actor, { invitationId: id }],
      async (held = []) => {
        if (!(await invitations.get('id', id))) throw new AuthError('token_invalid');
        return [...new Set([...held, ...roles])];
      },
      how,
    );

  /** The address is the invitation's, whatever was given. It was validated when it was invited. */
  async function checked(given: Values, { address }: InvitationRecord, client: Client) {
    const values = await users.check(given, 'user', 'creation', { without: [contact] });
    const { password } = fields;
    if (!values[password.name] && mayWrite(fields, password, 'user', 'creation'))
      throw invalid(password.name, faults.required);
    const locale = values.locale ?? catalogue.match(client.locale);
    Object.assign(values, { [contact.name]: address }, locale && { locale });
    await registrations.check(values, client);
    return values;
  }

  /** The unique index on the address lets one of any number of callers through, and keeps all off an account that has it. */
  async function register(token: string, given: Values, client: Client) {
    const { invitation, account } = await read(token, client);
    if (account) throw hasAccount();
    await limits.requireCaptcha('signUp', invitation.address, client);
    const values = await checked(given, invitation, client);
    const guestId = await registrations.guestOf(client);
    const registration = {
      userId: guestId ?? store.newId(),
      upgrade: !!guestId,
      values: await users.hash(values, 'user'),
    };

    const systemFields = { confirmedAt: new Date(now()) };
    const future = await users.draft(registration.values, { ...systemFields, id: registration.userId });
    // Hooks and hashing take time, and an invitation that has ended meanwhile must make no account.
    await members.expectMayJoin(invitation.tenantId, future, invitation.roles).finally(() => find(token));
    const record = await registrations.register(registration, client, { systemFields }).catch((error) => {
      throw isAuthError(error, 'taken') && error.fields?.[contact.name] ? hasAccount() : error;
    });
    if (!record) throw hasAccount();
    return { record, invitation };
  }

  return {
    read,

    /** The tenant that a link led to, even if it works no more. Links of earlier releases do not say. */
    async tenantIdOf(token: string): Promise<string | undefined> {
      return (await links.find('invitation', token)).data.tenant;
    },

    /** It takes both the mailed token and an account with the address that it went to. */
    async accept(caller: Owner, proof: LinkProof, actor: Actor) {
      const { record } = caller;
      await authorize.user('acceptInvitation', caller);
      const token = await tokenOf(context.codes, 'invitation', proof, actor);
      const { invitation, tenant, account } = await read(token, actor);
      if (account?.id !== record.id) throw new AuthError('forbidden', { detail: texts.other_address });
      return memberships.vouchFor(record.id, { ...view(tenant), roles: await admit(invitation, record.id, actor) });
    },

    /**
     * Makes an account for the invited address, which the token has proved, even where nobody else may sign up.
     * The user comes first: after a crash they can sign in, and the invitation is still there to accept.
     */
    signUp: (token: string, given: Values, client: Client): Promise<SignedIn> =>
      limits.run('signUp', client, async () => {
        const { record, invitation } = await register(token, given, client);
        await admit(invitation, record.id, { ...client, actorId: record.id }, { isChecked: true }).catch(
          async (error) => {
            // A listener of `user.created` may have made them a member, which ends the invitation.
            if (!isAuthError(error, 'token_invalid') || !(await members.rolesOf(invitation.tenantId, record.id)))
              throw error;
          },
        );
        return signIns.complete(record, client, { method: 'invitation' });
      }),
  };
}

export type Joining = ReturnType<typeof createJoining>;
