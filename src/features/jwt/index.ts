import type { Client } from '../../core/client.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { refreshTokensSpec, signingKeysSpec } from './collections.js';
import type { TokenAnswer } from './grants.js';
import { type JwtOptions, options } from './options.js';
import type { JwtEvents } from './refresh-tokens.js';

export interface JwtCalls {
  readonly jwt: {
    /** Gives an access token and a refresh token for a session's token. `scope` holds scopes with spaces between. */
    exchange(token: string, limit?: { scope?: string }, client?: Client): Promise<TokenAnswer>;
    /** @throws `token_invalid` */
    refresh(refreshToken: string, limit?: { scope?: string }, client?: Client): Promise<TokenAnswer>;
    /** Ends the session of an access token or a refresh token. */
    revoke(token: string, client?: Client): Promise<void>;
    /** Whether an access token is genuine and past its time. It tells why `authenticate` gave `null`, and proves nobody. */
    isExpired(token: string): Promise<boolean>;
    /** For when a signing key may have leaked: withdraws all that Doorward has made. Access tokens stop within ten seconds; refresh tokens go on. */
    revokeKeys(): Promise<void>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends JwtOptions<M> {}
  interface FeatureCalls<M extends Model> extends JwtCalls {}
  interface FeatureEvents<M extends Model> extends JwtEvents<M> {}
}

/** JWT access tokens, refresh tokens and the OAuth 2 token routes. */
export const jwt = defineFeature({
  name: 'jwt',
  options,
  neededBy: ['oauthServer'],
  needs: [
    'authorize',
    'cacheInvalidation',
    'cipher',
    'identities',
    'issuesIdTokens',
    'journal',
    'now',
    'sessions',
    'signIns',
    'site',
    'users',
  ],
  optionalNeeds: ['apiKeys'],
  provides: ['accessTokens', 'tokenService'],
  collections: { refreshTokens: refreshTokensSpec, signingKeys: signingKeysSpec },
  calls: ['jwt.exchange', 'jwt.refresh', 'jwt.revoke', 'jwt.isExpired', 'jwt.revokeKeys'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof jwt>;
export type Options = OptionsOf<typeof jwt>;
