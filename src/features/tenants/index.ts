import { z } from 'zod';
import type { TenantPolicy } from '../../access/tenant.js';
import type { Client } from '../../core/client.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import type { TypedCode } from '../../mail/codes.js';
import type { AnyModel, Model } from '../../users/user.js';
import { type ContextOf, defineFeature, type OptionsOf } from '../feature.js';
import { invitationsSpec, membersSpec, tenantKeysSpec, tenantsSpec } from './collections.js';
import type { TenantEvents } from './events.js';
import type { TenantKey } from './keys.js';
import type { Member } from './members.js';
import type { Tenant } from './tenant.js';
import { texts } from './texts.js';

export interface TenantOptions {
  /**
   * Organizations with members. A user may own `maxPerUser` (default 100); an invitation lasts `invitationTtl` (default `'7d'`).
   * A user may send `invitationsPerDay` (default 500), and a tenant's members twice that together.
   */
  tenants?: boolean | { maxPerUser?: number; invitationTtl?: Duration; invitationsPerDay?: number };
}

type RoleIn<M extends Model> = M['role'] | 'owner';

export interface TenantCalls<M extends Model = AnyModel> {
  /** The tenants, for server code. It may do anything, but leave a tenant without an owner. */
  readonly tenants: {
    create(ownerId: string, tenant: { name: string }): Promise<Tenant>;
    get(id: string): Promise<Tenant | null>;
    /** A user's tenants, each with their roles in it. */
    list(userId: string): Promise<(Tenant & { roles: string[] })[]>;
    rename(id: string, name: string): Promise<Tenant>;
    /** Changes what is given. `maxMembers: null` lifts the limit; a lower one than is in use removes nobody. */
    update(
      id: string,
      changes: { name?: string; maxMembers?: number | null; require?: Partial<TenantPolicy> },
    ): Promise<Tenant>;
    remove(id: string): Promise<void>;
    members(
      id: string,
      page?: { limit?: number; after?: string | null },
    ): Promise<{ members: Member[]; next: string | null }>;
    /** Makes a user a member with exactly these roles. @throws `tenant_full` */
    setMember(id: string, userId: string, roles: readonly RoleIn<M>[]): Promise<void>;
    removeMember(id: string, userId: string): Promise<void>;
    /** Makes a key that belongs to the tenant and to no user, for guards with the rule `tenantKeys`. `key` is given this once. */
    createKey(
      id: string,
      key: {
        name: string;
        roles?: readonly RoleIn<M>[];
        /** Default: it lasts until it is revoked, or the tenant is removed. */
        ttl?: Duration;
        /** The addresses and CIDR ranges that may use it. */
        ips?: readonly string[];
        rateLimit?: { max: number; per: Duration };
      },
    ): Promise<{ apiKey: TenantKey; key: string }>;
    listKeys(id: string): Promise<TenantKey[]>;
    /** Says whether there was such a key. When it returns, no process accepts it. */
    revokeKey(id: string, keyId: string): Promise<boolean>;
    /** Invites in the name of the token's user, with their rights. The address goes under the contact field's name. */
    invite(
      token: string,
      invitation: { tenantId: string; roles?: readonly RoleIn<M>[] } & { [Name in M['field']]?: unknown },
      client?: Client,
    ): Promise<{ id: string }>;
    /** Lets the token's user accept the invitation that was mailed to their address. */
    accept(
      token: string,
      invitationToken: string | TypedCode<M>,
      client?: Client,
    ): Promise<Tenant & { roles: string[] }>;
  };
}

declare module '../feature.js' {
  interface FeatureOptions<M extends Model> extends TenantOptions {}
  interface FeatureCalls<M extends Model> extends TenantCalls<M> {}
  interface FeatureEvents<M extends Model> extends TenantEvents {}
}

/** Organizations, with members, roles, invitations, seats, a policy and keys. */
export const tenants = defineFeature({
  name: 'tenants',
  options: switchable(
    group({
      maxPerUser: z.int().min(1).default(100),
      invitationTtl: duration.prefault('7d'),
      invitationsPerDay: z.int().min(1).default(500),
    }),
    'off',
  ),
  needs: [
    'authenticators',
    'authorize',
    'cacheInvalidation',
    'catalogue',
    'checkJoin',
    'counters',
    'defineLookUp',
    'edition',
    'eraseTenantData',
    'fields',
    'hasPages',
    'identities',
    'journal',
    'limits',
    'links',
    'locks',
    'logger',
    'memberships',
    'now',
    'registrations',
    'roles',
    'signIns',
    'singleSignOn',
    'site',
    'slots',
    'store',
    'users',
    'withoutEnumeration',
  ],
  optionalNeeds: ['mail', 'codes', 'confirmation'],
  provides: ['tenants', 'tenancy'],
  texts,
  collections: { tenants: tenantsSpec, members: membersSpec, invitations: invitationsSpec, keys: tenantKeysSpec },
  calls: [
    'tenants.create',
    'tenants.get',
    'tenants.list',
    'tenants.rename',
    'tenants.update',
    'tenants.remove',
    'tenants.members',
    'tenants.setMember',
    'tenants.removeMember',
    'tenants.createKey',
    'tenants.listKeys',
    'tenants.revokeKey',
    'tenants.invite',
    'tenants.accept',
  ],
  laterCollections: ['keys'],
  loadRemovalRules: () => import('./removal.js'),
  load: () => import('./setup.js'),
});

export type Context = ContextOf<typeof tenants>;
export type Options = OptionsOf<typeof tenants>;
