import type { Edition } from '../core/edition.js';
import { AuthError } from '../core/errors.js';
import { digest, newStamp, newToken } from '../core/tokens.js';
import type { Collection, Store } from '../store/contract.js';
import type { UserRecord } from '../users/record.js';
import type { SaveOptions } from '../users/users.js';
import type { SessionRecord } from './session.js';
import { sessionsSpec } from './session.js';
import type { Sessions } from './sessions.js';
/** A session's new token. */
export interface Renewed {
  readonly token: string;
  readonly session: SessionRecord;
  readonly expiresAt: Date;
}

type Kept = NonNullable<SaveOptions['keepSession']>;

/**
 * Runs a write that ends a user's sessions but for this one. Where the edition says so, the session goes on under a new
 * id and token, so that a copy of the old token, and the access and refresh tokens made with it, end too.
 * @throws `unauthenticated` if the write is declined
 */
export type KeepSession = (
  session: SessionRecord,
  write: (kept: Kept) => Promise<UserRecord | null>,
) => Promise<Renewed | undefined>;

export function createKeepSession(parts: { edition: Edition; store: Store; sessions: Sessions }): KeepSession {
  const { edition, store, sessions } = parts;
  const collection = store.declared(sessionsSpec) as Collection<SessionRecord>;
  const ended = () => new AuthError('unauthenticated');

  return async (session, write) => {
    if (!edition.sessionsAreRenewed) {
      if (!(await write(session))) throw ended();
      return undefined;
    }

    const current = await collection.get('id', session.id);
    if (!current) throw ended();
    const token = newToken();
    // Its stamp is nobody's, so it comes to life with the one write that ends the old session.
    const successor = { ...current, id: store.newId(), tokenHash: digest(token), stamp: newStamp() };
    try {
      await collection.insert(successor);
      if (!(await write({ ...session, successorId: successor.id }))) throw ended();
    } catch (error) {
      await collection.delete({ id: successor.id }).catch(() => {});
      throw error;
    }
    return { token, session: successor, expiresAt: sessions.view(successor).expiresAt };
  };
}

/** For a library call's result. */
export const tokenOf = (renewed: Renewed | undefined): { token?: string } => (renewed ? { token: renewed.token } : {});
