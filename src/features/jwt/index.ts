import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { allSwitchedOff, defineFeature, type Started } from '../feature.js';
import { createAccessTokens } from './access-tokens.js';
import { createGrants, type TokenAnswer } from './grants.js';
import { options } from './options.js';
import { createRefreshTokens } from './refresh-tokens.js';
import { tokenRoutes } from './routes.js';
import { createSigningKeys } from './signing-keys.js';

export type { JwtOptions } from './options.js';
export type { JwtEvents } from './refresh-tokens.js';

export interface JwtCalls {
  readonly jwt: {
    /** Gives an access token and a refresh token for a session's token. `scope` holds scopes with spaces between. */
    exchange(token: string, limit?: { scope?: string }, client?: Client): Promise<TokenAnswer>;
    /** @throws `token_invalid` */
    refresh(refreshToken: string, limit?: { scope?: string }, client?: Client): Promise<TokenAnswer>;
    /** Ends the session of an access token or a refresh token. */
    revoke(token: string, client?: Client): Promise<void>;
    /** For when a signing key may have leaked: withdraws them all. Access tokens stop within ten seconds; refresh tokens go on. */
    revokeKeys(): Promise<void>;
  };
}

export const jwt = defineFeature({
  options,
  start(core, { jwt: settings }): Started<JwtCalls> {
    if (!settings) return { calls: { jwt: allSwitchedOff('jwt', ['exchange', 'refresh', 'revoke', 'revokeKeys']) } };

    const keys = createSigningKeys(core, settings);
    const access = createAccessTokens(core, settings, keys);
    const grants = createGrants(core, access, createRefreshTokens(core, settings.grace));
    core.identities.jwt = access;

    const calls: JwtCalls['jwt'] = {
      async exchange(token, { scope } = {}, client = {}) {
        const identity = await core.identities.check(token, client);
        if (!identity) throw new AuthError('unauthenticated');
        return grants.exchange(identity, scope);
      },
      refresh: async (token, { scope } = {}, client = {}) =>
        grants.refreshToken(readText('refreshToken', token), scope, undefined, client),
      revoke: async (token, client = {}) => grants.revoke(readText('token', token), client),
      async revokeKeys() {
        await keys.revokeAll();
        await core.auditLog.record('key.revoked', null, undefined, { name: 'JWT signing keys' });
      },
    };
    return { calls: { jwt: calls }, routes: tokenRoutes(core, grants, keys, settings.passwordGrant) };
  },
});
