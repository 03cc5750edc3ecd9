import { type Identity, isUnscopedSession } from '../../access/identity.js';
import { allows } from '../../access/permissions.js';
import type { Client } from '../../core/client.js';
import { permission } from '../../core/input.js';
import { OAuthError } from '../../http/oauth.js';
import { readTtl } from '../../sessions/lifetime.js';
import type { Caller } from '../../sessions/session.js';
import type { AccessTokens } from './access-tokens.js';
import type { Context } from './index.js';
import type { RefreshTokens } from './refresh-tokens.js';

/** RFC 6749 §5.1. */
export interface TokenAnswer {
  access_token: string;
  token_type: 'Bearer';
  /** In seconds. */
  expires_in: number;
  refresh_token?: string;
  scope?: string;
}

/** An OAuth client that has proved itself with a key: a client key, or an API key with its owner. */
export interface OAuthClient {
  id: string;
  identity?: Identity;
}

/** What was asked for, if all of it lies within what was granted. Asking for nothing gives all of that. */
function narrow(granted: readonly string[] | null, scope: string | undefined): readonly string[] | null {
  if (scope === undefined) return granted;
  const asked = [...new Set(scope.split(' ').filter(Boolean))];
  if (asked.length === 0 || scope.length > 2000 || !asked.every((each) => permission.safeParse(each).success))
    throw new OAuthError('invalid_scope', 'The scope is malformed.');
  if (granted && !asked.every((each) => allows(granted, each, false)))
    throw new OAuthError('invalid_scope', 'The scope goes beyond what was granted.');
  return asked;
}

export function createGrants(
  { sessions, identities, signIns, authorize }: Context,
  access: AccessTokens,
  refresh: RefreshTokens,
) {
  const invalidGrant = () =>
    new OAuthError('invalid_grant', 'The refresh token is wrong, has expired or has been revoked.');

  async function answer(
    identity: Omit<Identity, 'via'>,
    clientId: string | null,
    client: Client,
    refreshToken?: string,
  ): Promise<TokenAnswer> {
    const { token, lifetime } = await access.issue(identity, clientId, client);
    return {
      access_token: token,
      token_type: 'Bearer',
      expires_in: lifetime,
      ...(refreshToken && { refresh_token: refreshToken }),
      ...(identity.scopes && { scope: identity.scopes.join(' ') }),
    };
  }

  async function withChain(
    { record, session }: Caller,
    scopes: readonly string[] | null,
    clientId: string | null,
    client: Client,
  ): Promise<TokenAnswer> {
    const refreshToken = await refresh.begin({ record, session }, scopes, clientId);
    return answer({ record, session, scopes }, clientId, client, refreshToken);
  }

  return {
    /** Only a session's own token can be exchanged: an access token must not buy its way past its expiry. */
    async exchange(identity: Identity, scope: string | undefined, client: Client): Promise<TokenAnswer> {
      if (!isUnscopedSession(identity) || identity.via === 'jwt')
        throw new OAuthError('unauthorized_client', 'Only a session token or cookie can be exchanged.');
      await authorize.user('exchangeSession', identity);
      const scopes = narrow(null, scope);
      // A script on the page must not get a credential that lasts: the cookie is its refresh token.
      return identity.via === 'cookie'
        ? answer({ ...identity, scopes }, null, client)
        : withChain(identity, scopes, null, client);
    },

    async refreshToken(
      token: string,
      scope: string | undefined,
      by: OAuthClient | undefined,
      client: Client,
    ): Promise<TokenAnswer> {
      const { chain } = (await refresh.find(token)) ?? {};
      const caller =
        chain &&
        (chain.clientId === null || chain.clientId === by?.id) &&
        (await sessions.checkId(chain.sessionId, client));
      if (!caller) throw invalidGrant();
      // Judged first, so that a refused scope spends nothing. The new refresh token keeps the old one's (RFC 6749 §6).
      const scopes = narrow(chain.scopes, scope);
      const successor = await refresh.rotate(token, chain, caller, client);
      if (!successor) throw invalidGrant();
      return answer({ ...caller, scopes }, chain.clientId, client, successor);
    },

    async clientCredentials(scope: string | undefined, by: OAuthClient, client: Client): Promise<TokenAnswer> {
      if (!by.identity)
        throw new OAuthError(
          'unauthorized_client',
          'A client key alone is nobody. Use an API key of the user to act for.',
        );
      return answer({ ...by.identity, scopes: narrow(by.identity.scopes, scope) }, by.id, client);
    },

    async password(
      login: string,
      password: string,
      scope: string | undefined,
      by: OAuthClient | undefined,
      client: Client,
    ): Promise<TokenAnswer> {
      const scopes = narrow(null, scope);
      const ttl = readTtl(client.ttl);
      const record = await signIns.byPassword({ login, password }, client);
      const { token } = await signIns.complete(record, client, { method: 'password', ttl });
      return withChain(await identities.require(token, client), scopes, by?.id ?? null, client);
    },

    /** RFC 7009 §2.1: a refresh token that was issued to a client is that client's to revoke. */
    async expectIssuedTo(token: string, by: OAuthClient | undefined): Promise<void> {
      const clientId = (await refresh.find(token))?.chain.clientId;
      if (clientId && clientId !== by?.id)
        throw new OAuthError(by ? 'invalid_grant' : 'invalid_client', 'The token was issued to another client.');
    },

    /** RFC 7009: ends the token's session, and with it every token of that session. A token that is no good is no error. */
    async revoke(token: string, client: Client): Promise<void> {
      const { chain } = (await refresh.find(token)) ?? {};
      if (chain) await sessions.revoke({ id: chain.sessionId }, client);
      else if (!(await identities.endSession(token, client)) && (await identities.check(token, client)))
        throw new OAuthError('unsupported_token_type', 'This stands for an API key. Revoke the key.');
    },

    /** RFC 7662. */
    async introspect(token: string) {
      const found = await refresh.find(token);
      const caller = found?.isCurrent && (await sessions.checkId(found.chain.sessionId, {}));
      const identity = found ? caller && { ...caller, ...found.chain } : await identities.check(token, {});
      if (!identity) return { active: false };
      // Shorter options may have brought the session's end forward since the token was made.
      const ends = [identity.expiresAt, identity.session && sessions.view(identity.session).expiresAt].flatMap(
        (end) => end?.getTime() ?? [],
      );
      return {
        active: true,
        sub: identity.record.id,
        token_type: found ? 'refresh_token' : 'Bearer',
        sid: identity.session?.id,
        ...(identity.scopes ? { scope: identity.scopes.join(' ') } : { roles: identity.record.roles }),
        // RFC 8693 §4.1
        ...('impersonator' in identity && identity.impersonator && { act: { sub: identity.impersonator.id } }),
        ...(identity.record.guest && { guest: true }),
        ...(ends.length > 0 && { exp: Math.floor(Math.min(...ends) / 1000) }),
      };
    },
  };
}

export type Grants = ReturnType<typeof createGrants>;
