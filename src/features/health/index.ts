import { type ContextOf, defineFeature } from '../feature.js';

/** Liveness and readiness, for load balancers. */
export const health = defineFeature({
  name: 'health',
  needs: ['store'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof health>;
