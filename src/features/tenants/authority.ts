import type { Owner } from '../../accounts/authorize.js';
import { AuthError } from '../../core/errors.js';
import type { SessionRecord } from '../../sessions/session.js';
import type { ActName, ActOf } from '../../users/acts.js';
import { acts } from '../../users/acts.js';
import type { InvitationRecord, TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Policy } from './policy.js';
import type { Records } from './records.js';
import { texts } from './texts.js';

/** What somebody may do in one tenant. Server code may do everything. */
export interface Authority {
  readonly tenant: TenantRecord;
  /** `null` for server code. */
  readonly userId: string | null;
  readonly roles: readonly string[];
  /** A member's own. Server code and the site's admins have none here: the tenant's policy is not for them. */
  readonly session?: SessionRecord;
  /** Holds them to all that an act demands. `userId` is the member who is acted on. */
  authorize(act: ActName, userId?: string): Promise<void>;
  /** Whether their roles allow an act. */
  may(act: ActName): boolean;
  /** @throws `forbidden` */
  expect(act: ActName): void;
  /** Nobody gives, changes or takes away a role above their own. */
  isAbove(roles: readonly string[]): boolean;
  /** The declared roles that they may give, `owner` last. */
  rolesToGive(): string[];
  /** @throws `forbidden` */
  expectAbove(roles: readonly string[]): void;
}

const rankOf = (role: string) => ['admin', 'owner'].indexOf(role);

export function createAuthorities(
  { roles: { inTenant }, users, authorize }: Context,
  records: Records,
  policy: Policy,
) {
  function authority(
    tenant: TenantRecord,
    userId: string | null,
    roles: readonly string[],
    check: Authority['authorize'] = async () => {},
  ): Authority {
    const isOwner = roles.includes('owner');

    function may(act: ActName): boolean {
      const { permission, owners } = acts[act].user ?? {};
      if (isOwner || owners) return isOwner;
      return !permission || inTenant.permits({ roles, permissions: [] }, permission, false);
    }

    function expect(act: ActName): void {
      if (!may(act)) throw new AuthError('forbidden');
    }

    function isAbove(others: readonly string[]): boolean {
      const isBelowAdmin = (role: string) => !['admin', 'owner'].some((top) => inTenant.countsAs([role], top));
      const isWithin = (role: string) =>
        role !== 'owner' &&
        (inTenant.countsAs(roles, role) || (inTenant.countsAs(roles, 'admin') && isBelowAdmin(role)));
      return isOwner || others.every(isWithin);
    }

    return {
      tenant,
      userId,
      roles,
      may,
      expect,
      isAbove,
      rolesToGive: () => inTenant.names.filter((role) => isAbove([role])).sort((a, b) => rankOf(a) - rankOf(b)),
      async authorize(act, target) {
        expect(act);
        await check(act, target);
      },
      expectAbove(others) {
        if (!isAbove(others)) throw new AuthError('forbidden', { detail: texts.above_own });
      },
    };
  }

  /** To anyone but a member, a tenant does not exist. */
  async function membershipOf(tenantId: string, { record }: Owner) {
    const membership = await records.membership(tenantId, record.id);
    if (!membership) throw new AuthError('not_found');
    return membership;
  }

  async function ofCaller(tenantId: string, caller: Owner): Promise<Authority> {
    const { tenant, userId, roles } = await membershipOf(tenantId, caller);
    await policy.enforce(tenant, caller.session);
    const member = authority(tenant, userId, roles, async (act) => {
      if (!acts[act].user) throw new AuthError('forbidden');
      await authorize.user(act as ActOf<'user'>, caller);
    });
    return { ...member, session: caller.session };
  }

  /** An owner's rights, without being a member. */
  const fromOutside = async (tenantId: string, userId: string | null, check?: Authority['authorize']) =>
    authority(await records.tenant(tenantId), userId, ['owner'], check);

  return {
    /** Of a member who meets the tenant's policy. */
    ofCaller,
    /** For leaving alone. No policy keeps anybody in but an owner, whose going may cost the others. */
    async ofLeaver(tenantId: string, caller: Owner): Promise<Authority> {
      const { tenant, userId, roles } = await membershipOf(tenantId, caller);
      if (roles.includes('owner')) return ofCaller(tenantId, caller);
      return authority(tenant, userId, roles, async (act) => {
        if (act !== 'leaveTenant') throw new AuthError('forbidden');
        await authorize.user(act, caller);
      });
    },
    /** Of the member who sent an invitation, while they could still send it. Their credential was checked then. */
    async ofSender({ tenantId, invitedBy, roles }: InvitationRecord): Promise<Authority | undefined> {
      const membership = await records.membership(tenantId, invitedBy);
      const sender = membership && authority(membership.tenant, invitedBy, membership.roles);
      return sender?.may('invite') && sender.isAbove(roles) ? sender : undefined;
    },
    ofServer: (tenantId: string) => fromOutside(tenantId, null),
    /** Of an admin of the whole site. */
    ofAdmin: (tenantId: string, admin: Owner) =>
      fromOutside(tenantId, admin.record.id, async (act, userId) => {
        if (!acts[act].admin) throw new AuthError('forbidden');
        await authorize.admin(act as ActOf<'admin'>, admin, (userId && (await users.get(userId))) || undefined);
      }),
  };
}

export type Authorities = ReturnType<typeof createAuthorities>;
