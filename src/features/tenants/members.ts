import { z } from 'zod';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { revise } from '../../store/revise.js';
import { findPage, type PageOptions } from '../../users/paging.js';
import type { Authority } from './authority.js';
import type { Context } from './index.js';
import { memberId, type Records } from './records.js';
import { texts } from './texts.js';

export interface Member {
  userId: string;
  /** The member's public fields, and their address, which the others in a tenant may see. */
  user: Record<string, unknown>;
  roles: string[];
  createdAt: Date;
}

const lastOwner = () => new AuthError('forbidden', { detail: texts.last_owner });

export function createMembers(
  { fields, users, roles: { inTenant }, cacheInvalidation, auditLog, now }: Context,
  { tenants, members, invitations, withTenants }: Records,
) {
  const rolesInput = z.object({ roles: z.array(z.enum(inTenant.names)).transform((list) => [...new Set(list)]) });
  const { contact } = fields;

  /** Says whether it could: the swap refuses to take the last owner away, however many try at once. */
  async function dropOwner(tenantId: string, userId: string): Promise<boolean> {
    let isLast = false;
    await revise(tenants, tenantId, ({ owners }) => {
      isLast = owners.length === 1 && owners[0] === userId;
      return isLast || !owners.includes(userId) ? null : { owners: owners.filter((owner) => owner !== userId) };
    });
    return !isLast;
  }

  const write = (tenantId: string, userId: string, roles: readonly string[], mayAdd: boolean) =>
    revise(
      members,
      memberId(tenantId, userId),
      () => ({ roles: roles.filter((role) => role !== 'owner') }),
      mayAdd ? { tenantId, userId, roles: [], createdAt: new Date(now()) } : undefined,
    );

  async function rolesOf(tenantId: string, userId: string): Promise<string[] | undefined> {
    return (await withTenants(await members.getMany('id', [memberId(tenantId, userId)])))[0]?.roles;
  }

  /** An invitation that is still open would give back what a member has just lost. */
  async function dropInvitations(tenantId: string, userId: string): Promise<void> {
    const address = contact && (await users.get(userId))?.[contact.name];
    if (typeof address === 'string') await invitations.delete({ tenantId, address });
  }

  /** Gives a user exactly these roles. Rights go before they come, so a crash leaves fewer and never more. */
  async function put(
    tenantId: string,
    userId: string,
    roles: readonly string[],
    { mayAdd, by }: { mayAdd: boolean; by: Actor },
  ): Promise<void> {
    if (!roles.includes('owner') && !(await dropOwner(tenantId, userId))) throw lastOwner();
    if (!(await write(tenantId, userId, roles, mayAdd))) throw new AuthError('not_found');
    if (roles.includes('owner')) {
      await revise(tenants, tenantId, ({ owners }) =>
        owners.includes(userId) ? null : { owners: [...owners, userId] },
      );
      // A removal that ran in between must not leave an owner who is no member.
      if (!(await rolesOf(tenantId, userId)) && !(await dropOwner(tenantId, userId)))
        await write(tenantId, userId, roles, true);
    }
    await Promise.all([cacheInvalidation.publish([memberId(tenantId, userId)]), dropInvitations(tenantId, userId)]);
    await auditLog.record('member.changed', userId, by, { tenantId, roles });
  }

  return {
    rolesInput,
    rolesOf,
    dropOwner,
    put,

    async list(
      { tenant }: Authority,
      options: Omit<PageOptions, 'sort'>,
    ): Promise<{ members: Member[]; next: string | null }> {
      const page = await findPage(members, { tenantId: tenant.id }, options, {
        byDefault: 'createdAt',
        typeOf: () => 'time',
      });
      const records = new Map(
        (
          await users.collection.getMany(
            'id',
            page.records.map(({ userId }) => userId),
          )
        ).map((record) => [record.id, record]),
      );
      const listed = (await withTenants(page.records)).flatMap(({ userId, roles, createdAt }) => {
        const record = records.get(userId);
        return record
          ? {
              userId,
              roles,
              createdAt,
              user: {
                ...users.profile(record),
                ...(contact && contact.privacy !== 'secret' && { [contact.name]: record[contact.name] }),
              },
            }
          : [];
      });
      return { members: listed, next: page.next };
    },

    /** Only server code adds a member who has not accepted an invitation. */
    async setRoles(authority: Authority, userId: string, input: unknown, by: Actor) {
      const { tenant } = authority;
      await authority.authorize('setMemberRoles', userId);
      const { roles } = readInput(rolesInput, input);
      authority.expectAbove([...roles, ...((await rolesOf(tenant.id, userId)) ?? [])]);
      await put(tenant.id, userId, roles, { mayAdd: authority.userId === null, by });
      return { userId, roles };
    },

    async remove(authority: Authority, userId: string, by: Actor): Promise<void> {
      const { id: tenantId } = authority.tenant;
      const roles = await rolesOf(tenantId, userId);
      const act = userId === authority.userId ? 'leaveTenant' : 'removeMember';
      await authority.authorize(act);
      if (act === 'removeMember') authority.expectAbove(roles ?? []);
      if (!(await dropOwner(tenantId, userId))) throw lastOwner();

      if (roles) await dropInvitations(tenantId, userId);
      await members.delete({ id: memberId(tenantId, userId) });
      // They may have been made an owner in between.
      const isOut = await dropOwner(tenantId, userId);
      if (!isOut) await write(tenantId, userId, [], true);
      await cacheInvalidation.publish([memberId(tenantId, userId)]);
      if (!isOut || !roles) throw isOut ? new AuthError('not_found') : lastOwner();
      await auditLog.record('member.removed', userId, by, { tenantId });
    },
  };
}

export type Members = ReturnType<typeof createMembers>;
