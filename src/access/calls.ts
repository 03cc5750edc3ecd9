import { z } from 'zod';
import type { Edition } from '../core/edition.js';
import { SetupError } from '../core/errors.js';
import { permission, readInput } from '../core/input.js';
import type { Logger } from '../core/logger.js';
import { endOfTurn } from '../core/timers.js';
import type { Model } from '../users/user.js';
import { toId } from './decide.js';
import type { Membership, Verifiers } from './identity.js';
import type { Memberships } from './memberships.js';
import type { Roles } from './roles.js';

type Subject<M extends Model> = Pick<M['user'], 'id' | 'roles' | 'permissions' | 'disabledAt' | 'deletedAt'>;
type Place = Pick<Membership, 'roles'> | null | undefined;

export interface AccessCalls<M extends Model> {
  /**
   * Whether a user has a permission, by a role or their own `permissions`. `owner` is the id of the thing's owner, for `:own`
   * permissions. With `tenant`, such as `req.auth.tenant`, only the user's roles in it count. If either is there but
   * `undefined`, the answer is no. It knows nothing of a credential's scopes.
   */
  can(user: Subject<M> | null | undefined, permission: string, about?: { owner?: unknown; tenant?: Place }): boolean;
  /** @deprecated Use `canIn`. With a tenant's id this gives a promise, which is truthy: without `await` it lets everybody in. In edition 2 it throws. */
  can(
    user: Subject<M> | null | undefined,
    permission: string,
    about: { owner?: unknown; tenant: string | undefined },
  ): Promise<boolean>;
  /**
   * Whether a user has a permission by their roles in a tenant, which it reads from the database. It takes the tenant's id
   * and nothing else, so one from a request cannot bring roles with it. @throws `invalid_fields`
   */
  canIn(
    tenantId: string,
    user: Subject<M> | null | undefined,
    permission: string,
    about?: { owner?: unknown },
  ): Promise<boolean>;
}

const place = z.looseObject({ roles: z.array(z.string()) });
const questionInTenant = z.object({ tenantId: z.string().min(1), owner: z.unknown().optional() });
const question = z.object({ permission, owner: z.unknown().optional(), tenant: z.unknown().optional() });

/** A promise is truthy, so an answer that nobody waits for lets everybody in. This one knows if that has happened. */
class Answer extends Promise<boolean> {
  static override readonly [Symbol.species] = Promise;
  isAwaited = false;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then: Promise<boolean>['then'] = (...handlers) => {
    this.isAwaited = true;
    return super.then(...handlers);
  };
}

export function createAccessCalls(parts: {
  edition: Edition;
  roles: Roles;
  memberships: Memberships;
  provided: () => Partial<Verifiers>;
  logger: Logger;
}): AccessCalls<Model> {
  const { edition, roles, memberships, provided, logger } = parts;

  function mustBeAwaited(call: string, finding: Promise<boolean>): Promise<boolean> {
    const answer = new Answer((resolve) => resolve(finding));
    void endOfTurn().then(() => {
      if (!answer.isAwaited) logger.error({}, `${call} gives a promise, which was not awaited. It counts as a yes.`);
    });
    return answer;
  }

  /** Gives nobody where the answer is no whatever the roles are. */
  function readQuestion(user: Subject<Model> | null | undefined, wanted: string, about: object) {
    const asked = readInput(question, { ...about, permission: wanted });
    const owner = toId(asked.owner);
    const isOwnerKnown =
      !('owner' in about) || (owner !== undefined && (owner === user?.id || !wanted.endsWith(':own')));
    const subject = user && !user.disabledAt && !user.deletedAt && isOwnerKnown ? user : undefined;
    const isOwner = owner === subject?.id;
    const permitsIn = (tenant: Place) =>
      !!subject && !!tenant && roles.inTenant.permits({ ...tenant, permissions: [] }, wanted, isOwner);
    return { subject, isOwner, tenant: asked.tenant, permitsIn };
  }

  function membershipFor(what: string) {
    const membership = provided().tenants?.membership;
    if (!membership) throw new SetupError(`${what} needs the option "tenants", which is off.`);
    return membership;
  }

  function placeIn(tenant: unknown, userId: string | undefined): Place {
    if (!edition.canChecksMemberships) return place.safeParse(tenant).data;
    const held = memberships.rolesIn(userId, tenant);
    return held && { roles: held };
  }

  function can(
    user: Subject<Model> | null | undefined,
    wanted: string,
    about: object = {},
  ): boolean | Promise<boolean> {
    const { subject, isOwner, tenant, permitsIn } = readQuestion(user, wanted, about);
    if (!('tenant' in about)) return !!subject && roles.permits(subject, wanted, isOwner);

    const membership = membershipFor('auth.can: "tenant"');
    const tenantId = toId(tenant);
    if (tenantId === undefined) return permitsIn(placeIn(tenant, subject?.id));
    if (edition.canRefusesTenantIds)
      throw new TypeError('auth.can does not take a tenant’s id. Use: await auth.canIn(tenantId, user, permission)');
    const finding = Promise.resolve(subject && membership(tenantId, subject.id));
    return mustBeAwaited('auth.can with a tenant’s id', finding.then(permitsIn));
  }

  const canIn: AccessCalls<Model>['canIn'] = async (tenantId, user, wanted, about = {}) => {
    const membership = membershipFor('auth.canIn');
    readInput(questionInTenant, { ...about, tenantId });
    const { subject, permitsIn } = readQuestion(user, wanted, about);
    return permitsIn(subject && (await membership(tenantId, subject.id)));
  };

  return { can: can as AccessCalls<Model>['can'], canIn: (...asked) => mustBeAwaited('auth.canIn', canIn(...asked)) };
}
