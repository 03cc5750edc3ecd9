import type { Client } from '../../core/client.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import { texts } from './texts.js';

export interface PasswordChangeCalls {
  /** Changes the password of the token's user and ends their other sessions. A user with no password needs a recent sign-in instead. */
  changePassword(token: string, input: { currentPassword?: string; password: string }, client?: Client): Promise<void>;
}

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends PasswordChangeCalls {}
}

/** Lets a signed-in user choose a new password. */
export const passwordChange = defineFeature({
  name: 'passwordChange',
  needs: ['authorize', 'fields', 'identities', 'keepSession', 'users'],
  optionalNeeds: ['apiKeys'],
  texts,
  calls: ['changePassword'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof passwordChange>;
