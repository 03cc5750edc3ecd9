import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { invalid, readInput, someText } from '../../core/input.js';
import { isCleanDate } from '../../core/json.js';
import type { Outbox } from '../../mail/outbox.js';
import { outboxSpec } from '../../mail/outbox.js';
import { Match } from '../../store/contract.js';
import { createBans } from '../../users/bans.js';
import { reportOf } from '../../users/reports.js';
import type { Acting } from '../calls.js';
import type { Context } from './index.js';
import { createLinks } from './links.js';
import { createSearch } from './search.js';
import { texts } from './texts.js';
import { createUserChanges } from './user-changes.js';

const day = 86_400_000;
const daysShown = 14;

export const banInput = z.object({
  reason: someText.max(1000).nullish(),
  until: z.iso.datetime({ offset: true }).nullish(),
});

/** All that the admin routes and the console do. */
export function createAdmin(context: Context) {
  const { fields, users, sessions, authorize, auditLog, journal, outbox, now } = context;
  const bans = createBans(context, () => context.collections.bans);
  const changes = createUserChanges(context, bans);
  /** A secret address is left out, and so is the error, which may quote it. */
  const hidden = fields.contact?.privacy === 'secret' && { to: null, lastError: null };

  return {
    ...changes,
    bans,
    search: createSearch(context),
    links: context.recovery && createLinks(context, context.recovery, changes),

    async ban(id: string, given: { reason?: unknown; until?: unknown }, acting: Acting) {
      const { reason, until: end } = readInput(banInput, given);
      const until = end ? new Date(end) : null;
      if (until && !(isCleanDate(until) && until.getTime() > now()))
        throw invalid('until', { code: 'too_small', message: texts.end_passed });
      const ban = { reason: reason?.trim() || null, until };
      return { record: await changes.update(id, {}, { disabled: true, ban }, acting), ban };
    },

    async endSession(userId: string, id: string, { caller, client }: Acting): Promise<void> {
      await authorize.admin('endSession', caller);
      if (!(await sessions.revoke({ id, userId }, client))) throw new AuthError('not_found');
    },

    /** With no user, everybody's. */
    async endSessions(userId: string | null, { caller, client }: Acting): Promise<void> {
      await authorize.admin('endAllSessions', caller);
      await (userId === null
        ? sessions.revokeEveryone(client)
        : sessions.revokeAll((await changes.get(userId)).id, client));
    },

    async mailOf(userId: string, page: Parameters<Outbox['ofUser']>[1]) {
      const { messages, next } = await outbox.ofUser(userId, page);
      return { messages: messages.map((message) => ({ ...message, ...hidden })), next };
    },

    async unsentMail(query: Parameters<Outbox['unsent']>[0]) {
      const { messages, ...place } = await outbox.unsent(query);
      return { messages: messages.map((message) => ({ ...message, ...hidden })), ...place };
    },

    async retryMail(id: string, { caller, client: by }: Acting): Promise<void> {
      await authorize.admin('retryMail', caller);
      const failed = { collection: outboxSpec, id, having: { state: 'failed' } };
      const report = reportOf('retryMail', null, by, { messageId: id });
      if (!(await journal.deleting(failed, report, () => outbox.retry(id)))) throw new AuthError('not_found');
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
