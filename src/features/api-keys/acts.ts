import { type Owner, requireSessionToken } from '../../accounts/reauthentication.js';
import type { Actor } from '../../core/client.js';
import { readInput } from '../../core/input.js';
import type { UserRecord } from '../../users/record.js';
import type { Context } from './index.js';
import { clientKeyInput, keyInput } from './key.js';
import type { Keys } from './keys.js';

/** What people do with keys. Whatever makes one checks who may, so that no route or page has to. */
export function createActs({ authenticators }: Context, keys: Keys) {
  async function createFor(record: UserRecord, input: unknown, by?: Actor) {
    authenticators.requireMayAdd(record);
    return keys.create(record, readInput(keyInput, input), by);
  }

  return {
    /** For server code. */
    createFor,

    async create(owner: Owner, input: unknown, by: Actor) {
      requireSessionToken(owner);
      return createFor(owner.record, input, by);
    },

    async createClientKey(admin: Owner, input: unknown, by: Actor) {
      requireSessionToken(admin);
      return keys.create(null, readInput(clientKeyInput, input), by);
    },

    list: ({ record }: Owner) => keys.list(record),

    /** Another user's key is not found. */
    revoke: ({ record }: Owner, id: string, by: Actor) => keys.revoke({ id, userId: record.id }, by),
  };
}

export type Acts = ReturnType<typeof createActs>;
