import type { Assurance } from '../../sessions/session.js';
import type { Revised } from '../../store/revise.js';
import type { UserDataSpec } from '../../users/user-data.js';
import type { OAuthClientInput } from './client.js';

/** A client that is not in the options. */
export interface ClientRecord extends Revised {
  settings: Required<OAuthClientInput>;
  secretHash: string | null;
  /** One that has registered itself is `unused` while no user has allowed it anything. */
  standing: 'admin' | 'unused' | 'used';
  createdAt: Date;
  /** Only one that has registered itself is ever forgotten. */
  forgetAt: Date | null;
}

/** What a client asks for, or has been given. */
export interface Access {
  scopes: string[];
  resources: string[];
}

/** All that a user has allowed one client. Its id is the hash of both ids. It lasts as long as their newest grant can. */
export interface ConsentRecord extends Access, Revised {
  userId: string;
  clientId: string;
  /** Each scope alone, and with each resource that it was allowed for. */
  pairs: string[];
  /** The user's `keyStamp`, so that a reset or a ban has them asked again. */
  stamp: string | null;
  createdAt: Date;
  expiresAt: Date;
}

/** One authorization: first a code, and then the access and refresh tokens that were given for it. Its id is the hash of its name. */
export interface GrantRecord extends Access, Revised, Omit<Assurance, 'userId'> {
  /** `null` for a client's own token. */
  userId: string | null;
  clientId: string;
  clientName: string;
  /** The user's `sessionStamp`. With no user, a mark of the client's secret. */
  stamp: string | null;
  /** A client of the options ends when it is no longer there. */
  isFromOptions: boolean;
  /** If its client had a secret, a public client that gets the same id cannot have it. */
  isConfidential: boolean;
  /** The browser's, in which the user allowed it. */
  sessionId: string | null;
  authenticatedAt: Date | null;
  /** It is kept after its use, so that a replay is known for one. A device's has no `challenge`. */
  code: { hash: string; challenge?: string; redirectUri?: string; namesRedirectUri?: boolean; nonce?: string } | null;
  /** The state of its refresh tokens. `usedAt` is `null` until its code is redeemed. */
  current: string;
  recent: Record<string, number>;
  usedAt: Date | null;
  createdAt: Date;
  expiresAt: Date;
}

/** A device that waits for its user. Its id is that of the grant that it will get. */
export interface DeviceRecord extends Access {
  id: string;
  codeHash: string;
  /** A keyed hash, since it is short. */
  userCode: string;
  clientId: string;
  isDenied: boolean;
  polledAt: Date | null;
  expiresAt: Date;
  /** Later than that, so that a late device is told why. */
  forgetAt: Date;
}

export const clientsSpec: UserDataSpec<ClientRecord> = {
  name: 'oauth_clients',
  columns: {
    settings: 'json',
    secretHash: 'text',
    standing: 'text',
    createdAt: 'time',
    forgetAt: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['standing'] }],
  expiry: 'forgetAt',
  userKeys: [],
  exported: { unowned: { standing: 'admin' } },
};

export const consentsSpec: UserDataSpec<ConsentRecord> = {
  name: 'oauth_consents',
  columns: {
    userId: 'text',
    clientId: 'text',
    scopes: 'json',
    resources: 'json',
    pairs: 'json',
    stamp: 'text',
    createdAt: 'time',
    expiresAt: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['userId'] }, { keys: ['clientId'] }],
  expiry: 'expiresAt',
  userKeys: ['userId'],
  disclosed: { connectedApplications: { columns: ['clientId', 'scopes', 'resources', 'createdAt', 'expiresAt'] } },
};

export const grantsSpec: UserDataSpec<GrantRecord> = {
  name: 'oauth_grants',
  columns: {
    userId: 'text',
    clientId: 'text',
    clientName: 'text',
    scopes: 'json',
    resources: 'json',
    stamp: 'text',
    isFromOptions: 'boolean',
    isConfidential: 'boolean',
    sessionId: 'text',
    authenticatedAt: 'time',
    secondFactorAt: 'time',
    sso: 'json',
    code: 'json',
    current: 'text',
    recent: 'json',
    usedAt: 'time',
    createdAt: 'time',
    expiresAt: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['userId'] }, { keys: ['clientId'] }],
  expiry: 'expiresAt',
  userKeys: ['userId'],
  disclosed: {
    applicationGrants: {
      columns: ['clientId', 'clientName', 'scopes', 'resources', 'createdAt', 'usedAt', 'expiresAt'],
    },
  },
};

export const devicesSpec: UserDataSpec<DeviceRecord> = {
  name: 'oauth_devices',
  columns: {
    codeHash: 'text',
    userCode: 'text',
    clientId: 'text',
    scopes: 'json',
    resources: 'json',
    isDenied: 'boolean',
    polledAt: 'time',
    expiresAt: 'time',
    forgetAt: 'time',
  },
  indexes: [{ keys: ['userCode'], unique: true }],
  expiry: 'forgetAt',
  userKeys: [],
};
