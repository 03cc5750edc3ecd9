import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { type Actor, type Client, requestInfoOf } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { invalid, readInput, readText, someText } from '../../core/input.js';
import type { Impersonated } from '../../sessions/impersonation.js';
import { readTtl } from '../../sessions/lifetime.js';
import type { SessionRecord } from '../../sessions/session.js';
import { noSuchUser, type UserRecord } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import { requireUser } from '../calls.js';
import type { Context } from './index.js';
import { obstacleTo } from './right.js';
import { texts } from './texts.js';

const longest = 3_600_000;
const keepFor = 7 * 86_400_000;

export const reasonInput = z.string().trim().max(500).pipe(someText);

const termsInput = z.object({ reason: reasonInput, ttl: z.unknown().optional() });

export function createBeginning(context: Context) {
  const { users, roles, sessions, signIns, identities, authorize, journal, collections, now } = context;
  const collection = collections.impersonations;

  async function targetOf(actor: UserRecord, userId: string): Promise<UserRecord> {
    const user = await signIns.liftEndedBan(await requireUser(context, userId));
    if (user.deletedAt) throw noSuchUser();
    const detail = obstacleTo(roles, actor, user);
    if (detail) throw new AuthError(detail === texts.is_closed ? 'disabled' : 'forbidden', { detail });
    return user;
  }

  async function begin(
    { record: actor, session: own }: { record: UserRecord; session?: SessionRecord },
    user: UserRecord,
    terms: unknown,
    client: Actor,
  ): Promise<Impersonated> {
    const { reason, ttl: given } = readInput(termsInput, terms);
    const asked = readTtl(given) ?? longest;
    if (asked > longest) throw invalid('ttl', { code: 'too_big', message: texts.too_long });
    const ttl = Math.min(asked, own ? sessions.view(own).expiresAt.getTime() - now() : asked);
    const by = { ...requestInfoOf(client), actorId: actor.id };

    // The session comes first. It opens nothing until the record is there, and the record brings its audit entry.
    const { session, token } = await sessions.create(user, by, { method: 'impersonation', ttl });
    const { id } = session;
    const { expiresAt } = sessions.view(session);
    const report = reportOf('impersonate', user.id, by, { sessionId: id, reason });
    await journal.inserting({ collection, id }, report, () =>
      collection.insert({
        id,
        userId: user.id,
        actorId: actor.id,
        actorStamp: actor.sessionStamp,
        actorSessionId: own?.id ?? null,
        expiresAt,
        forgetAt: new Date(expiresAt.getTime() + keepFor),
      }),
    );
    return { token, session: sessions.view(session) };
  }

  /** The user, once nothing but the reason is missing. Nobody is asked for proof only to be refused. */
  async function admit(admin: Owner, userId: string): Promise<UserRecord> {
    const user = await targetOf(admin.record, userId);
    await authorize.admin('impersonate', admin, user);
    return user;
  }

  return {
    admit,

    byAdmin: async (admin: Owner, userId: string, terms: unknown, client: Actor) =>
      begin(admin, await admit(admin, userId), terms, client),

    async byServer(actorId: string, userId: string, terms: unknown = {}, client: Client = {}) {
      const record = await users.get(readText('actorId', actorId));
      if (!record) throw new AuthError('not_found', { detail: 'There is no actor with this id.' });
      const own = client.token === undefined ? undefined : await identities.require(client.token, client);
      if (own && own.record.id !== record.id)
        throw new AuthError('forbidden', { detail: 'The token in "client" is not the actor’s own.' });
      return begin({ record, session: own?.session }, await targetOf(record, userId), terms, client);
    },
  };
}

export type Beginning = ReturnType<typeof createBeginning>;
