import { type ContextOf, defineFeature } from '../feature.js';

/** `doorward/client`, for a page that has no bundler. */
export const clientScript = defineFeature({
  name: 'clientScript',
  needs: ['site'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof clientScript>;
