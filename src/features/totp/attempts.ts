import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { UserRecord } from '../../users/record.js';
import type { TotpRecord } from './collections.js';
import type { Context } from './index.js';
import type { Records } from './records.js';
import { texts } from './texts.js';

const guessesAtATime = 5;

/** Fifteen minutes after the fifth wrong code, and twice as long after each five more, up to a day. */
const waitAfter = (failures: number) => Math.min(15 * 60_000 * 2 ** (failures / guessesAtATime - 1), 86_400_000);

/** Gives what a right code changes, or nothing for a wrong one. While `isBarred` it must not look at a code of six digits. */
type Judge = (current: TotpRecord, isBarred: boolean) => Partial<TotpRecord> | undefined;

/** A guess is judged inside the swap that counts it, so no number of them at once gets past the limit. */
export function createAttempts({ auditLog, authenticators, now }: Context, records: Records) {
  return async function attempt(user: UserRecord, actor: Actor, judge: Judge): Promise<TotpRecord> {
    let wait = 0;
    const written = await records.change(user.id, (current) => {
      wait = Number(current.barredUntil) - now();
      const changes = judge(current, wait > 0);
      if (changes) return { ...changes, failures: 0, barredUntil: null };
      if (wait > 0) return null;
      const failures = current.failures + 1;
      return { failures, barredUntil: failures % guessesAtATime === 0 ? new Date(now() + waitAfter(failures)) : null };
    });
    if (written?.after.failures === 0) return written.after;
    if (wait > 0) throw new AuthError('rate_limited', { detail: texts.too_many, retryAfter: Math.ceil(wait / 1000) });

    if (written?.after.barredUntil && written.after.seed)
      await authenticators.announce(user, texts.guessed_body, ['factor.wrong', { kind: 'totp' }], actor);
    else await auditLog.record('factor.wrong', user.id, actor, { kind: 'totp' });
    const message = texts.wrong;
    throw new AuthError('invalid_credentials', { detail: message, fields: { code: { code: 'wrong', message } } });
  };
}
