import { z } from 'zod';
import { type Duration, group, switchable } from '../../core/options.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { keysSpec } from './collections.js';
import type { ApiKey } from './key.js';
import { texts } from './texts.js';

export interface ApiKeyOptions {
  /** API keys, client keys, signed requests and Digest. `maxPerUser` is 100 by default. */
  apiKeys?: boolean | { maxPerUser?: number };
}

export interface NewClientKey {
  name: string;
  /** Default: it lasts until it is revoked. */
  ttl?: Duration;
  /** The addresses and CIDR ranges that may use it. */
  ips?: readonly string[];
  rateLimit?: { max: number; per: Duration };
}

/** `key` is given this once. */
type Made = Promise<{ apiKey: ApiKey; key: string }>;

export interface ApiKeyCalls {
  readonly apiKeys: {
    create(userId: string, key: NewClientKey & { scopes?: readonly string[]; signing?: boolean }): Made;
    list(userId: string): Promise<ApiKey[]>;
    /** Says whether there was such a key. When it returns, no process accepts it. */
    revoke(id: string): Promise<boolean>;
  };
  /** Keys that name a calling application, and no user. */
  readonly clientKeys: {
    create(key: NewClientKey): Made;
    list(): Promise<ApiKey[]>;
    revoke(id: string): Promise<boolean>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends ApiKeyOptions {}
  interface FeatureCalls<M extends Model> extends ApiKeyCalls {}
}

/** API keys, client keys, signed requests and Digest. */
export const apiKeys = defineFeature({
  name: 'apiKeys',
  options: switchable(group({ maxPerUser: z.int().min(1).max(1000).default(100) }), 'off'),
  needs: [
    'authenticators',
    'authorize',
    'cacheInvalidation',
    'cipher',
    'counters',
    'defineLookUp',
    'journal',
    'logger',
    'nonces',
    'now',
    'signIns',
    'singleSignOn',
    'site',
    'slots',
    'store',
    'users',
  ],
  provides: ['apiKeys'],
  texts,
  collections: { keys: keysSpec },
  calls: [
    'apiKeys.create',
    'apiKeys.list',
    'apiKeys.revoke',
    'clientKeys.create',
    'clientKeys.list',
    'clientKeys.revoke',
  ],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof apiKeys>;
export type Options = OptionsOf<typeof apiKeys>;
