import { unauthenticated } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import type { Additions } from '../feature.js';
import { createAccessTokens } from './access-tokens.js';
import { createGrants } from './grants.js';
import type { Context, JwtCalls, Options } from './index.js';
import { defaultSettings } from './options.js';
import { createRefreshTokens } from './refresh-tokens.js';
import { createRotation } from './rotation.js';
import { jwksPath, tokenRoutes } from './routes.js';
import { createSigningKeys } from './signing-keys.js';

export function setup(context: Context, options: Options | false) {
  const { site } = context;
  const settings = options || defaultSettings();
  const keys = createSigningKeys(context, settings);
  const access = createAccessTokens(context, settings, keys);
  const rotation = createRotation(context, settings.grace);
  const refresh = createRefreshTokens(context, rotation);
  const grants = createGrants(context, access, refresh);

  const calls: JwtCalls['jwt'] = {
    async exchange(token, { scope } = {}, client = {}) {
      const identity = await context.identities.check(token, client);
      if (!identity) throw unauthenticated(await access.isExpired(token));
      return grants.exchange(identity, scope, client);
    },
    refresh: async (token, { scope } = {}, client = {}) =>
      grants.refreshToken(readText('refreshToken', token), scope, undefined, client),
    revoke: async (token, client = {}) => grants.revoke(readText('token', token), client),
    isExpired: access.isExpired,
    revokeKeys: keys.revokeAll,
  };

  return {
    calls: { jwt: calls },
    provides: {
      accessTokens: access,
      tokenService: {
        audience: access.audience,
        ttl: settings.ttl,
        rotation,
        sign: access.sign,
        read: access.read,
        idTokenKey: keys.forIdTokens,
        findKey: keys.find,
      },
    },
    wellKnown: [{ name: 'openid-configuration', document: { issuer: site.url(''), jwks_uri: site.url(jwksPath) } }],
    events: { 'token.reused': refresh.reused },
    afterSessionsEnded: [refresh.dropOrphans],
    beforeRevokingEveryone: [refresh.dropAll],
    housekeeping: [keys.retireOthers],
    routes: tokenRoutes(context, grants, keys, settings.passwordGrant),
  } satisfies Additions;
}
