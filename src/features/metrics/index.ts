import { z } from 'zod';
import type { Model } from '../../users/user.js';
import type { ContextOf } from '../feature.js';
import { defineFeature } from '../feature.js';

export interface MetricsOptions {
  /** Keeps Prometheus metrics, for `auth.metrics()`. It needs the package `prom-client`. */
  metrics?: boolean;
}

export interface MetricsCalls {
  /** This process's metrics, in Prometheus's text format. No route serves them. */
  metrics(): Promise<string>;
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends MetricsOptions {}
  interface FeatureCalls<M extends Model> extends MetricsCalls {}
}

export const metrics = defineFeature({
  name: 'metrics',
  options: z.boolean().default(false),
  needs: ['admission', 'hashing', 'now', 'outbox'],
  provides: ['meter'],
  calls: ['metrics'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof metrics>;
