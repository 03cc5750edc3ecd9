import { AuthError } from '../../core/errors.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Records } from './records.js';
import { texts } from './texts.js';

/** Somebody's say in one tenant. Server code has all of it. */
export interface Authority {
  readonly tenant: TenantRecord;
  /** `null` for server code. */
  readonly userId: string | null;
  readonly roles: readonly string[];
  /** @throws `forbidden` */
  expect(permission: string): void;
  /** Nobody gives, changes or takes away a role above their own. @throws `forbidden` */
  expectAbove(roles: readonly string[]): void;
}

export function createAuthorities({ roles: { inTenant } }: Context, records: Records) {
  function authority(tenant: TenantRecord, userId: string | null, roles: readonly string[]): Authority {
    const isOwner = roles.includes('owner');
    return {
      tenant,
      userId,
      roles,
      expect(permission) {
        if (!isOwner && !inTenant.permits({ roles, permissions: [] }, permission, false))
          throw new AuthError('forbidden');
      },
      expectAbove(others) {
        const isBelowAdmin = (role: string) => !['admin', 'owner'].some((top) => inTenant.countsAs([role], top));
        const isWithin = (role: string) =>
          role !== 'owner' &&
          (inTenant.countsAs(roles, role) || (inTenant.countsAs(roles, 'admin') && isBelowAdmin(role)));
        if (!isOwner && !others.every(isWithin)) throw new AuthError('forbidden', { detail: texts.above_own });
      },
    };
  }

  return {
    /** To anyone but a member, a tenant does not exist. */
    async ofMember(tenantId: string, userId: string): Promise<Authority> {
      const membership = await records.membership(tenantId, userId);
      if (!membership) throw new AuthError('not_found');
      return authority(membership.tenant, userId, membership.roles);
    },
    /** An owner's say without being a member: server code's or, with their id, that of an admin of the whole site. */
    async fromOutside(tenantId: string, adminId: string | null = null): Promise<Authority> {
      const tenant = await records.tenants.get('id', tenantId);
      if (!tenant) throw new AuthError('not_found');
      return authority(tenant, adminId, ['owner']);
    },
  };
}

export type Authorities = ReturnType<typeof createAuthorities>;
