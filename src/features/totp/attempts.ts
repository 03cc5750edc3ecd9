import { securityReport } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import type { UserRecord } from '../../users/record.js';
import type { TotpRecord } from './collections.js';
import type { Context } from './index.js';
import type { Records, ReportOn } from './records.js';
import { texts } from './texts.js';

const guessesAtATime = 5;

/** Fifteen minutes after the fifth wrong code, and twice as long after each five more, up to a day. */
const waitAfter = (failures: number) => Math.min(15 * 60_000 * 2 ** (failures / guessesAtATime - 1), 86_400_000);

/** Gives what a right code changes, or nothing for a wrong one. While `isBarred` it must not look at a code of six digits. */
export type Judge = (current: TotpRecord, isBarred: boolean) => Partial<TotpRecord> | undefined;

/** A guess is judged inside the swap that counts it, so no number of them at once gets past the limit. */
export function createAttempts({ auditLog, now }: Context, records: Records) {
  const about = { kind: 'totp' };

  /** `reportOn` is for a right code. */
  return async function attempt(user: UserRecord, actor: Actor, judge: Judge, reportOn: ReportOn): Promise<TotpRecord> {
    let wait = 0;
    function edit(current: TotpRecord): Partial<TotpRecord> | null {
      wait = Number(current.barredUntil) - now();
      const changes = judge(current, wait > 0);
      if (changes) return { ...changes, failures: 0, barredUntil: null };
      if (wait > 0) return null;
      const failures = current.failures + 1;
      return { failures, barredUntil: failures % guessesAtATime === 0 ? new Date(now() + waitAfter(failures)) : null };
    }
    const bars = (after?: TotpRecord) => !!after?.barredUntil && !!after.seed;
    const written = await records.change(user.id, edit, (before, after) => {
      if (after.failures === 0) return reportOn(before, after);
      return bars(after) ? securityReport(user, ['guessCodes', about], texts.guessed_body, actor) : undefined;
    });
    if (written?.after.failures === 0) return written.after;
    if (wait > 0) throw new AuthError('rate_limited', { detail: texts.too_many, retryAfter: Math.ceil(wait / 1000) });

    if (!bars(written?.after)) await auditLog.record('factor.wrong', user.id, actor, about);
    const message = texts.wrong;
    throw new AuthError('invalid_credentials', { detail: message, fields: { code: { code: 'wrong', message } } });
  };
}
