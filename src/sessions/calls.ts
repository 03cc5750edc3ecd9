import type { Client } from '../core/client.js';
import type { Edition } from '../core/edition.js';
import { AuthError } from '../core/errors.js';
import { faults, invalid, readObject, readText } from '../core/input.js';
import { isStorable, toJson } from '../core/json.js';
import { isActive, noSuchUser, type UserRecord } from '../users/record.js';
import type { AnyModel, Model } from '../users/user.js';
import type { Users } from '../users/users.js';
import type { Impersonated, Impersonations } from './impersonation.js';
import { readTtl } from './lifetime.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';

const maxDataBytes = 16_384;
const never = new Date(0);

/** A new session. Its token is given this once; only a hash of it is kept. */
export interface SignedIn<M extends Model = AnyModel> {
  user: M['user'];
  session: Session;
  token: string;
}

/** The sessions, for server code. When a call that ends one returns, no process accepts it. */
export interface SessionCalls<M extends Model = AnyModel> {
  /** A user's live sessions, the last used first. */
  list(userId: string): Promise<Session[]>;
  /** The live sessions of one user, or of all. */
  count(userId?: string): Promise<number>;
  /** As below, and with `fresh: true` the session is fresh proof for ten minutes, as one from a sign-in is. */
  create(userId: string, client: Client & { fresh: boolean }): Promise<SignedIn<M>>;
  /**
   * Gives a session to a user whom your own code has proved. It asks for no password or second factor, and runs no hook.
   * In edition 2 it is no fresh proof. It takes a `ttl` as a sign-in does.
   * @throws `not_found`, `disabled`
   */
  create(userId: string, client?: Client): Promise<SignedIn<M>>;
  /**
   * Gives an admin a session as another user, who is no admin. `ttl` is an hour by default, and at most. With the admin's
   * own token in `client`, it also ends with that session. It needs the option `impersonation`.
   * @throws `not_found`, `forbidden`, `disabled`, `invalid_fields`
   */
  impersonate(
    actorId: string,
    userId: string,
    terms: { reason: string; ttl?: Client['ttl'] },
    client?: Client,
  ): Promise<Impersonated>;
  /** Merges into the session's `data`; `undefined` removes a key. JSON and dates, up to 16 KiB in all. */
  update(id: string, data: Record<string, unknown>): Promise<Session | null>;
  /** Says whether there was such a session. */
  revoke(id: string): Promise<boolean>;
  revokeAll(userId: string): Promise<void>;
  revokeEveryone(): Promise<void>;
}

export function createSessionCalls({
  edition,
  sessions,
  signIns,
  users,
  provided,
}: {
  provided: () => { impersonations?: Impersonations };
  signIns: { liftEndedBan(record: UserRecord): Promise<UserRecord> };
  edition: Edition;
  sessions: Sessions;
  users: Users;
}): SessionCalls {
  async function list(userId: string): Promise<Session[]> {
    const record = await users.get(readText('userId', userId));
    return record ? (await sessions.list(record)).map(sessions.view) : [];
  }

  return {
    list,
    count: async (userId) => (userId === undefined ? sessions.count() : (await list(userId)).length),

    async create(userId, given: Client & { fresh?: boolean } = {}) {
      const { fresh = !edition.serverSessionsAreStale, ...client } = given;
      const ttl = readTtl(client.ttl);
      const found = await users.get(readText('userId', userId));
      const record = found && (await signIns.liftEndedBan(found));
      if (!record || record.deletedAt) throw noSuchUser();
      if (!isActive(record)) throw new AuthError('disabled');
      const { session, token } = await sessions.create(record, client, {
        method: 'server',
        ttl,
        authenticatedAt: fresh === true ? null : never,
      });
      return { user: users.user(record), session: sessions.view(session), token };
    },

    async impersonate(...given) {
      const { impersonations } = provided();
      if (!impersonations) throw new AuthError('not_found', { detail: 'This needs "impersonation", which is off.' });
      return impersonations.begin(...given);
    },

    async update(id, changes) {
      if (!isStorable(readObject(changes))) throw invalid('data', faults.invalid);
      const session = await sessions.amend(readText('id', id), ({ data }) => {
        const merged = Object.fromEntries(
          Object.entries({ ...data, ...changes }).filter(([, value]) => value !== undefined),
        );
        if (Buffer.byteLength(toJson(merged)) > maxDataBytes)
          throw new AuthError('too_large', { detail: 'A session’s data may hold 16 KiB at most.' });
        return { data: merged };
      });
      return session && sessions.view(session);
    },

    revoke: async (id) => sessions.revoke({ id: readText('id', id) }),
    revokeAll: async (userId) => sessions.revokeAll(readText('userId', userId)),
    revokeEveryone: () => sessions.revokeEveryone(),
  };
}
