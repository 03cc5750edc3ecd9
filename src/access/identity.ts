import type { Client } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { digest } from '../core/tokens.js';
import type { Caller, SessionRecord } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { UserRecord } from '../users/record.js';

/** How a request proved who it is from. */
export type Via = 'cookie' | 'bearer' | 'jwt' | 'api_key' | 'basic' | 'signature' | 'digest';

/** The application that a client key names. */
export interface ClientApp {
  id: string;
  name: string;
}

/** A tenant, with a user's roles in it. */
export interface Membership {
  id: string;
  name: string;
  roles: string[];
}

/** A user who has been proved, by any credential. */
export interface Identity {
  readonly record: UserRecord;
  /** `null` for a key or a password, which have none. */
  readonly session: SessionRecord | null;
  readonly via: Via;
  /** What the credential is limited to; `null` if it is not. */
  readonly scopes: readonly string[] | null;
  /** The API key behind it, if there is one. */
  readonly keyId?: string;
  /** When the credential ends, if that is before its session does. */
  readonly expiresAt?: Date | null;
}

/** A kind of bearer token other than a session's. */
export interface TokenKind {
  recognises(token: string): boolean;
  check(token: string, client: Client): Promise<Identity | null>;
  /** The session that a genuine token stands for, wherever it is sent from. */
  sessionIdOf?(token: string): Promise<string | undefined>;
}

export interface Identities {
  readonly kinds: TokenKind[];
  /** Set where keys are on. */
  keys?: {
    byId(id: string, client: Client): Promise<Identity | null>;
    /** `undefined` if the text is no client key at all, and `null` if it is a wrong one. */
    clientApp(token: string, client: Client): Promise<ClientApp | null> | undefined;
  };
  /** Set where tenants are on. */
  membership?(tenantId: string, userId: string): Promise<Membership | null>;
  /** Whose bearer token this is, of whatever kind. */
  check(token: unknown, client: Client): Promise<Identity | null>;
  /** Ends the session that a token is or stands for, and says whether there was one. A leaked token is ended from elsewhere, so the address does not count. */
  endSession(token: string, by: Client): Promise<boolean>;
  /** The session behind a token that may act on the account. */
  callerOf(token: unknown, client: Client): Promise<Caller | null>;
  /** @throws `unauthenticated`, `forbidden` */
  require(token: unknown, client: Client): Promise<Caller>;
}

/** Only a session that no scope limits may change the account or make credentials. */
export function isUnscopedSession(identity: Identity): identity is Identity & Caller {
  return identity.session !== null && identity.scopes === null;
}

export function createIdentities({ sessions }: { sessions: Sessions }): Identities {
  const kinds: TokenKind[] = [];

  async function check(token: unknown, client: Client): Promise<Identity | null> {
    if (typeof token !== 'string') return null;
    const kind = kinds.find((each) => each.recognises(token));
    if (kind) return kind.check(token, client);
    const caller = await sessions.check(token, client);
    return caller && { record: caller.record, session: caller.session, via: 'bearer', scopes: null };
  }

  return {
    kinds,
    check,
    async endSession(token, by) {
      const id = await kinds.find((each) => each.recognises(token))?.sessionIdOf?.(token);
      return sessions.revoke(id ? { id } : { tokenHash: digest(token) }, by);
    },
    async callerOf(token, client) {
      const identity = await check(token, client);
      return identity && isUnscopedSession(identity) ? identity : null;
    },
    async require(token, client) {
      const identity = await check(token, client);
      if (!identity || !isUnscopedSession(identity)) throw new AuthError(identity ? 'forbidden' : 'unauthenticated');
      return identity;
    },
  };
}
