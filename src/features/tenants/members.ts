import { z } from 'zod';
import { isSameSet } from '../../access/roles.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { revise } from '../../store/revise.js';
import type { ActName } from '../../users/acts.js';
import type { Raised } from '../../users/event-log.js';
import type { UserRecord } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import type { Authority } from './authority.js';
import type { TenantRecord } from './collections.js';
import { eventOf } from './events.js';
import type { Context } from './index.js';
import type { Tell, WithLock } from './locking.js';
import { createOwners } from './owners.js';
import { about, memberId, type Records } from './records.js';
import type { Seats } from './seats.js';
import { view } from './tenant.js';
import { texts } from './texts.js';

export interface Member {
  userId: string;
  /** The member's public fields, and their address, which the others in a tenant may see. */
  user: Record<string, unknown>;
  roles: string[];
  createdAt: Date;
}

type Cause = [act: ActName, by: Actor, more?: { invitationId: string }];
type RolesFor = (held: string[] | undefined) => string[] | Promise<string[]>;

const withoutOwner = (roles: readonly string[]) => roles.filter((role) => role !== 'owner');

const lastOwner = () => new AuthError('forbidden', { detail: texts.last_owner });

/** The event of one write, if that changes anything. `held` is `undefined` for somebody who was no member. */
function eventsOf(tenant: TenantRecord, userId: string, held: string[] | undefined, roles: string[]): Raised[] {
  if (!held) return [eventOf('member.added', tenant, { userId, roles: [...roles] })];
  return isSameSet(held, roles)
    ? []
    : [eventOf('member.updated', tenant, { userId, roles: [...roles], previousRoles: [...held] })];
}

