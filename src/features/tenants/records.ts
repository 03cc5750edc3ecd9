import { AuthError } from '../../core/errors.js';
import { isCleanText } from '../../core/json.js';
import { digest } from '../../core/tokens.js';
import type { Where } from '../../store/contract.js';
import type { InvitationRecord, MemberRecord, TenantRecord } from './collections.js';
import type { Context } from './index.js';

/** A membership with its tenant, and all the member's roles there. */
export interface Membership extends MemberRecord {
  tenant: TenantRecord;
}

export function memberId(tenantId: string, userId: string): string {
  const id = `${tenantId.length}:${tenantId}:${userId}`;
  return id.length > 200 ? digest(id) : id;
}

/** What every audit entry says of its tenant. The name is there for when the tenant has another, or is gone. */
export const about = ({ id, name }: TenantRecord) => ({ tenantId: id, tenantName: name });

/** All of a member's roles, with `owner`. */
export const rolesIn = ({ owners }: TenantRecord, { userId, roles }: Pick<MemberRecord, 'userId' | 'roles'>) =>
  owners.includes(userId) ? ['owner', ...roles] : roles;

export function createRecords({ collections, defineLookUp, journal }: Context) {
  const { tenants, members, invitations } = collections;

  /** A membership whose tenant is gone counts for nothing. */
  async function withTenants(found: readonly MemberRecord[]): Promise<Membership[]> {
    const byId = new Map(
      (await tenants.getMany('id', [...new Set(found.map((member) => member.tenantId))])).map((tenant) => [
        tenant.id,
        tenant,
      ]),
    );
    return found.flatMap((member) => {
      const tenant = byId.get(member.tenantId);
      return tenant ? { ...member, tenant, roles: rolesIn(tenant, member) } : [];
    });
  }

  const membershipsOf = async (userId: string) => withTenants(await members.find({ userId }));

  const lookUp = defineLookUp<Membership>({
    collection: { getMany: async (_key, ids) => withTenants(await members.getMany('id', ids)) },
    by: 'id',
    namesOf: ({ id, tenantId }) => [id, tenantId],
    isGood: () => true,
    followsAnother: true,
  });

  return {
    tenants,
    members,
    invitations,
    withTenants,
    membershipsOf,
    /** As it is stored now, past the cache. @throws `not_found` */
    async tenant(id: string): Promise<TenantRecord> {
      const tenant = await tenants.get('id', id);
      if (!tenant) throw new AuthError('not_found');
      return tenant;
    },
    /** For those that end as a side effect, with no audit entry of their own. */
    async deleteInvitations(where: Where<InvitationRecord>): Promise<number> {
      await journal.settle({ collection: invitations.name });
      return invitations.delete(where);
    },
    membership: async (tenantId: string, userId: string) =>
      isCleanText(tenantId) ? (await lookUp(memberId(tenantId, userId)))?.credential : undefined,
  };
}

export type Records = ReturnType<typeof createRecords>;
