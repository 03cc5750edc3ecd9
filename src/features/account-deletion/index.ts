import type { Client } from '../../core/client.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import { texts } from './texts.js';

export interface AccountDeletionCalls {
  /** Removes the token's user, as `deletion` says. It takes their password or, if they have none, a recent sign-in. */
  deleteAccount(token: string, input: { password?: string }, client?: Client): Promise<void>;
}

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends AccountDeletionCalls {}
}

/** Lets users delete their own accounts. */
export const accountDeletion = defineFeature({
  name: 'accountDeletion',
  needs: ['authorize', 'fields', 'identities', 'keepAnAdmin', 'removal'],
  optionalNeeds: ['apiKeys', 'tenants'],
  texts,
  calls: ['deleteAccount'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof accountDeletion>;
