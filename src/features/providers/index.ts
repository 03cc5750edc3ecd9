import type { Client } from '../../core/client.js';
import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { identitiesSpec } from './collections.js';
import type { ProviderLink } from './identities.js';
import { options, type ProviderOptions } from './options.js';
import { texts } from './texts.js';

export interface ProviderCalls {
  /** Signing in and linking take a browser, and so have routes alone. */
  readonly providers: {
    /** Every provider, with when this user linked it. */
    list(userId: string): Promise<ProviderLink[]>;
    /** @throws `forbidden` for the user's last sign-in method */
    unlink(token: string, provider: { name: string; password?: string }, client?: Client): Promise<void>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends ProviderOptions {}
  interface FeatureCalls<M extends Model> extends ProviderCalls {}
}

/** Signing in through OpenID Connect and OAuth 2 providers. */
export const providers = defineFeature({
  name: 'providers',
  options,
  needs: [
    'authenticators',
    'authorize',
    'catalogue',
    'defineFlowTokens',
    'fields',
    'hasPages',
    'identities',
    'journal',
    'limits',
    'links',
    'logger',
    'now',
    'registrations',
    'sessions',
    'signIns',
    'site',
    'store',
    'users',
    'verifyEmailAndRevoke',
    'withoutEnumeration',
  ],
  optionalNeeds: ['mail', 'confirmation'],
  texts,
  collections: { identities: identitiesSpec },
  calls: ['providers.list', 'providers.unlink'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof providers>;
export type Options = OptionsOf<typeof providers>;
