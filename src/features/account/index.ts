import type { Client } from '../../core/client.js';
import type { AnyModel, Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import { texts } from './texts.js';

export interface AccountCalls<M extends Model = AnyModel> {
  /** Changes the fields that the session's user may change: not the address or a hashed field, which take proof. */
  updateAccount(
    token: string,
    changes: Partial<M['signUp']> & { locale?: string | null },
    client?: Client,
  ): Promise<M['user']>;
}

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends AccountCalls<M> {}
}

/** A user’s own profile, and the account page that other features add their cards to. */
export const account = defineFeature({
  name: 'account',
  needs: ['authorize', 'catalogue', 'checkChange', 'fields', 'identities', 'sessions', 'slots', 'users'],
  texts,
  calls: ['updateAccount'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof account>;
