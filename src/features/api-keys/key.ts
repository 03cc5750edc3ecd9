import { z } from 'zod';
import { type BaseKey, baseKeyInput } from '../../accounts/keys.js';
import { permission } from '../../core/input.js';
import type { SsoGrant } from '../../sessions/sso.js';
import { copy } from '../../users/record.js';

/** A key, without its secret. */
export interface ApiKey extends BaseKey {
  /** `null` for a client key. */
  userId: string | null;
  /** `null`: all that its owner can do. */
  scopes: string[] | null;
  /** Whether it signs requests and answers Digest, and is never sent itself. */
  signing: boolean;
}

export interface KeyRecord extends ApiKey {
  keyHash: string;
  /** The owner's `keyStamp` when it was made. */
  stamp: string | null;
  /** That of the session that made it. The key ends with it too. */
  sso: SsoGrant | null;
  /** A signing key's secret, encrypted, and the name of the secret that it is encrypted under. */
  sealed: string | null;
  sealedUnder: string | null;
}

export function view({
  keyHash: _hash,
  stamp: _stamp,
  sso: _sso,
  sealed: _sealed,
  sealedUnder: _under,
  ...key
}: KeyRecord): ApiKey {
  return copy(key);
}

export const clientKeyInput = baseKeyInput;

export const keyInput = baseKeyInput.extend({
  scopes: z.array(permission).min(1).max(100).optional(),
  signing: z.boolean().optional(),
});
