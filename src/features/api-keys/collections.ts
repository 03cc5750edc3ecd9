import type { UserDataSpec } from '../../users/user-data.js';
import type { KeyRecord } from './key.js';

/** What a key's secret is sealed for, so that it opens for no other key. */
export const purposeOf = (id: string) => `api-key:${id}`;

export const secretMark = 'api key';

export const keysSpec: UserDataSpec<KeyRecord> = {
  name: 'api_keys',
  columns: {
    userId: 'text',
    name: 'text',
    start: 'text',
    scopes: 'json',
    ips: 'json',
    rateLimit: 'json',
    signing: 'boolean',
    createdAt: 'time',
    expiresAt: 'time',
    lastUsedAt: 'time',
    keyHash: 'text',
    stamp: 'text',
    sso: { type: 'json', mayBeMissing: true },
    sealed: 'text',
    sealedUnder: 'text',
  },
  indexes: [{ keys: ['keyHash'], unique: true }, { keys: ['userId'] }, { keys: ['sealedUnder'] }],
  expiry: 'expiresAt',
  userKeys: ['userId'],
  sealed: { noun: 'signing API key', column: 'sealed', purposeOf, markedAs: secretMark },
  exported: { unowned: { userId: null } },
  disclosed: {
    apiKeys: {
      columns: ['id', 'name', 'start', 'scopes', 'ips', 'rateLimit', 'signing', 'createdAt', 'expiresAt', 'lastUsedAt'],
    },
  },
};
