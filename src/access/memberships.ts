import type { Membership } from './identity.js';

/** Remembers the memberships that Doorward has handed out, so that `auth.can` can tell one from a request's body. */
export interface Memberships {
  /** Gives the same object back. */
  vouchFor<Given extends Pick<Membership, 'roles'>>(userId: string, membership: Given): Given;
  /** The roles that a membership had when it was handed out for this user. `undefined` for any other value. */
  rolesIn(userId: string | undefined, membership: unknown): string[] | undefined;
}

export function createMemberships(): Memberships {
  const handedOut = new WeakMap<object, { userId: string; roles: string[] }>();
  return {
    vouchFor(userId, membership) {
      handedOut.set(membership, { userId, roles: [...membership.roles] });
      return membership;
    },
    rolesIn(userId, membership) {
      const known = handedOut.get(membership as object);
      return known && known.userId === userId ? known.roles : undefined;
    },
  };
}
