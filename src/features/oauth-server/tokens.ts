import type { Actor } from '../../core/client.js';
import { digest, isSame } from '../../core/tokens.js';
import { OAuthError } from '../../http/oauth.js';
import { revise } from '../../store/revise.js';
import type { AccessRules, Asked } from './access.js';
import { type KnownClient, mayUse } from './client.js';
import type { Clients } from './clients.js';
import type { Access, GrantRecord } from './collections.js';
import type { Consents } from './consents.js';
import { type Grants, grantIdOf, isOwnedBy, type LiveGrant, nameIn } from './grants.js';
import type { IdTokens } from './id-tokens.js';
import type { Context } from './index.js';
import type { Settings } from './options.js';
import { paths } from './paths.js';

interface Parts {
  access: AccessRules;
  clients: Clients;
  grants: Grants;
  consents: Consents;
  idTokens: IdTokens;
}

const invalidGrant = (what: string) =>
  new OAuthError('invalid_grant', `The ${what} is wrong, has expired, has been used or has been revoked.`);

/** Gives tokens for each kind of grant. */
export function createTokens(
  context: Context,
  { access, clients, grants, consents, idTokens }: Parts,
  { grantTtl }: Settings,
) {
  const { site, sessions, tokenService } = context;
  const { rotation } = tokenService;
  const collection = context.collections.grants;

  async function answer(
    { grant, record }: LiveGrant,
    { scopes, resources }: Access,
    more: { refreshToken?: string | undefined; nonce?: string | undefined },
  ) {
    const isOpenId = scopes.includes('openid');
    // With no resource it must not get the audience of the users' own tokens.
    const audiences = [...resources, ...(isOpenId || resources.length === 0 ? [site.url(paths.userinfo)] : [])];
    const claims = {
      aud: audiences.length > 1 ? audiences : audiences[0],
      sub: grant.userId ?? grant.clientId,
      client_id: grant.clientId,
      grant_id: grant.id,
      scope: scopes.join(' '),
    };
    const { token, lifetime } = await tokenService.sign(claims, [grant.expiresAt]);
    const about = { scopes, accessToken: token, nonce: more.nonce };
    return {
      access_token: token,
      token_type: 'Bearer' as const,
      expires_in: lifetime,
      scope: claims.scope,
      ...(more.refreshToken && { refresh_token: more.refreshToken }),
      ...(record && isOpenId && { id_token: await idTokens.issue(record, grant, about) }),
    };
  }

  /** A grant of a user's that holds, and that they have not withdrawn. */
  async function standing(grant: GrantRecord): Promise<LiveGrant | undefined> {
    const live = await grants.check(grant);
    return live?.record && (await consents.find(live.record, grant.clientId)) ? live : undefined;
  }

  /** The grant of a code that is this client's, used or not. */
  async function grantOf(client: KnownClient, code: string): Promise<GrantRecord | undefined> {
    const grant = await collection.get('id', grantIdOf(code));
    return grant?.code && isOwnedBy(grant, client) && isSame(grant.code.hash, digest(code)) ? grant : undefined;
  }

  /** Of any number of requests with one code, one gets tokens. Each of the others ends them. */
  async function redeem(client: KnownClient, pending: GrantRecord, code: string, asked: Asked, by: Actor) {
    const wanted = access.narrow(client, pending, { resource: asked.resource });
    if (!pending.usedAt) {
      const live = await standing(pending);
      if (!live || !(await sessions.findLive(pending.sessionId as string))) throw invalidGrant('code');

      const { token, state } = rotation.begin(nameIn(code));
      const mayRefresh = mayUse(client, 'refresh_token');
      const expiresAt = new Date(
        Math.min(pending.createdAt.getTime() + grantTtl, mayRefresh ? Infinity : context.now() + tokenService.ttl),
      );
      const won = await revise(collection, pending, ({ usedAt }) => (usedAt ? null : { ...state, expiresAt }));
      if (won) {
        await grants.dropSurplus(won.after);
        const more = { refreshToken: mayRefresh ? token : undefined, nonce: pending.code?.nonce };
        return answer({ ...live, grant: won.after }, wanted, more);
      }
    }
    await grants.endReplayed(pending, by);
    throw invalidGrant('code');
  }

  return {
    grantOf,
    redeem,
    standing,

    async byCode(
      client: KnownClient,
      {
        code,
        verifier,
        redirectUri,
        ...asked
      }: Asked & { code: string; verifier: string; redirectUri: string | undefined },
      by: Actor,
    ) {
      const grant = await grantOf(client, code);
      const { challenge, redirectUri: sentTo, namesRedirectUri } = grant?.code ?? {};
      if (!grant || !challenge) throw invalidGrant('code');
      if (!/^[\w.~-]{43,128}$/.test(verifier) || !isSame(digest(verifier), challenge))
        throw new OAuthError('invalid_grant', 'code_verifier does not match the challenge.');
      if (redirectUri === undefined && namesRedirectUri)
        throw new OAuthError('invalid_grant', 'redirect_uri is missing.');
      if (redirectUri !== undefined && redirectUri !== sentTo)
        throw new OAuthError('invalid_grant', 'redirect_uri is not that of the authorization request.');
      return redeem(client, grant, code, asked, by);
    },

    async byRefreshToken(client: KnownClient, token: string, asked: Asked, by: Actor) {
      const { chain } = (await rotation.find(collection, token)) ?? {};
      const live = chain && isOwnedBy(chain, client) && chain.usedAt && (await standing(chain));
      if (!live) throw invalidGrant('refresh token');
      // Judged first, so that a refusal spends nothing.
      const wanted = access.narrow(client, live.grant, asked);
      const refreshToken = await rotation.rotate(collection, live.grant.id, token);
      if (refreshToken) return answer(live, wanted, { refreshToken });
      await grants.endReplayed(live.grant, by);
      throw invalidGrant('refresh token');
    },

    async byClientCredentials(client: KnownClient, asked: Asked) {
      if (!client.confidential) throw new OAuthError('unauthorized_client', 'This grant needs a client with a secret.');
      const wanted = access.read(client, asked, { hasUser: false });
      const grant = await grants.createOwn(client, wanted);
      // Whoever has removed the client or replaced its secret meanwhile may have missed this grant.
      if ((await clients.find(client.id))?.secretHash !== client.secretHash) throw invalidGrant('client’s secret');
      return answer({ grant, record: null }, wanted, {});
    },
  };
}

export type Tokens = ReturnType<typeof createTokens>;
