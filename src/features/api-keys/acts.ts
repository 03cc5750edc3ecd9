import type { Owner } from '../../accounts/authorize.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import type { SsoGrant } from '../../sessions/sso.js';
import type { UserRecord } from '../../users/record.js';
import type { Context } from './index.js';
import { clientKeyInput, keyInput } from './key.js';
import type { Keys } from './keys.js';

/** What people do with keys. Whatever makes one checks who may, so that no route or page has to. */
export function createActs({ authenticators, authorize }: Context, keys: Keys) {
  async function createFor(record: UserRecord, input: unknown, by?: Actor, sso: SsoGrant | null = null) {
    authenticators.requireMayAdd(record);
    return keys.create(record, readInput(keyInput, input), by, sso);
  }

  return {
    /** For server code. */
    createFor,

    async create(owner: Owner, input: unknown, by: Actor) {
      await authorize.user('createKey', owner);
      return createFor(owner.record, input, by, owner.session.sso);
    },

    async createClientKey(admin: Owner, input: unknown, by: Actor) {
      await authorize.admin('createKey', admin);
      return keys.create(null, readInput(clientKeyInput, input), by);
    },

    list: ({ record }: Owner) => keys.list(record),

    /** Another user's key is not found. */
    async revoke(owner: Owner, id: string, by: Actor): Promise<boolean> {
      await authorize.user('revokeKey', owner);
      return keys.revoke({ id, userId: owner.record.id }, by);
    },

    async revokeAsAdmin(admin: Owner, where: { id: string; userId: string | null }, by: Actor): Promise<void> {
      await authorize.admin('revokeKey', admin);
      if (!(await keys.revoke(where, by))) throw new AuthError('not_found');
    },
  };
}

export type Acts = ReturnType<typeof createActs>;
