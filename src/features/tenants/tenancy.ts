import { isSameSet } from '../../access/roles.js';
import type { Owner } from '../../accounts/authorize.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { UserRecord } from '../../users/record.js';
import type { Authority } from './authority.js';
import type { Context } from './index.js';
import { roleLabels } from './labels.js';
import { lockOf } from './owners.js';
import type { Parts } from './parts.js';
import { adminTenantPath, tenantPath } from './paths.js';
import { memberId } from './records.js';
import { type Tenant, view } from './tenant.js';

/** What single sign-on is given of tenants. */
export interface Tenancy {
  readonly authorities: {
    ofCaller(tenantId: string, caller: Owner): Promise<Authority>;
    ofAdmin(tenantId: string, admin: Owner): Promise<Authority>;
    ofServer(tenantId: string): Promise<Authority>;
  };
  lockOf(tenantId: string): string;
  /** A change of a membership is published under this name, and a change of the tenant under its id. */
  memberId(tenantId: string, userId: string): string;
  tenantPath: typeof tenantPath;
  adminTenantPath: typeof adminTenantPath;
  roleLabels: typeof roleLabels;
  /** As it is stored now, past the cache. */
  get(id: string): Promise<Tenant | null>;
  /** When each of these memberships began, by `memberId`. One that has ended is missing. */
  joinedAt(memberIds: readonly string[]): Promise<Map<string, Date>>;
  isInvited(tenantId: string, record: UserRecord): Promise<boolean>;
  /** All that can refuse a new member, who need not be stored yet. @throws `tenant_full`, `forbidden` */
  expectMayJoin(tenantId: string, record: UserRecord, roles: readonly string[]): Promise<void>;
  /** Somebody who is a member already keeps their roles. */
  join(
    tenantId: string,
    record: UserRecord,
    roles: readonly string[],
    by: Actor,
    how?: { isChecked: true },
  ): Promise<void>;
  /** Gives and takes roles of a member. It writes nothing where that would change nothing. */
  changeRoles(
    tenantId: string,
    userId: string,
    change: (held: readonly string[]) => string[],
    by: Actor,
  ): Promise<void>;
}

export function createTenancy(
  { fields, roles: { inTenant } }: Context,
  { authorities, records, members, openAmong }: Parts,
): Tenancy {
  async function invitationsTo(tenantId: string, record: UserRecord) {
    const address = fields.contact && record[fields.contact.name];
    return openAmong(typeof address === 'string' ? await records.invitations.find({ tenantId, address }) : []);
  }

  /** Joining ends an invitation, so the roles that it offered come along. Only its link makes an owner. */
  async function withInvited(tenantId: string, record: UserRecord, roles: readonly string[]): Promise<string[]> {
    const offered = (await invitationsTo(tenantId, record)).flatMap((each) => each.roles);
    return [...new Set([...roles, ...offered.filter((role) => !inTenant.countsAs([role], 'owner'))])];
  }

  return {
    authorities,
    lockOf,
    memberId,
    tenantPath,
    adminTenantPath,
    roleLabels,

    get: async (id) => (await records.tenants.getMany('id', [id])).map(view)[0] ?? null,

    joinedAt: async (memberIds) =>
      new Map(
        (await records.withTenants(await records.members.getMany('id', memberIds))).map(({ id, createdAt }) => [
          id,
          createdAt,
        ]),
      ),

    isInvited: async (tenantId, record) => (await invitationsTo(tenantId, record)).length > 0,

    expectMayJoin: async (tenantId, record, roles) =>
      members.expectMayJoin(tenantId, record, await withInvited(tenantId, record, roles)),

    async join(tenantId, record, roles, by, how) {
      if (await members.rolesOf(tenantId, record.id)) return;
      await members.put(
        tenantId,
        record.id,
        ['joinBySso', by],
        (held) => held ?? withInvited(tenantId, record, roles),
        how,
      );
    },

    async changeRoles(tenantId, userId, change, by) {
      const before = await members.rolesOf(tenantId, userId);
      if (!before || isSameSet(before, change(before))) return;
      await members.put(tenantId, userId, ['joinBySso', by], (held) => {
        if (!held) throw new AuthError('not_found');
        return change(held);
      });
    },
  };
}
