import type { GuardRules } from '../../access/rules.js';
import type { Client } from '../../core/client.js';
import type { Authenticated, TenantKeyAuth } from '../../http/authenticated.js';
import type { AnyModel, Model } from '../../users/user.js';
import { type ContextOf, defineFeature } from '../feature.js';

/** Who has opened a connection, as they were at that moment. */
export interface Watch<M extends Model = AnyModel> extends Authenticated<M> {
  /** Aborts once the guard would refuse. Its `reason` is the `AuthError`. */
  signal: AbortSignal;
  /** Ends the watching, and aborts nothing. Call it when the connection closes. */
  stop(): void;
}

/** A connection that a tenant's own key has opened. */
export interface TenantKeyWatch extends TenantKeyAuth, Pick<Watch, 'signal' | 'stop'> {}

/** The guard's rules, less those about paths and pages. `owner` and `tenant` are called once, with no argument. */
export interface WatchRules<Role extends string = string>
  extends Omit<GuardRules<Role>, 'except' | 'redirect' | 'owner' | 'tenant' | 'tenantKeys' | 'clientCredentials'> {
  owner?: () => unknown;
  tenant?: () => unknown;
}

export interface WatchCalls<M extends Model = AnyModel> {
  /** With `tenantKeys`, a tenant's own key may open the connection too. */
  watch(
    tokenOrHeaders:
      | string
      | Headers
      | Readonly<Record<string, string | readonly string[] | undefined>>
      | null
      | undefined,
    rules: WatchRules<M['role'] | 'owner'> & { tenantKeys: boolean; optional?: false },
    client?: Pick<Client, 'ip' | 'userAgent'>,
  ): Promise<Watch<M> | TenantKeyWatch>;
  /**
   * Guards a WebSocket or an event stream for as long as it is open. It takes a token, or the headers of the request that
   * opens it, and accepts a cookie only from a trusted origin. It is no use of the session. `client.ip` is the address of
   * the socket's other end, for `session.bindIp`, the blocklist and a key's `ips`.
   * @throws what the guard answers with, such as `unauthenticated`, `forbidden` and `cross_site_request`
   */
  watch(
    tokenOrHeaders:
      | string
      | Headers
      | Readonly<Record<string, string | readonly string[] | undefined>>
      | null
      | undefined,
    rules?: WatchRules<M['role'] | 'owner'> & { optional?: false },
    client?: Pick<Client, 'ip' | 'userAgent'>,
  ): Promise<Watch<M>>;
  /** With `optional`, a visitor who has no credential gives `undefined`. */
  watch(
    tokenOrHeaders:
      | string
      | Headers
      | Readonly<Record<string, string | readonly string[] | undefined>>
      | null
      | undefined,
    rules: WatchRules<M['role'] | 'owner'>,
    client?: Pick<Client, 'ip' | 'userAgent'>,
  ): Promise<Watch<M> | undefined>;
}

declare module '../feature.js' {
  interface FeatureCalls<M extends Model> extends WatchCalls<M> {}
}

/** The guard, for connections that stay open. */
export const watch = defineFeature({
  name: 'watch',
  needs: ['cacheInvalidation', 'defineLookUp', 'guards', 'logger', 'now', 'signIns'],
  calls: ['watch'],
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof watch>;
