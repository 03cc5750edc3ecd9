import { z } from 'zod';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { displayName, readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { newStamp } from '../../core/tokens.js';
import { revise } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import type { Authority } from './authority.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import { memberId, type Records } from './records.js';
import { texts } from './texts.js';

export interface Tenant {
  id: string;
  name: string;
  createdAt: Date;
}

export const nameInput = z.object({ name: displayName });

export const view = ({ id, name, createdAt }: TenantRecord): Tenant => ({ id, name, createdAt: new Date(createdAt) });

export function createTenants(
  { store, cacheInvalidation, auditLog, now }: Context,
  records: Records,
  maxPerUser: number,
) {
  const { tenants, members, membershipsOf, erase } = records;

  return {
    listOf: async (userId: string) =>
      (await membershipsOf(userId))
        .map(({ tenant, roles }) => ({ ...view(tenant), roles }))
        .sort((a, b) => +a.createdAt - +b.createdAt),

    async create(owner: UserRecord, input: unknown, by: Actor): Promise<Tenant> {
      const { name } = readInput(nameInput, input);
      if (owner.guest) throw new AuthError('forbidden');
      const owned = (await membershipsOf(owner.id)).filter(({ roles }) => roles.includes('owner'));
      if (owned.length >= maxPerUser)
        throw new AuthError('forbidden', { detail: fill(texts.too_many, { max: maxPerUser }) });

      const tenant = { id: store.newId(), name, owners: [owner.id], createdAt: new Date(now()), revision: newStamp() };
      // The membership first: by itself it is nothing, while a tenant by itself could never be reached or removed.
      await members.insert({
        id: memberId(tenant.id, owner.id),
        tenantId: tenant.id,
        userId: owner.id,
        roles: [],
        createdAt: tenant.createdAt,
        revision: newStamp(),
      });
      await tenants.insert(tenant);
      await auditLog.record('tenant.created', owner.id, by, { tenantId: tenant.id });
      return view(tenant);
    },

    async rename(authority: Authority, input: unknown, by: Actor): Promise<Tenant> {
      authority.expect('tenant:update');
      const changed = readInput(nameInput, input);
      const renamed = await revise(tenants, authority.tenant.id, () => changed);
      if (!renamed) throw new AuthError('not_found');
      await cacheInvalidation.publish([renamed.after.id]);
      await auditLog.record('tenant.renamed', null, by, { tenantId: renamed.after.id });
      return view(renamed.after);
    },

    async remove(authority: Authority, by: Actor): Promise<void> {
      if (!authority.roles.includes('owner')) throw new AuthError('forbidden');
      await erase(authority.tenant.id, by);
    },
  };
}

export type Tenants = ReturnType<typeof createTenants>;
