import type { Actor, RequestInfo } from '../core/client.js';
import { AuthError, unauthenticated } from '../core/errors.js';
import { kindOfToken } from '../core/token-kinds.js';
import { digest } from '../core/tokens.js';
import { type Impersonations, withImpersonatorAsActor } from '../sessions/impersonation.js';
import type { Assurance, Caller, SessionRecord } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { UserRecord } from '../users/record.js';

/** How a request proved who it is from. */
export type Via = 'cookie' | 'bearer' | 'jwt' | 'api_key' | 'basic' | 'signature' | 'digest';

/** The application that a client key names, or an OAuth client. */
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

/** A tenant's own key, once it has been proved. It stands for no user. */
export interface ProvedTenantKey {
  readonly id: string;
  readonly name: string;
  /** With the key's roles in it. */
  readonly tenant: Membership;
}

/** What the guard's rule `tenant` asks of tenants, where they are on. */
export interface TenantVerifier {
  /** A user's place in a tenant, whatever their credential. */
  membership(tenantId: string, userId: string): Promise<Membership | null>;
  /** The same, for a request. @throws `forbidden` for a member whose credential falls short of the tenant's policy */
  enter(tenantId: string, identity: Identity): Promise<Membership | null>;
  checkKey(key: string, actor: Actor): Promise<ProvedTenantKey | null>;
  /** An owner's account takes their ownership with it, or the whole tenant. @throws `forbidden` if they fall short of its policy */
  expectMayLeaveAll(caller: Caller): Promise<void>;
}

/** A user who has been proved, by any credential. */
export interface Identity {
  readonly record: UserRecord;
  /** `null` for a key or a password, which have none. */
  readonly session: SessionRecord | null;
  readonly via: Via;
  /** What the credential is limited to; `null` if it is not. */
  readonly scopes: readonly string[] | null;
  /** The admin who acts, where the session is an impersonation. */
  readonly impersonator?: UserRecord;
  /** The API key behind it, if there is one. */
  readonly keyId?: string;
  /** Where it is an OAuth client's token: what the user had proved when they allowed that. */
  readonly assurance?: Assurance;
  /** When the credential ends, if that is before its session does. */
  readonly expiresAt?: Date | null;
  /** Where the credential is the old system's: its session's own token, for a browser's cookie. */
  readonly sessionToken?: () => string | undefined;
}

/** What verifies API keys and client keys, where they are on. */
export interface KeyVerifier {
  /** A user's keys that work. */
  list(owner: UserRecord): Promise<readonly object[]>;
  check(key: string, actor: Actor): Promise<Identity | null>;
  /** The key that a verified JWT names. */
  checkId(id: string, actor: Actor): Promise<Identity | null>;
  clientApp(clientKey: string, actor: Actor): Promise<ClientApp | null>;
}

/** What verifies JWT access tokens, where they are on. */
export interface JwtVerifier {
  check(token: string, actor: Actor): Promise<Identity | null>;
  /** The session that a genuine token stands for, wherever it is sent from. */
  sessionIdOf(token: string): Promise<string | undefined>;
  /** Whether a token is genuine, and past its time. */
  isExpired(token: unknown): Promise<boolean>;
}

/**
 * `isIncidental` is for a token that only came along, as a cookie does. If the old system cannot be asked about it just
 * now, it counts as nobody's, and holds up neither a sign-in nor a page that is open to all.
 */
export interface Checking {
  readonly isIncidental?: boolean;
}

/** What verifies the old system's tokens, where they are on. */
export interface LegacyVerifier {
  /** By its form alone. It never holds for what can only be Doorward's own. */
  mayBeOld(token: string): boolean;
  check(token: string, actor: Actor, how?: Checking): Promise<Identity | null>;
  /** Ends a token, whether or not it has been used, and says whether it had a session. */
  end(token: string, by: Actor, how?: Checking): Promise<boolean>;
}

/** An OAuth client's access token, once it has been proved. One from the client credentials grant has no `identity`. */
export interface ProvedClientToken {
  readonly client: ClientApp;
  readonly scopes: readonly string[];
  readonly identity: Identity | undefined;
}

