import { AuthError } from '../../core/errors.js';
import type { TenantRecord } from './collections.js';
import type { OpenAmong } from './open-invitations.js';
import type { Records } from './records.js';

/** A member takes a seat, and an open invitation keeps one for its address. */
export function createSeats({ members, invitations }: Records, openAmong: OpenAmong) {
  return {
    taken: async (tenantId: string) =>
      (await members.count({ tenantId })) + (await openAmong(await invitations.find({ tenantId }))).length,

    /**
     * Its verdict lasts only under the tenant's lock. Where the limit has been lowered, the invited share the seats that
     * no member has. @throws `tenant_full`
     */
    async expectFree({ id: tenantId, maxMembers }: TenantRecord, address: unknown): Promise<void> {
      if (!maxMembers) return;
      const unused = maxMembers - (await members.count({ tenantId }));
      if (unused <= 0) throw new AuthError('tenant_full');
      if ((await invitations.count({ tenantId })) < unused) return;
      const open = await openAmong(await invitations.find({ tenantId }));
      if (open.length >= unused && !open.some((each) => each.address === address)) throw new AuthError('tenant_full');
    },
  };
}

export type Seats = ReturnType<typeof createSeats>;
