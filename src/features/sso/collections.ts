import type { Revised } from '../../store/revise.js';
import type { UserDataSpec } from '../../users/user-data.js';

export interface Domain {
  name: string;
  /** What its TXT record has to hold. */
  token: string;
  /** In milliseconds. */
  provedAt: number | null;
}

/** A tenant's connection to its identity provider. Its id is the tenant's. */
export interface ConnectionRecord extends Revised {
  kind: 'oidc';
  /** What its kind needs, but for the secret. */
  settings: { issuer: string; clientId: string; scopes: string[]; clientAuthentication: 'basic' | 'post' | null };
  sealed: string;
  domains: Domain[];
  roles: { byDefault: string[]; claim: string | null; map: [value: string, role: string][] };
  /** Replaced with the issuer. A link holds only under the one that it was made under. */
  linkStamp: string;
  /** Likewise for sessions. It is also replaced when the connection is turned off. */
  sessionStamp: string;
  testedAt: Date | null;
  enabled: boolean;
  createdAt: Date;
}

/** Whose a domain is. Its id is the domain. It counts only while that tenant's connection lists the domain as proved. */
export interface ClaimRecord {
  id: string;
  tenantId: string;
}

/** A member's account with their tenant's identity provider. Its id is the hash of the connection's `linkStamp` and the subject. */
export interface LinkRecord {
  id: string;
  tenantId: string;
  userId: string;
  subject: string;
  /** When the membership that it belongs to began; `null` while its first sign-in has yet to make that. */
  joinedAt: Date | null;
  stamp: string;
  /** Something that it gave may have ended, and housekeeping has to look. */
  isStale: boolean;
  createdAt: Date;
}

/** Keeps a removed member out. Its id is the hash of the tenant's id with their user id, or with their email address. */
export interface RemovalRecord {
  id: string;
  tenantId: string;
}

/** What a client secret is sealed for, so that it opens for no other tenant. */
export const purposeOf = (tenantId: string) => `sso-connection:${tenantId}`;

export const connectionsSpec: UserDataSpec<ConnectionRecord> = {
  name: 'sso_connections',
  columns: {
    kind: 'text',
    settings: 'json',
    sealed: 'text',
    domains: 'json',
    roles: 'json',
    linkStamp: 'text',
    sessionStamp: 'text',
    testedAt: 'time',
    enabled: 'boolean',
    createdAt: 'time',
    revision: 'text',
  },
  userKeys: [],
  tenantKey: 'id',
  sealed: { noun: 'SSO client secret', column: 'sealed', purposeOf },
  exported: { unowned: {} },
};

export const claimsSpec: UserDataSpec<ClaimRecord> = {
  name: 'sso_domains',
  columns: { tenantId: 'text' },
  indexes: [{ keys: ['tenantId'] }],
  userKeys: [],
  tenantKey: 'tenantId',
  exported: { unowned: {} },
};

/** It outlasts the user, who could otherwise get back in by deleting their account. */
export const removalsSpec: UserDataSpec<RemovalRecord> = {
  name: 'sso_removals',
  columns: { tenantId: 'text' },
  indexes: [{ keys: ['tenantId'] }],
  userKeys: [],
  tenantKey: 'tenantId',
  exported: { unowned: {} },
};

/** It has no `tenantKey`: a link outlasts its tenant until housekeeping has deleted the sessions that it gave. */
export const linksSpec: UserDataSpec<LinkRecord> = {
  name: 'sso_links',
  columns: {
    tenantId: 'text',
    userId: 'text',
    subject: 'text',
    joinedAt: 'time',
    stamp: 'text',
    isStale: 'boolean',
    createdAt: 'time',
  },
  indexes: [{ keys: ['userId', 'tenantId'], unique: true }, { keys: ['tenantId'] }, { keys: ['isStale'] }],
  userKeys: ['userId'],
  signsIn: true,
  exported: {},
  disclosed: { singleSignOn: { columns: ['tenantId', 'subject', 'createdAt'] } },
};
