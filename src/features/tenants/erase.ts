import type { Actor } from '../../core/client.js';
import { Match } from '../../store/contract.js';
import { reportOf } from '../../users/reports.js';
import type { MemberRecord, TenantRecord } from './collections.js';
import { eventOf } from './events.js';
import type { Context } from './index.js';
import type { Tell, WithLock } from './locking.js';
import { about, type Records, rolesIn } from './records.js';

/** The most members whose events go with one write. */
const batchSize = 1000;

const removalsOf = (tenant: TenantRecord, rows: readonly MemberRecord[]) =>
  rows.map((row) => eventOf('member.removed', tenant, { userId: row.userId, roles: rolesIn(tenant, row) }));

/** Makes what removes a tenant, with all that is its own. That throws `still_referenced`. */
export function createErase({ store, journal, eraseTenantData }: Context, records: Records, withLock: WithLock) {
  const { tenants, members, deleteInvitations } = records;

  async function dropMembers(tenant: TenantRecord, rows: readonly MemberRecord[], tell: Tell): Promise<void> {
    await store.rehearseDeletion([{ collection: tenants, id: tenant.id }]);
    const ids = rows.map(({ id }) => id);
    const events = removalsOf(tenant, rows);
    await journal.deleting(
      { collection: members, id: ids[0] as string },
      { userId: null, by: undefined, done: [], events },
      () => members.delete({ id: new Match({ oneOf: ids }) }),
    );
    tell(events);
  }

  /** The tenant goes first, which ends these memberships at once. */
  async function dropTenant(tenant: TenantRecord, rows: readonly MemberRecord[], tell: Tell, by?: Actor) {
    const { id } = tenant;
    const events = [...removalsOf(tenant, rows), eventOf('tenant.removed', tenant, {})];
    const report = { ...reportOf('removeTenant', null, by, about(tenant)), events };
    if (await journal.deleting({ collection: tenants, id }, report, () => tenants.delete({ id }))) tell(events);
    await Promise.all([members.delete({ tenantId: id }), deleteInvitations({ tenantId: id }), eraseTenantData(id)]);
  }

  /** A large tenant first loses a batch of members at a time. Its owners stay to the end, so that they can try again. */
  async function step(tenantId: string, tell: Tell, by?: Actor): Promise<'done' | 'more'> {
    const tenant = await tenants.get('id', tenantId);
    if (!tenant) return 'done';
    await journal.settle({ collection: members.name });
    const rows = await members.find({ tenantId }, { sort: 'createdAt', limit: tenant.owners.length + batchSize + 1 });
    const others = rows.filter(({ userId }) => !tenant.owners.includes(userId));
    if (others.length <= batchSize) return dropTenant(tenant, rows, tell, by).then(() => 'done');
    return dropMembers(tenant, others.slice(0, batchSize), tell).then(() => 'more');
  }

  return async function erase(tenantId: string, by?: Actor): Promise<void> {
    while ((await withLock(tenantId, [tenantId], (tell) => step(tenantId, tell, by))) === 'more');
  };
}

export type Erase = ReturnType<typeof createErase>;
