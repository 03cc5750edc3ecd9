import { z } from 'zod';
import type { Via } from '../access/identity.js';
import type { Client } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { faultTexts } from '../core/fault-texts.js';
import { readText, someText } from '../core/input.js';
import type { Caller } from '../sessions/session.js';
import { type Credentials, subjectOf } from '../users/credentials.js';
import { accountTexts } from './notices.js';

export const proofInput = z.object({ password: someText.optional() });

/** A signed-in user, with how the request proved that. */
export type Owner = Caller & { readonly via?: Via };

/** Whether a proof is recent enough to stand in for giving it again. */
export function isRecent(provedAt: Date | null, now: number): boolean {
  return provedAt !== null && now - provedAt.getTime() <= 10 * 60_000;
}

/** An access token must not buy its way past its expiry, so it makes no key, password or other way in. */
export function expectSessionToken({ via }: Owner): void {
  if (via === 'jwt') throw new AuthError('forbidden', { detail: accountTexts.needs_session_token });
}

/**
 * Makes sure that it is the account's owner at the keyboard, and not just their session: by the password, given
 * under this input's name, or for a user who has none by a recent sign-in.
 */
export type Prove = (owner: Owner, proof: { name: string; password: unknown }, client: Client) => Promise<void>;

export function createProve({ credentials, now }: { credentials: Credentials; now: () => number }): Prove {
  return async (owner, { name, password }, client) => {
    const { record, session } = owner;
    if (record.password === null) {
      expectSessionToken(owner);
      if (!isRecent(session.createdAt, now())) throw new AuthError('reauthentication_required');
    } else if (!(await credentials.verify(subjectOf(record), { password: readText(name, password) }, client))) {
      const message = faultTexts.wrong_password;
      throw new AuthError('invalid_credentials', { detail: message, fields: { [name]: { code: 'wrong', message } } });
    }
  };
}
