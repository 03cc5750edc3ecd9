import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { Caller } from '../../sessions/session.js';
import type { User } from '../../users/user.js';
import { holdsSession } from '../../users/users.js';
import type { Context } from './index.js';

export function createAccount({ users, checkChange }: Context) {
  return {
    async update({ record, session }: Caller, changes: unknown, by: Actor): Promise<User> {
      const values = await users.prepare(changes, 'user', 'change');
      await checkChange(values, record, by);
      const saved = await users.save(record.id, values, { by, onlyIf: (current) => holdsSession(current, session) });
      if (!saved) throw new AuthError('unauthenticated');
      return users.user(saved);
    },

    async profileOf(id: string) {
      const record = await users.get(id);
      if (!record || record.deletedAt) throw new AuthError('not_found');
      return users.profile(record);
    },
  };
}

export type Account = ReturnType<typeof createAccount>;
