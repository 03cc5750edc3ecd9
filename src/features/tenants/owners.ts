import { revise } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import type { Report } from '../../users/reports.js';
import type { TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Records } from './records.js';
import { memberId } from './records.js';

/** Whoever changes a tenant's members, or removes one of them as a user, holds this lock. */
export const lockOf = (tenantId: string) => `tenant ${tenantId}`;

/** The rule that a tenant keeps an owner who can sign in. */
export function createOwners({ users, signIns, journal }: Context, { tenants, members }: Records) {
  /** Those of these users who are members, and have not been removed. */
  async function present(tenantId: string, userIds: readonly string[]): Promise<UserRecord[]> {
    const rows = await members.getMany(
      'id',
      userIds.map((userId) => memberId(tenantId, userId)),
    );
    const records = await users.collection.getMany(
      'id',
      rows.map(({ userId }) => userId),
    );
    return records.filter(({ deletedAt }) => !deletedAt);
  }

  return {
    present,

    /** Whether the tenant can do without this owner. One who cannot sign in may leave it to others who cannot either. */
    async canSpare(
      { id, owners }: TenantRecord,
      userId: string,
      leaving: ReadonlySet<string> = new Set([userId]),
    ): Promise<boolean> {
      const all = await present(id, owners);
      const staying = all.filter((owner) => !leaving.has(owner.id));
      const isNeeded = all.some((owner) => owner.id === userId && signIns.isAllowed(owner));
      return isNeeded ? staying.some(signIns.isAllowed) : staying.length > 0;
    },

    async set(tenantId: string, userId: string, isOwner: boolean, report?: Report): Promise<void> {
      const edit = ({ owners }: TenantRecord) =>
        owners.includes(userId) === isOwner
          ? null
          : { owners: isOwner ? [...owners, userId] : owners.filter((each) => each !== userId) };
      await revise(
        tenants,
        tenantId,
        edit,
        undefined,
        journal.revising(tenants, () => report),
      );
    },
  };
}
