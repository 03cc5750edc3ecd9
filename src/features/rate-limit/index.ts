import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { options, type RateLimitOptions } from './options.js';

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends RateLimitOptions {}
}

/** Limits for each IP address, and for each recipient of mail. */
export const rateLimit = defineFeature({
  name: 'rateLimit',
  options,
  needs: ['counters', 'logger'],
  provides: ['rateLimiter'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof rateLimit>;
export type Options = OptionsOf<typeof rateLimit>;
