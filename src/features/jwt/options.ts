import { z } from 'zod';
import { isObject } from '../../core/built-ins.js';
import type { Actor } from '../../core/client.js';
import { callable, choice, type Duration, duration, group, switchable } from '../../core/options.js';
import type { SignInInfo } from '../../sessions/session.js';
import type { Model, User } from '../../users/user.js';

export type Algorithm = `${'ES' | 'RS' | 'PS' | 'HS'}${256 | 384 | 512}` | 'EdDSA';

export const algorithms: readonly Algorithm[] = [
  'ES256',
  'ES384',
  'ES512',
  'EdDSA',
  'RS256',
  'RS384',
  'RS512',
  'PS256',
  'PS384',
  'PS512',
  'HS256',
  'HS384',
  'HS512',
];

export interface JwtOptions<M extends Model> {
  /** JWT access tokens, refresh tokens and the OAuth 2 token routes. `oauthServer` turns it on. */
  jwt?:
    | boolean
    | {
        /** How long an access token lasts, up to a year and never past its session. Default: `'15m'`. */
        ttl?: Duration;
        /** Default: `'ES256'`. `'HS256'`, `'HS384'` and `'HS512'` need `key`. */
        algorithm?: Algorithm;
        /**
         * Your own secret or private key: text, bytes, a JWK or a `KeyObject`. In a list the first signs and all verify.
         * Left out, Doorward makes key pairs and rotates them.
         */
        key?: string | object | readonly (string | object)[] | undefined;
        /** Keys of any algorithm that only verify, such as the one that you have just moved away from. */
        verifyKeys?: readonly { algorithm: Algorithm; key: string | object }[];
        /** The `aud` claim. Default: `baseUrl`, like `iss`. */
        audience?: string;
        /** More claims for a user's tokens. They cannot replace Doorward's own. */
        claims?: (user: M['user'], request: Actor, signIn: SignInInfo) => object | Promise<object>;
        /** How long one signing key is used. Default: `'90d'`. */
        rotateEvery?: Duration;
        /** For how long a refresh token that has been used gives the same successor again. Default: `'30s'`. */
        grace?: Duration;
        /** Offers the `password` grant, for older clients. */
        passwordGrant?: boolean;
      };
}

const longestTtl = 365 * 86_400_000;
/** Every key that has a live token is in the JWKS. */
const mostLiveKeys = 50;

const key = z.custom<string | object>((value) => typeof value === 'string' || isObject(value), {
  error: 'expected text, bytes, a JWK or a KeyObject',
});

const settings = group({
  ttl: duration
    .refine((ms) => ms >= 1000 && ms <= longestTtl, { error: 'expected between a second and 365 days' })
    .prefault('15m'),
  algorithm: choice(algorithms).default('ES256'),
  key: z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(key).min(1)).optional(),
  verifyKeys: z.array(group({ algorithm: choice(algorithms), key })).default([]),
  audience: z.string().min(1).optional(),
  claims: callable<(user: User, request: Actor, signIn: SignInInfo) => object | Promise<object>>().optional(),
  rotateEvery: duration.refine((ms) => ms >= 3_600_000, { error: 'expected an hour or more' }).prefault('90d'),
  grace: duration.prefault('30s'),
  passwordGrant: z.boolean().default(false),
})
  .refine(({ algorithm, key }) => key !== undefined || !algorithm.startsWith('HS'), {
    path: ['key'],
    error: 'HS256, HS384 and HS512 need it',
  })
  .refine(({ key, ttl, rotateEvery }) => key !== undefined || !(ttl > rotateEvery * mostLiveKeys), {
    path: ['ttl'],
    error: `expected at most ${mostLiveKeys} times "rotateEvery"`,
  });

export const options = switchable(settings, 'off');

/** For an instance that has tokens only because `oauthServer` needs them. */
export const defaultSettings = (): JwtSettings => settings.parse({});

export type JwtSettings = z.output<typeof settings>;
