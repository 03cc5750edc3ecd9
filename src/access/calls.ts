import { z } from 'zod';
import { SetupError } from '../core/errors.js';
import { permission, readInput } from '../core/input.js';
import type { Logger } from '../core/logger.js';
import type { Model } from '../users/user.js';
import { toId } from './decide.js';
import type { Membership, Verifiers } from './identity.js';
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
  /** With a tenant's id the user's roles in it have to be read, so **this form gives a promise: await it.** */
  can(
    user: Subject<M> | null | undefined,
    permission: string,
    about: { owner?: unknown; tenant: string | undefined },
  ): Promise<boolean>;
}

const place = z.looseObject({ roles: z.array(z.string()) });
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
  roles: Roles;
  provided: () => Partial<Verifiers>;
  logger: Logger;
}): AccessCalls<Model> {
  const { roles, provided, logger } = parts;

  function mustBeAwaited(finding: Promise<boolean>): Promise<boolean> {
    const answer = new Answer((resolve) => resolve(finding));
    setImmediate(() => {
      if (!answer.isAwaited)
        logger.error({}, 'auth.can with a tenant’s id gives a promise, which was not awaited. It counts as a yes.');
    });
    return answer;
  }

  function can(
    user: Subject<Model> | null | undefined,
    wanted: string,
    about: object = {},
  ): boolean | Promise<boolean> {
    const asked = readInput(question, { ...about, permission: wanted });
    const [owner, tenantId] = [toId(asked.owner), toId(asked.tenant)];
    const isOwnerKnown =
      !('owner' in about) || (owner !== undefined && (owner === user?.id || !wanted.endsWith(':own')));
    const subject = user && !user.disabledAt && !user.deletedAt && isOwnerKnown ? user : undefined;
    if (!('tenant' in about)) return !!subject && roles.permits(subject, wanted, owner === subject.id);

    const { membership } = provided();
    if (!membership) throw new SetupError('auth.can: "tenant" needs the option "tenants", which is off.');
    const permitsIn = (tenant: Place) =>
      !!subject && !!tenant && roles.inTenant.permits({ ...tenant, permissions: [] }, wanted, owner === subject.id);
    if (tenantId === undefined) return permitsIn(place.safeParse(asked.tenant).data);
    return mustBeAwaited(Promise.resolve(subject && membership(tenantId, subject.id)).then(permitsIn));
  }
  return { can: can as AccessCalls<Model>['can'] };
}
