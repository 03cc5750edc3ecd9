import type { ProvedClientToken } from '../../access/identity.js';
import { AuthError, unauthenticated } from '../../core/errors.js';
import { kindOfToken } from '../../core/token-kinds.js';
import { OAuthError } from '../../http/oauth.js';
import { httpTexts } from '../../http/texts.js';
import { type AccessRules, isStandard } from './access.js';
import type { KnownClient } from './client.js';
import { invalidClient } from './clients.js';
import { type Grants, isOwnedBy } from './grants.js';
import type { IdTokens } from './id-tokens.js';
import type { Context } from './index.js';
import { paths } from './paths.js';
import type { Tokens } from './tokens.js';

/** What becomes of a token once it is out: the guard's check, userinfo, introspection and revocation. */
export function createInspection(
  context: Context,
  { access, grants, tokens, idTokens }: { access: AccessRules; grants: Grants; tokens: Tokens; idTokens: IdTokens },
) {
  const { site, tokenService } = context;
  const collection = context.collections.grants;

  const offered = new Map(access.resources.map(({ url, scopes }) => [url, new Set(scopes)]));

  async function ofAccessToken(token: string, mayHaveExpired = false) {
    const claims = kindOfToken(token) === 'jwt' ? await tokenService.read(token, mayHaveExpired) : undefined;
    const live = claims?.grantId && (await grants.live(claims.grantId));
    if (!live || claims.sub !== (live.grant.userId ?? live.grant.clientId)) return undefined;
    const { grant, record } = live;
    return { grant, record, scopes: claims.scopes ?? [], audiences: claims.audiences, expiresAt: claims.expiresAt };
  }

  async function ofRefreshToken(token: string) {
    const found = await tokenService.rotation.find(collection, token);
    const grant = found?.isCurrent && (await tokens.standing(found.chain))?.grant;
    return grant ? { grant, scopes: grant.scopes, audiences: undefined, expiresAt: grant.expiresAt } : undefined;
  }

  return {
    async check(token: string, audience: string): Promise<ProvedClientToken | undefined> {
      const found = await ofAccessToken(token);
      if (!found?.audiences.includes(audience)) return undefined;
      const { grant, record, expiresAt } = found;
      // A token for two resources has the scopes of both.
      const scopes = found.scopes.filter((scope) => isStandard(scope) || offered.get(audience)?.has(scope));
      const assurance = record && { userId: record.id, secondFactorAt: grant.secondFactorAt, sso: grant.sso };
      return {
        client: { id: grant.clientId, name: grant.clientName },
        scopes,
        identity: record && assurance ? { record, session: null, via: 'jwt', scopes, expiresAt, assurance } : undefined,
      };
    },

    async userinfo(token: string | undefined) {
      if (!token) throw unauthenticated(false);
      const found = await ofAccessToken(token);
      if (!found?.record) throw unauthenticated(false).withBearer('error="invalid_token"');
      const { record, grant, scopes, audiences } = found;
      if (!scopes.includes('openid') || !audiences.includes(site.url(paths.userinfo))) {
        const bearer = 'error="insufficient_scope", scope="openid"';
        throw new AuthError('forbidden', { detail: httpTexts.insufficient_scope, bearer });
      }
      return idTokens.claimsOf(record, grant.clientId, scopes);
    },

    /** RFC 7662. Another client's token is like one that does not exist, except to the server that it is meant for. */
    async introspect(client: KnownClient, token: string) {
      if (!client.confidential) throw invalidClient();
      const found = (await ofAccessToken(token)) ?? (await ofRefreshToken(token));
      const isMeantForIt = client.introspects.some((url) => found?.audiences?.includes(url));
      if (!found || (found.grant.clientId !== client.id && !isMeantForIt)) return { active: false };
      const { grant, scopes, audiences, expiresAt } = found;
      return {
        active: true,
        iss: site.url(''),
        sub: grant.userId ?? grant.clientId,
        client_id: grant.clientId,
        aud: audiences?.map(String),
        scope: scopes.join(' '),
        token_type: audiences ? 'Bearer' : 'refresh_token',
        exp: Math.floor(expiresAt.getTime() / 1000),
      };
    },

    /** RFC 7009. Either kind of token ends its whole grant. One that is no good is no error. */
    async revoke(client: KnownClient, token: string): Promise<void> {
      const grant =
        (await ofAccessToken(token, true))?.grant ?? (await tokenService.rotation.find(collection, token))?.chain;
      if (!grant) return;
      if (!isOwnedBy(grant, client)) throw new OAuthError('invalid_grant', 'The token was issued to another client.');
      await grants.end({ id: grant.id }, grant.id);
    },
  };
}
