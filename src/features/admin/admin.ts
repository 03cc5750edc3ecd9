import { type Owner, requireSessionToken } from '../../accounts/reauthentication.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { Outbox } from '../../mail/outbox.js';
import { Match } from '../../store/contract.js';
import type { UserRecord } from '../../users/record.js';
import type { Values } from '../../users/user.js';
import type { Context } from './index.js';

const day = 86_400_000;
const daysShown = 14;

export interface Switches {
  disabled?: boolean | undefined;
  confirmed?: boolean | undefined;
}

/** Making or changing a user can give lasting access, which an access token must not. */
interface Acting {
  caller: Owner;
  client: Actor;
}

/** What an admin can do to users: what the fields' sources allow, through the one write path, in their own name. */
export function createAdmin({ fields, users, sessions, removal, auditLog, outbox, now }: Context) {
  async function get(id: string): Promise<UserRecord> {
    const record = await users.get(id);
    if (!record) throw new AuthError('not_found');
    return record;
  }

  /** A time that is set already stays as it is. */
  function systemFieldsOf({ disabled, confirmed }: Switches, current?: UserRecord) {
    const since = (on: boolean, earlier: Date | null | undefined) => (on ? (earlier ?? new Date(now())) : null);
    return {
      ...(disabled !== undefined && { disabledAt: since(disabled, current?.disabledAt) }),
      ...(confirmed !== undefined && { confirmedAt: since(confirmed, current?.confirmedAt) }),
    };
  }

  return {
    get,

    async add(
      values: Values,
      { confirmed = true, disabled }: Switches,
      { caller, client: by }: Acting,
    ): Promise<UserRecord> {
      requireSessionToken(caller);
      return users.insert(
        await users.prepare(values, 'admin', 'creation'),
        systemFieldsOf({ confirmed, disabled }),
        by,
      );
    },

    async update(id: string, values: Values, switches: Switches, { caller, client: by }: Acting): Promise<UserRecord> {
      requireSessionToken(caller);
      const saved = await users.save(id, await users.prepare(values, 'admin', 'change'), {
        systemFields: (current) => systemFieldsOf(switches, current),
        by,
      });
      if (!saved) throw new AuthError('not_found');
      return saved;
    },

    remove: async (id: string, by: Actor) => void (await removal.remove(await get(id), { by })),

    async endSession(userId: string, id: string, by: Actor): Promise<void> {
      if (!(await sessions.revoke({ id, userId }, by))) throw new AuthError('not_found');
    },

    /** A secret address is left out, and so is the error, which may quote it. */
    async unsentMail(query: Parameters<Outbox['unsent']>[0]) {
      const { messages, next } = await outbox.unsent(query);
      const hidden = fields.contact?.privacy === 'secret' && { to: null, lastError: null };
      return { messages: messages.map((message) => ({ ...message, ...hidden })), next };
    },

    async retryMail(id: string, by: Actor): Promise<void> {
      if (!(await outbox.retry(id))) throw new AuthError('not_found');
      await auditLog.record('mail.retried', null, by, { messageId: id });
    },

    /** Days are in UTC. Sign-ins come from the audit log, and are `null` without it. */
    async stats() {
      const today = now() - (now() % day);
      const days = [];
      for (let start = today - (daysShown - 1) * day; start <= today; start += day) {
        const within = new Match({ above: new Date(start - 1) }, { upTo: new Date(start + day - 1) });
        const [signUps, signIns] = await Promise.all([
          users.collection.count({ createdAt: within, guest: false }),
          auditLog.isOn ? auditLog.count('session.created', within) : null,
        ]);
        days.push({ day: new Date(start).toISOString().slice(0, 10), signUps, signIns });
      }
      const counts = [
        users.collection.count({ guest: false, deletedAt: null }),
        users.collection.count({ guest: true }),
        sessions.count(),
        outbox.count('failed'),
      ];
      const [members = 0, guests = 0, live = 0, failedMail = 0] = await Promise.all(counts);
      return { users: members, guests, sessions: live, failedMail, days };
    },
  };
}

export type Admin = ReturnType<typeof createAdmin>;
