import { isCleanText } from '../../core/json.js';
import { digest } from '../../core/tokens.js';
import type { CollectionSpec } from '../../store/contract.js';
import type { Revised } from '../../store/revise.js';
import type { Core } from '../feature.js';
import { keep } from '../kept.js';

export interface TenantRecord extends Revised {
  name: string;
  /** In one record, so that one atomic write can refuse to take the last one away. */
  owners: string[];
  createdAt: Date;
}

export interface MemberRecord extends Revised {
  tenantId: string;
  userId: string;
  /** Without `owner`, which the tenant's record holds. */
  roles: string[];
  createdAt: Date;
}

export interface InvitationRecord {
  id: string;
  tenantId: string;
  address: string;
  roles: string[];
  invitedBy: string;
  createdAt: Date;
  expiresAt: Date;
}

/** A membership with its tenant, and all the member's roles there. */
export interface Membership extends MemberRecord {
  tenant: TenantRecord;
}

export function memberId(tenantId: string, userId: string): string {
  const id = `${tenantId.length}:${tenantId}:${userId}`;
  return id.length > 200 ? digest(id) : id;
}

const tenantsSpec: CollectionSpec<TenantRecord> = {
  name: 'tenants',
  columns: { name: 'text', owners: 'json', createdAt: 'time', revision: 'text' },
};

const membersSpec: CollectionSpec<MemberRecord> = {
  name: 'members',
  columns: { tenantId: 'text', userId: 'text', roles: 'json', createdAt: 'time', revision: 'text' },
  indexes: [{ keys: ['tenantId', 'createdAt'] }, { keys: ['userId'] }],
};

export const kept = [
  keep({ option: 'tenants', spec: membersSpec, userKey: { key: 'userId' } }),
  keep({ option: 'tenants', spec: tenantsSpec, loose: {} }),
];

export function createRecords({ store, defineLookUp }: Core) {
  const tenants = store.collection(tenantsSpec);
  const members = store.collection(membersSpec);
  const invitations = store.collection<InvitationRecord>({
    name: 'invitations',
    columns: {
      tenantId: 'text',
      address: 'text',
      roles: 'json',
      invitedBy: 'text',
      createdAt: 'time',
      expiresAt: 'time',
    },
    indexes: [{ keys: ['tenantId'] }, { keys: ['address'] }, { keys: ['invitedBy'] }],
    expiry: 'expiresAt',
  });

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
      return tenant
        ? {
            ...member,
            tenant,
            roles: tenant.owners.includes(member.userId) ? ['owner', ...member.roles] : member.roles,
          }
        : [];
    });
  }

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
    membership: async (tenantId: string, userId: string) =>
      isCleanText(tenantId) ? (await lookUp(memberId(tenantId, userId)))?.credential : undefined,
  };
}

export type Records = ReturnType<typeof createRecords>;
