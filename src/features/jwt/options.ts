import { z } from 'zod';
import { callable, choice, type Duration, duration, group, switchable } from '../../core/options.js';
import type { Model, User } from '../../users/user.js';

export interface JwtOptions<M extends Model> {
  /** JWT access tokens, refresh tokens and the OAuth 2 token routes. */
  jwt?:
    | boolean
    | {
        /** How long an access token lasts, up to a day. Default: `'15m'`. */
        ttl?: Duration;
        /** Default: `'ES256'`. `'HS256'` needs `key`. */
        algorithm?: 'ES256' | 'EdDSA' | 'RS256' | 'HS256';
        /** The secret for HS256: 32 characters or more. In a list the first signs and all verify. */
        key?: string | readonly string[] | undefined;
        /** The `aud` claim. Default: `baseUrl`, like `iss`. */
        audience?: string;
        /** More claims for a user's tokens. They cannot replace Doorward's own. */
        claims?: (user: M['user']) => object | Promise<object>;
        /** How long one signing key is used. Default: `'90d'`. */
        rotateEvery?: Duration;
        /** For how long a refresh token that has been used gives the same successor again. Default: `'30s'`. */
        grace?: Duration;
        /** Offers the `password` grant, for older clients. */
        passwordGrant?: boolean;
      };
}

export const longestTtl = 86_400_000;

const settings = group({
  ttl: duration
    .refine((ms) => ms >= 1000 && ms <= longestTtl, { error: 'expected between a second and a day' })
    .prefault('15m'),
  algorithm: choice(['ES256', 'EdDSA', 'RS256', 'HS256']).default('ES256'),
  key: z
    .preprocess(
      (value) => (typeof value === 'string' ? [value] : value),
      z.array(z.string().min(32, { error: 'expected 32 characters or more' })).min(1),
    )
    .optional(),
  audience: z.string().min(1).optional(),
  claims: callable<(user: User) => object | Promise<object>>().optional(),
  rotateEvery: duration.refine((ms) => ms >= 3_600_000, { error: 'expected an hour or more' }).prefault('90d'),
  grace: duration.prefault('30s'),
  passwordGrant: z.boolean().default(false),
}).refine(({ algorithm, key }) => (algorithm === 'HS256') === (key !== undefined), {
  path: ['key'],
  error: 'it goes with algorithm: "HS256", which needs it',
});

export const options = switchable(settings, 'off');

export type JwtSettings = z.output<typeof settings>;
