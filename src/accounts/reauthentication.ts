import { z } from 'zod';
import { authenticatedAt, isFresh } from '../access/freshness.js';
import type { Via } from '../access/identity.js';
import type { Actor } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { faultTexts } from '../core/fault-texts.js';
import { readText, someText } from '../core/input.js';
import type { Caller } from '../sessions/session.js';
import { type Credentials, subjectOf } from '../users/credentials.js';
import type { Authenticators } from './authenticators.js';
import { accountTexts } from './notices.js';

export const proofInput = z.object({ password: someText.optional() });

/** A signed-in user, with how the request proved that. */
export type Owner = Caller & { readonly via?: Via };

/** For how long a sign-in or a second factor stands in for giving it again. */
const maxAge = 10 * 60_000;

/** What each level asks of a user who has it. One who has no password needs a recent sign-in at every level. */
const levels = {
  password: { password: true, secondFactor: false },
  secondFactor: { password: false, secondFactor: true },
  /** As much as a sign-in takes. */
  full: { password: true, secondFactor: true },
};

interface Proof {
  password?: unknown;
  /** The name of the input that holds the password, for the error. Default: `password`. */
  input?: string;
}

/**
 * Makes sure that it is the account's owner at the keyboard, and not just their session. Call it inside the act, so that
 * the route, the page and the library call all meet it.
 * @throws `forbidden`, `reauthentication_required`, `invalid_credentials`, `locked`
 */
export type RequireReauthentication = (
  owner: Owner,
  level: keyof typeof levels,
  proof?: Proof,
  actor?: Actor,
) => Promise<void>;

/** An access token must not buy its way past its expiry, so it makes no key, password or other sign-in method. */
export function requireSessionToken({ via }: Owner): void {
  if (via === 'jwt') throw new AuthError('forbidden', { detail: accountTexts.needs_session_token });
}

interface Parts {
  credentials: Credentials;
  authenticators: Authenticators;
  now: () => number;
}

export function createRequireReauthentication({ credentials, authenticators, now }: Parts): RequireReauthentication {
  async function requirePassword({ record }: Owner, { password, input = 'password' }: Proof, actor: Actor) {
    if (await credentials.verify(subjectOf(record), { password: readText(input, password) }, actor)) return;
    const message = faultTexts.wrong_password;
    throw new AuthError('invalid_credentials', { detail: message, fields: { [input]: { code: 'wrong', message } } });
  }

  async function owesSecondFactor({ record, session }: Owner): Promise<boolean> {
    if (isFresh(session.secondFactorAt, maxAge, now())) return false;
    return (await authenticators.factorsDemanded(record.id)).length > 0;
  }

  return async (owner, level, proof = {}, actor = {}) => {
    const asked = levels[level];
    const hasPassword = owner.record.password !== null;
    // A JWT says nothing of when its holder, as opposed to its session, last proved anything.
    if (asked.secondFactor || !hasPassword) requireSessionToken(owner);
    if (!hasPassword && !isFresh(authenticatedAt(owner.session), maxAge, now()))
      throw new AuthError('reauthentication_required');
    if (asked.secondFactor && (await owesSecondFactor(owner))) throw new AuthError('reauthentication_required');
    if (asked.password && hasPassword) await requirePassword(owner, proof, actor);
  };
}
