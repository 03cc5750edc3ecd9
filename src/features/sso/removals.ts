import { digest } from '../../core/tokens.js';
import { insertIfNew } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import type { Context } from './index.js';

/** Remembers whom a tenant has removed, since its identity provider may go on vouching for them. */
export function createRemovals({ fields, tenancy, collections: { removals } }: Context) {
  const idsOf = (tenantId: string, record: UserRecord) =>
    [`user ${record.id}`, `address ${record[fields.contact?.name ?? '']}`].map((name) => digest(`${tenantId} ${name}`));

  return {
    async keepOut(tenantId: string, record: UserRecord): Promise<void> {
      for (const id of idsOf(tenantId, record)) await insertIfNew(removals, { id, tenantId });
    },

    /** Until they are invited, or made a member in another way. */
    async isKeptOut(tenantId: string, record: UserRecord): Promise<boolean> {
      if ((await removals.getMany('id', idsOf(tenantId, record))).length === 0) return false;
      const memberships = await tenancy.joinedAt([tenancy.memberId(tenantId, record.id)]);
      return memberships.size === 0 && !(await tenancy.isInvited(tenantId, record));
    },
  };
}

export type Removals = ReturnType<typeof createRemovals>;