export function createMembers(context: Context, records: Records, withLock: WithLock, seats: Seats) {
  const {
    checkJoin,
    fields,
    users,
    roles: { inTenant },
    journal,
    now,
  } = context;
  const { members, deleteInvitations, withTenants } = records;
  const owners = createOwners(context, records);
  const rolesInput = z.object({ roles: z.array(z.enum(inTenant.names)).transform((list) => [...new Set(list)]) });
  const { contact } = fields;

  /** Changes one membership, while nobody changes another of the tenant. `held` is `undefined` for somebody who is no member. */
  function change<Result>(
    tenantId: string,
    userId: string,
    work: (tenant: TenantRecord, held: string[] | undefined, tell: Tell) => Promise<Result>,
  ): Promise<Result> {
    return withLock(tenantId, [memberId(tenantId, userId)], async (tell) =>
      work(await records.tenant(tenantId), await rolesOf(tenantId, userId), tell),
    );
  }

  async function requireAnotherOwner(tenant: TenantRecord, userId: string): Promise<void> {
    if (!(await owners.canSpare(tenant, userId))) throw lastOwner();
  }

  async function rolesOf(tenantId: string, userId: string): Promise<string[] | undefined> {
    return (await withTenants(await members.getMany('id', [memberId(tenantId, userId)])))[0]?.roles;
  }

  /** An invitation that is still open would give back what a member has just lost. */
  async function dropInvitations(tenantId: string, userId: string): Promise<void> {
    const address = contact && (await users.get(userId))?.[contact.name];
    if (typeof address === 'string') await deleteInvitations({ tenantId, address });
  }

  /** All that can refuse a new member, who need not be stored yet. It takes no lock, since the hook may need that. */
  async function expectMayJoin(tenantId: string, record: UserRecord, roles: readonly string[]): Promise<void> {
    const tenant = await records.tenant(tenantId);
    await seats.expectFree(tenant, contact && record[contact.name]);
    await checkJoin(view(tenant), record, roles);
  }

  /**
   * Gives a user exactly the roles that `rolesFor` makes of those that they hold. It may refuse by throwing.
   * Every way into a tenant that exists leads through here. `isChecked` says that `expectMayJoin` has passed already.
   */
  async function put(
    tenantId: string,
    userId: string,
    cause: Cause,
    rolesFor: RolesFor,
    { isChecked = false } = {},
  ): Promise<string[]> {
    const isNew = !(await rolesOf(tenantId, userId));
    const joiner = isNew || isChecked ? await users.get(userId) : undefined;
    if (isNew && !isChecked) {
      const roles = await rolesFor(undefined);
      if (joiner) await expectMayJoin(tenantId, joiner, roles);
    }
    if (joiner === null) throw new AuthError('not_found');
    return (await store(tenantId, userId, cause, rolesFor, joiner)) ?? put(tenantId, userId, cause, rolesFor);
  }

  /** It stores nothing for a member who has been removed meanwhile, and so has to be checked as a `joiner`. */
  function store(
    tenantId: string,
    userId: string,
    [act, by, more]: Cause,
    rolesFor: RolesFor,
    joiner: UserRecord | undefined,
  ): Promise<string[] | undefined> {
    return change(tenantId, userId, async (tenant, held, tell) => {
      if (!held && !joiner) return undefined;
      const roles = await rolesFor(held);
      if (!held) await seats.expectFree(tenant, contact && joiner?.[contact.name]);
      const [wasOwner, isOwner] = [!!held?.includes('owner'), roles.includes('owner')];
      if (wasOwner && !isOwner) await requireAnotherOwner(tenant, userId);

      // Ownership and the other roles are two writes. Each has its own event, so that a crash between them makes none untrue.
      const between = held && [...(isOwner ? ['owner'] : []), ...withoutOwner(held)];
      const first = between ? eventsOf(tenant, userId, held, between) : [];
      const second = eventsOf(tenant, userId, between, [...(isOwner ? ['owner'] : []), ...withoutOwner(roles)]);
      // The audit entry goes with the first write that takes effect.
      const data = { ...about(tenant), ...more, roles, ...(held && { previousRoles: held }) };
      const report = reportOf(act, userId, by, data);
      const secondReport = { ...report, done: first.length > 0 ? [] : report.done, events: second };

      await owners.set(tenantId, userId, isOwner, first.length > 0 ? { ...report, events: first } : undefined);
      tell(first);
      await revise(
        members,
        memberId(tenantId, userId),
        () => ({ roles: withoutOwner(roles) }),
        { tenantId, userId, roles: [], createdAt: new Date(now()) },
        journal.revising(members, () => (second.length > 0 ? secondReport : undefined)),
      );
      tell(second);
      await dropInvitations(tenantId, userId);
      return roles;
    });
  }

  return {
    rolesInput,
    rolesOf,
    expectMayJoin,
    put,

    /** Whether the tenant would keep an owner without this member. */
    canSpare: async ({ tenant, userId, roles }: Authority) =>
      !userId || !roles.includes('owner') || owners.canSpare(tenant, userId),

    /** Only server code adds a member who has not accepted an invitation. */
    async setRoles(authority: Authority, userId: string, input: unknown, by: Actor) {
      const { tenant } = authority;
      await authority.authorize('setMemberRoles', userId);
      const { roles } = readInput(rolesInput, input);
      await put(tenant.id, userId, ['setMemberRoles', by], (held) => {
        authority.expectAbove([...roles, ...(held ?? [])]);
        if (!held && authority.userId !== null) throw new AuthError('not_found');
        return roles;
      });
      return { userId, roles };
    },

    /** Leaves every other role as it is, also one that is no longer declared or that somebody has just given. */
    async changeRoles(authority: Authority, userId: string, changes: { add: string[]; remove: string[] }, by: Actor) {
      await authority.authorize('setMemberRoles', userId);
      const { roles: added } = readInput(rolesInput, { roles: changes.add });
      await put(authority.tenant.id, userId, ['setMemberRoles', by], (held) => {
        if (!held) throw new AuthError('not_found');
        authority.expectAbove([...added, ...held]);
        return [...new Set([...held.filter((role) => !changes.remove.includes(role)), ...added])];
      });
    },

    async remove(authority: Authority, userId: string, by: Actor): Promise<void> {
      const { id: tenantId } = authority.tenant;
      const act = userId === authority.userId ? 'leaveTenant' : 'removeMember';
      await authority.authorize(act);
      await change(tenantId, userId, async (tenant, held, tell) => {
        if (!held) throw new AuthError('not_found');
        if (act === 'removeMember') authority.expectAbove(held);
        if (held.includes('owner')) await requireAnotherOwner(tenant, userId);
        await dropInvitations(tenantId, userId);
        const removed = act === 'removeMember' && (await users.get(userId));
        if (removed) await context.singleSignOn()?.keepOut(tenantId, removed);
        const id = memberId(tenantId, userId);
        const events = [eventOf('member.removed', tenant, { userId, roles: held })];
        const report = { ...reportOf(act, userId, by, { ...about(tenant), previousRoles: held }), events };
        if (await journal.deleting({ collection: members, id }, report, () => members.delete({ id }))) tell(events);
        await owners.set(tenantId, userId, false);
      });
    },
  };
}

export type Members = ReturnType<typeof createMembers>;
