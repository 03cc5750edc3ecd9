import { z } from 'zod';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { displayName, readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { newStamp } from '../../core/tokens.js';
import { revise } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import type { Core } from '../feature.js';
import type { Authority } from './authority.js';
import type { Members } from './members.js';
import { memberId, type Records, type TenantRecord } from './records.js';
import { texts } from './texts.js';

export interface Tenant {
  id: string;
  name: string;
  createdAt: Date;
}

export const nameInput = z.object({ name: displayName });

export const view = ({ id, name, createdAt }: TenantRecord): Tenant => ({ id, name, createdAt: new Date(createdAt) });

const ownsAlone = ({ id, name }: TenantRecord) =>
  new AuthError('forbidden', { detail: fill(texts.owns_alone, { id, name }) });

export function createTenants(
  { store, fields, cacheInvalidation, auditLog, removal, now }: Core,
  records: Records,
  { dropOwner }: Members,
  maxPerUser: number,
) {
  const { tenants, members, invitations, withTenants } = records;
  const membershipsOf = async (userId: string) => withTenants(await members.find({ userId }));

  /** The tenant goes first, which ends every membership at once. */
  async function erase(tenantId: string, by?: Actor): Promise<void> {
    await tenants.delete({ id: tenantId });
    await Promise.all([
      cacheInvalidation.publish([tenantId]),
      members.delete({ tenantId }),
      invitations.delete({ tenantId }),
    ]);
    await auditLog.record('tenant.removed', null, by, { tenantId });
  }

  // A user who is the last owner of a tenant that others are in cannot go. One that is theirs alone goes with them.
  removal.checks.push(async (record) => {
    const owned = (await membershipsOf(record.id)).filter(({ roles }) => roles.includes('owner'));
    const isShared = async ({ tenantId }: { tenantId: string }) =>
      (await members.find({ tenantId }, { limit: 2 })).length > 1;
    for (const membership of owned)
      if (membership.tenant.owners.length === 1 && (await isShared(membership))) throw ownsAlone(membership.tenant);
    for (const membership of owned)
      if (!(await dropOwner(membership.tenantId, record.id)) && (await isShared(membership)))
        throw ownsAlone(membership.tenant);
    const address = fields.contact && record[fields.contact.name];
    if (typeof address === 'string') await invitations.delete({ address });
  });
  removal.erasers.push(async (userId) => {
    for (const { tenantId } of await membershipsOf(userId))
      if (!(await dropOwner(tenantId, userId))) await erase(tenantId);
    await Promise.all([members.delete({ userId }), invitations.delete({ invitedBy: userId })]);
  });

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
