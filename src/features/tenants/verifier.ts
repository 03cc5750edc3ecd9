import type { TenantVerifier } from '../../access/identity.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import type { Membership } from './records.js';

/** What the guard and `auth.canIn` ask. */
export function createVerifier({ memberships }: Context, { records, policy, keys }: Parts): TenantVerifier {
  const handOut = ({ userId, tenant: { id, name }, roles }: Membership) =>
    memberships.vouchFor(userId, { id, name, roles: [...roles] });

  return {
    async membership(tenantId, userId) {
      const found = await records.membership(tenantId, userId);
      return found ? handOut(found) : null;
    },
    async enter(tenantId, { record, session, assurance }) {
      const found = await records.membership(tenantId, record.id);
      if (found?.tenant.requiresSecondFactor || found?.tenant.requiresSso)
        await policy.enforce(found.tenant, session, assurance);
      return found ? handOut(found) : null;
    },
    checkKey: keys.check,
    async expectMayLeaveAll({ record, session }) {
      for (const { tenant, roles } of await records.membershipsOf(record.id))
        if (roles.includes('owner')) await policy.enforce(tenant, session);
    },
  };
}