/** What the guard's rule `audience` asks of the OAuth server, where that is on. No other way leads to a client's token. */
export interface ClientTokenVerifier {
  check(token: string, audience: string): Promise<ProvedClientToken | undefined>;
  /** The URL of each resource's metadata (RFC 9728), by its identifier. */
  readonly metadataUrls: ReadonlyMap<string, string>;
}

/** What features provide to the guard, while they are on. */
export interface Verifiers {
  apiKeys: KeyVerifier;
  accessTokens: JwtVerifier;
  legacyTokens: LegacyVerifier;
  /** Whether every request from this client is refused. */
  isBlocked(client: RequestInfo): boolean;
  tenants: TenantVerifier;
  clientTokens: ClientTokenVerifier;
}

export interface Identities {
  /** Whose bearer token this is, of whatever kind. */
  check(token: unknown, actor: Actor, how?: Checking): Promise<Identity | null>;
  /** Ends the session that a token is or stands for, and says whether there was one. A leaked token is ended from elsewhere, so the address does not count. */
  endSession(token: string, by: Actor, how?: Checking): Promise<boolean>;
  /** The unscoped session behind a token, an impersonation included. */
  sessionOf(token: unknown, actor: Actor): Promise<(Identity & Caller) | null>;
  /** The same, where it is the user's own: an impersonation shows nothing of who they are. */
  callerOf(token: unknown, actor: Actor): Promise<(Identity & Caller) | null>;
  /** @throws `unauthenticated`, `forbidden` */
  require(token: unknown, actor: Actor): Promise<Identity & Caller>;
}

/** Only a session that no scope limits may change the account or make credentials. */
export function isUnscopedSession(identity: Identity): identity is Identity & Caller {
  return identity.session !== null && identity.scopes === null;
}

export function createIdentities({
  sessions,
  provided,
}: {
  sessions: Sessions;
  provided: () => Partial<Verifiers & { impersonations: Impersonations }>;
}): Identities {
  async function checkSession(token: string, actor: Actor): Promise<Identity | null> {
    const caller = await sessions.check(token, actor);
    if (!caller) return null;
    return {
      record: caller.record,
      session: caller.session,
      impersonator: caller.impersonator,
      via: 'bearer',
      scopes: null,
    };
  }

  async function check(token: unknown, actor: Actor, how?: Checking): Promise<Identity | null> {
    if (typeof token !== 'string') return null;
    const kind = kindOfToken(token);
    const { legacyTokens } = provided();
    if (legacyTokens?.mayBeOld(token))
      return (kind === 'session' && (await checkSession(token, actor))) || legacyTokens.check(token, actor, how);
    switch (kind) {
      case 'session':
        return checkSession(token, actor);
      case 'jwt':
        return provided().accessTokens?.check(token, actor) ?? null;
      case 'apiKey':
        return provided().apiKeys?.check(token, actor) ?? null;
      default:
        return null;
    }
  }

  async function sessionOf(token: unknown, actor: Actor) {
    const identity = await check(token, actor, { isIncidental: true });
    return identity && isUnscopedSession(identity) ? identity : null;
  }

  return {
    check,
    sessionOf,
    async endSession(token, by, how) {
      const { legacyTokens, impersonations } = provided();
      if (legacyTokens?.mayBeOld(token) && !(await sessions.isToken(token))) return legacyTokens.end(token, by, how);
      const id = kindOfToken(token) === 'jwt' && (await provided().accessTokens?.sessionIdOf(token));
      const caller = impersonations && !by.actorId ? await sessions.check(token, by) : null;
      return sessions.revoke(id ? { id } : { tokenHash: digest(token) }, withImpersonatorAsActor(by, caller));
    },
    async callerOf(token, actor) {
      const caller = await sessionOf(token, actor);
      return caller?.impersonator ? null : caller;
    },
    async require(token, actor) {
      const identity = await check(token, actor);
      if (!identity) throw unauthenticated(await provided().accessTokens?.isExpired(token));
      if (!isUnscopedSession(identity)) throw new AuthError('forbidden');
      return identity;
    },
  };
}
