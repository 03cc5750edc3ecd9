import type { BaseKey } from '../../accounts/keys.js';
import type { Revised } from '../../store/revise.js';
import type { GetRelated, UserDataSpec } from '../../users/user-data.js';

export interface TenantRecord extends Revised {
  name: string;
  /** One of these is an owner only while they are a member too. */
  owners: string[];
  maxMembers: number | null;
  /** `null`, as in a record of an earlier release, is no. */
  requiresSecondFactor: boolean | null;
  requiresSso: boolean | null;
  createdAt: Date;
}

export interface MemberRecord extends Revised {
  tenantId: string;
  userId: string;
  /** Without `owner`, which the tenant's record holds. */
  roles: string[];
  createdAt: Date;
}

export interface InvitationRecord {
  id: string;
  tenantId: string;
  address: string;
  roles: string[];
  invitedBy: string;
  createdAt: Date;
  expiresAt: Date;
}

export interface TenantKeyRecord extends BaseKey {
  tenantId: string;
  roles: string[];
  keyHash: string;
}

export const tenantsSpec: UserDataSpec<TenantRecord> = {
  name: 'tenants',
  columns: {
    name: 'text',
    owners: 'json',
    maxMembers: { type: 'integer', mayBeMissing: true },
    requiresSecondFactor: { type: 'boolean', mayBeMissing: true },
    requiresSso: { type: 'boolean', mayBeMissing: true },
    createdAt: 'time',
    revision: 'text',
  },
  // `owners` holds users' ids too. removal.ts takes a user out of it.
  userKeys: [],
  exported: { unowned: {} },
  namedInLog: { idIn: 'tenantId', column: 'name' },
};

async function tenantNameOf({ tenantId }: { tenantId: string }, get: GetRelated) {
  const tenant = await get(tenantsSpec, tenantId);
  return tenant && { tenantName: tenant.name };
}

async function placeOf({ tenantId, userId, roles }: MemberRecord, get: GetRelated) {
  const tenant = await get(tenantsSpec, tenantId);
  return tenant && { tenantName: tenant.name, roles: tenant.owners.includes(userId) ? ['owner', ...roles] : roles };
}

export const membersSpec: UserDataSpec<MemberRecord> = {
  name: 'members',
  columns: { tenantId: 'text', userId: 'text', roles: 'json', createdAt: 'time', revision: 'text' },
  indexes: [{ keys: ['tenantId', 'createdAt'] }, { keys: ['userId'] }],
  userKeys: ['userId'],
  exported: {},
  disclosed: { memberships: { columns: ['tenantId', 'createdAt'], more: placeOf } },
};

/** Apart from the other keys, among which one with no user is a client key. It does not say who made it. */
export const tenantKeysSpec: UserDataSpec<TenantKeyRecord> = {
  name: 'tenant_keys',
  columns: {
    tenantId: 'text',
    name: 'text',
    start: 'text',
    roles: 'json',
    ips: 'json',
    rateLimit: 'json',
    createdAt: 'time',
    expiresAt: 'time',
    lastUsedAt: 'time',
    keyHash: 'text',
  },
  indexes: [{ keys: ['keyHash'], unique: true }, { keys: ['tenantId'] }],
  expiry: 'expiresAt',
  userKeys: [],
  tenantKey: 'tenantId',
  exported: { unowned: {} },
};

export const invitationsSpec: UserDataSpec<InvitationRecord> = {
  name: 'invitations',
  columns: {
    tenantId: 'text',
    address: 'text',
    roles: 'json',
    invitedBy: 'text',
    createdAt: 'time',
    expiresAt: 'time',
  },
  indexes: [{ keys: ['tenantId'] }, { keys: ['address'] }, { keys: ['invitedBy'] }],
  expiry: 'expiresAt',
  userKeys: ['invitedBy'],
  namedInLog: { idIn: 'invitationId', column: 'address' },
  disclosed: {
    invitationsSent: { columns: ['tenantId', 'address', 'roles', 'createdAt', 'expiresAt'], more: tenantNameOf },
    invitationsReceived: {
      addressKey: 'address',
      columns: ['tenantId', 'roles', 'createdAt', 'expiresAt'],
      more: tenantNameOf,
    },
  },
};
