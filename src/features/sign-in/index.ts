import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import type { SignInCalls } from './sign-in.js';
import { texts } from './texts.js';

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends SignInCalls<M> {}
}

/** Signing in with a password, and out. */
export const signIn = defineFeature({
  name: 'signIn',
  needs: ['authorize', 'fields', 'guards', 'identities', 'sessions', 'signIns', 'singleSignOn', 'slots', 'users'],
  optionalNeeds: ['lockout'],
  texts,
  calls: ['signIn', 'continueSignIn', 'signOut', 'authenticate'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof signIn>;
