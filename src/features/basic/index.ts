import { z } from 'zod';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';

export interface BasicOptions {
  /** Lets guards take a login and password by HTTP Basic. Each such request costs a password check. */
  basic?: boolean;
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends BasicOptions {}
}

/** RFC 7617, under the same lockout, limits and checks as a sign-in. It makes no session. */
export const basic = defineFeature({
  name: 'basic',
  options: z.boolean().default(false),
  needs: ['signIns', 'site'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof basic>;
