import type { JsonWebKey } from 'node:crypto';
import type { UserDataSpec } from '../../users/user-data.js';
import type { Rotating } from './rotation.js';

/** A session's refresh tokens. */
export interface Chain extends Rotating {
  userId: string;
  sessionId: string;
  /** The client that it was given to, if that proved itself. */
  clientId: string | null;
  scopes: string[] | null;
  expiresAt: Date;
}

export const refreshTokensSpec: UserDataSpec<Chain> = {
  name: 'refresh_tokens',
  columns: {
    userId: 'text',
    sessionId: 'text',
    clientId: 'text',
    scopes: 'json',
    current: 'text',
    recent: 'json',
    usedAt: { type: 'time', mayBeMissing: true },
    expiresAt: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['userId'] }],
  expiry: 'expiresAt',
  userKeys: ['userId'],
  disclosed: { refreshTokens: { columns: ['sessionId', 'clientId', 'scopes', 'usedAt', 'expiresAt'] } },
};

export interface KeyRecord {
  /** The algorithm, the period, the secret and a long `ttl`, so that processes that make a key at once make the same record. */
  id: string;
  kid: string;
  alg: string;
  publicKey: JsonWebKey;
  sealed: string;
  forgetAt: Date;
}

export const signingKeysSpec: UserDataSpec<KeyRecord> = {
  name: 'signing_keys',
  columns: { kid: 'text', alg: 'text', publicKey: 'json', sealed: 'text', forgetAt: 'time' },
  indexes: [{ keys: ['kid'], unique: true }],
  expiry: 'forgetAt',
  userKeys: [],
};
