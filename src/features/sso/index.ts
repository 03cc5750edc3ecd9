import type { AnyModel, Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import type { Provided } from '../services.js';
import { claimsSpec, connectionsSpec, linksSpec, removalsSpec } from './collections.js';
import type { SsoConnection, SsoConnectionInput } from './connection.js';
import type { SsoEvents } from './events.js';
import { options, type SsoOptions } from './options.js';
import { texts } from './texts.js';

export interface SsoCalls<M extends Model = AnyModel> {
  /** Tenants' connections to their identity providers, for server code. */
  readonly sso: {
    /**
     * Makes or replaces a tenant's connection, and turns it on. The caller vouches for the domains. Another issuer ends
     * all that the earlier one gave. @throws `taken` for another tenant's domain
     */
    setConnection(tenantId: string, connection: SsoConnectionInput<M['role']>): Promise<SsoConnection>;
    getConnection(tenantId: string): Promise<SsoConnection | null>;
    /** Ends its links and sessions, and says whether there was one. A tenant that requires it then lets nobody in. */
    removeConnection(tenantId: string): Promise<boolean>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends SsoOptions {}
  interface FeatureCalls<M extends Model> extends SsoCalls<M> {}
  interface FeatureEvents<M extends Model> extends SsoEvents {}
}

/** Single sign-on through each tenant's own identity provider. */
export const sso = defineFeature({
  name: 'sso',
  options,
  needs: [
    'authenticators',
    'authorize',
    'cacheInvalidation',
    'catalogue',
    'cipher',
    'counters',
    'defineFlowTokens',
    'defineLookUp',
    'fields',
    'hasPages',
    'journal',
    'limits',
    'locks',
    'logger',
    'now',
    'registrations',
    'roles',
    'sessions',
    'signIns',
    'site',
    'slots',
    'store',
    'tenancy',
    'users',
  ],
  provides: ['sso'],
  texts,
  collections: { connections: connectionsSpec, claims: claimsSpec, links: linksSpec, removals: removalsSpec },
  calls: ['sso.setConnection', 'sso.getConnection', 'sso.removeConnection'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof sso>;
export type Options = OptionsOf<typeof sso>;
/** What somebody may do in one tenant. */
export type Authority = Awaited<ReturnType<Provided['tenancy']['authorities']['ofServer']>>;
