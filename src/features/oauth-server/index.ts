import type { Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';
import type { OAuthClient, OAuthClientInput } from './client.js';
import { clientsSpec, consentsSpec, devicesSpec, grantsSpec } from './collections.js';
import type { Consent, ConsentEvents } from './consents.js';
import { type OAuthServerOptions, options, type Settings } from './options.js';
import { texts } from './texts.js';

export interface OAuthServerCalls {
  readonly oauthServer: {
    /** Stores a client, as the console does. Unless it is not `confidential`, it gets a `secret`, which is given this once. */
    createClient(
      client: OAuthClientInput & { confidential?: boolean },
    ): Promise<{ client: OAuthClient; secret?: string }>;
    /** Ends all the tokens and consents of a stored client, or of one that is no longer in the options. Says whether it was stored. */
    removeClient(id: string): Promise<boolean>;
    /** The applications that a user has connected. */
    listConsents(userId: string): Promise<Consent[]>;
    /** Says whether it was connected. When it returns, no process accepts its tokens for that user. */
    withdrawConsent(userId: string, clientId: string): Promise<boolean>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends OAuthServerOptions<M> {}
  interface FeatureCalls<M extends Model> extends OAuthServerCalls {}
  interface FeatureEvents<M extends Model> extends ConsentEvents {}
}

/** OpenID Connect and OAuth 2.1, for other applications and for MCP clients. */
export const oauthServer = defineFeature({
  name: 'oauthServer',
  options,
  lacksForProduction: ({ clients }: Settings) =>
    clients.flatMap(({ secret }, position) =>
      secret && secret.length < 32 ? `32 characters or more in "oauthServer.clients.${position}.secret"` : [],
    ),
  needs: [
    'authorize',
    'cacheInvalidation',
    'cipher',
    'counters',
    'defineFlowTokens',
    'defineLookUp',
    'fields',
    'hasPages',
    'journal',
    'limits',
    'now',
    'sessions',
    'singleSignOn',
    'site',
    'slots',
    'store',
    'tokenService',
    'users',
  ],
  provides: ['clientTokens'],
  texts,
  collections: { clients: clientsSpec, consents: consentsSpec, grants: grantsSpec, devices: devicesSpec },
  calls: [
    'oauthServer.createClient',
    'oauthServer.removeClient',
    'oauthServer.listConsents',
    'oauthServer.withdrawConsent',
  ],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof oauthServer>;
