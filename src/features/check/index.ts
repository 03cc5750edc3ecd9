import { type ContextOf, defineFeature } from '../feature.js';

/** Lets a reverse proxy guard an application in any language. */
export const check = defineFeature({
  name: 'check',
  needs: ['guards', 'logger'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof check>;
