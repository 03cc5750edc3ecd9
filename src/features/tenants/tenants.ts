import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { Events } from '../../core/events.js';
import { displayName, readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { newStamp } from '../../core/tokens.js';
import { insertWithinLimit } from '../../store/within-limit.js';
import type { UserRecord } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import type { Authority } from './authority.js';
import type { TenantRecord } from './collections.js';
import type { Erase } from './erase.js';
import { eventOf } from './events.js';
import type { Context } from './index.js';
import { about, memberId, type Records } from './records.js';
import { type Tenant, view } from './tenant.js';
import { texts } from './texts.js';

export const nameInput = z.object({ name: displayName });

export function createTenants(
  { store, authorize, checkJoin, memberships, cacheInvalidation, journal, now }: Context,
  { records, erase }: { records: Records; erase: Erase },
  emitters: Events,
  maxPerUser: number,
) {
  const { tenants, members, membershipsOf } = records;

  const countOwnedBy = async (userId: string) =>
    (await membershipsOf(userId)).filter(({ roles }) => roles.includes('owner')).length;

  /** The membership first: by itself it is nothing, while a tenant by itself could never be reached or removed. */
  async function insert(tenant: TenantRecord, userId: string): Promise<void> {
    const { id: tenantId, createdAt } = tenant;
    await members.insert({
      id: memberId(tenantId, userId),
      tenantId,
      userId,
      roles: [],
      createdAt,
      revision: newStamp(),
    });
    await tenants.insert(tenant);
  }

  async function withdraw(tenantId: string): Promise<void> {
    await tenants.delete({ id: tenantId });
    await Promise.all([cacheInvalidation.publish([tenantId]), members.delete({ tenantId })]);
  }

  async function create(owner: UserRecord, input: unknown, by: Actor): Promise<Tenant> {
    const { name } = readInput(nameInput, input);

    const tenant: TenantRecord = {
      id: store.newId(),
      name,
      owners: [owner.id],
      maxMembers: null,
      requiresSecondFactor: false,
      requiresSso: false,
      createdAt: new Date(now()),
      revision: newStamp(),
    };
    await checkJoin(view(tenant), owner, ['owner']);
    const events = [
      eventOf('tenant.created', tenant, {}),
      eventOf('member.added', tenant, { userId: owner.id, roles: ['owner'] }),
    ];
    const report = { ...reportOf('createTenant', owner.id, by, about(tenant)), events };
    const isInserted = await journal.inserting({ collection: tenants, id: tenant.id }, report, () =>
      insertWithinLimit(maxPerUser, {
        count: () => countOwnedBy(owner.id),
        insert: () => insert(tenant, owner.id),
        withdraw: () => withdraw(tenant.id),
      }),
    );
    if (!isInserted) throw new AuthError('forbidden', { detail: fill(texts.too_many, { max: maxPerUser }) });
    for (const { type, data } of events) await emitters[type]?.emit(data);

    return view(tenant);
  }

  return {
    listOf: async (userId: string) =>
      (await membershipsOf(userId))
        .map(({ tenant, roles }) => memberships.vouchFor(userId, { ...view(tenant), roles }))
        .sort((a, b) => +a.createdAt - +b.createdAt),

    create,

    async createOwn(caller: Owner, input: unknown, by: Actor): Promise<Tenant> {
      await authorize.user('createTenant', caller);
      return create(caller.record, input, by);
    },

    async remove(authority: Authority, by: Actor): Promise<void> {
      await authority.authorize('removeTenant');
      await erase(authority.tenant.id, by);
    },
  };
}
