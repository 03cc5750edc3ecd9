import { z } from 'zod';
import type { Authenticator } from '../../accounts/authenticators.js';
import type { Owner } from '../../accounts/authorize.js';
import { proofInput } from '../../accounts/authorize.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readInput, readText, someText } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { loginOf, type UserRecord } from '../../users/record.js';
import { createAttempts } from './attempts.js';
import { hashOfRecoveryCode, newRecoveryCodes, newSeed, stepFinder, tidy, uriOf } from './codes.js';
import type { TotpRecord } from './collections.js';
import type { Context } from './index.js';
import { createRecords } from './records.js';
import { texts } from './texts.js';

export const codeInput = z.object({ code: someText.max(100) });

const activateWithin = 15 * 60_000;

export function createTotp(context: Context, issuer: string) {
  const { fields, users, authenticators, authorize, auditLog, now } = context;
  const records = createRecords(context);
  const attempt = createAttempts(context, records);
  const about = { kind: 'totp' };

  const authenticatorOf = (userId: string): Authenticator => ({
    label: texts.label,
    signsIn: false,
    demandsFactor: true,
    drop: () => records.drop(userId),
  });

  async function status(userId: string) {
    const { seed = null, recoveryHashes = [] } = (await records.get(userId)) ?? {};
    return { active: seed !== null, recoveryCodesLeft: recoveryHashes.length };
  }

  function pendingSeed({ record, session }: Owner, { pending }: Partial<TotpRecord>): string | null {
    const isGood = pending?.sessionId === session.id && pending.until.getTime() > now();
    return isGood ? records.open(record.id, pending.seed) : null;
  }

  /** What the app has to be given. @throws `token_invalid` where this session is not enrolling */
  async function pendingEnrollment(owner: Owner) {
    await authorize.user('addFactor', owner);
    const secret = pendingSeed(owner, (await records.get(owner.record.id)) ?? {});
    if (!secret) throw new AuthError('token_invalid', { detail: texts.not_enrolling });
    return { secret, uri: await uriOf(secret, { issuer, label: loginOf(fields, owner.record) }) };
  }

  async function proveActive(
    act: 'renewRecoveryCodes' | 'removeFactor',
    owner: Owner,
    input: unknown,
    actor: Actor,
  ): Promise<void> {
    const { password } = readInput(proofInput, input ?? {});
    if (!(await status(owner.record.id)).active) throw new AuthError('not_found', { detail: texts.no_app });
    await authorize.user(act, owner, { password }, actor);
  }

  return {
    status,
    reseal: records.reseal,
    pendingEnrollment,
    of: async (userId: string) => ((await status(userId)).active ? [authenticatorOf(userId)] : []),

    /** An app that is set up already goes on working until the new one is activated. */
    async enroll(owner: Owner, input: unknown, actor: Actor) {
      const { record, session } = owner;
      authenticators.requireMayAdd(record);
      await authorize.user('beginAuthenticator', owner, readInput(proofInput, input ?? {}), actor);
      const { seed } = records.seal(record.id, await newSeed());
      await records.put(record.id, () => ({
        pending: { seed, sessionId: session.id, until: new Date(now() + activateWithin) },
      }));
      return pendingEnrollment(owner);
    },

    async activate(owner: Owner, input: unknown, actor: Actor) {
      const { record } = owner;
      const stepOf = await stepFinder(tidy(readInput(codeInput, input).code), now());
      if (stepOf((await pendingEnrollment(owner)).secret) !== null) await authenticators.endOtherSessions(owner);
      const recoveryCodes = newRecoveryCodes();
      await attempt(record, actor, (current, isBarred) => {
        const seed = isBarred ? null : pendingSeed(owner, current);
        const step = stepOf(seed);
        if (!seed || step === null) return undefined;
        const recoveryHashes = recoveryCodes.map(hashOfRecoveryCode);
        return { ...records.seal(record.id, seed), pending: null, spentSteps: [step], recoveryHashes };
      });
      // If the session has just ended, the app stays: dropping it would leave no factor where there may have been one.
      await authenticators.added(
        owner,
        { ...authenticatorOf(record.id), drop: async () => {} },
        ['factor.added', about],
        actor,
      );
      return { recoveryCodes };
    },

    async verify(record: UserRecord, typed: string, actor: Actor): Promise<void> {
      const stepOf = await stepFinder(tidy(typed), now());
      const hash = hashOfRecoveryCode(typed);
      const { recoveryHashes } = await attempt(record, actor, ({ seed, spentSteps, recoveryHashes }, isBarred) => {
        if (recoveryHashes.includes(hash)) return { recoveryHashes: recoveryHashes.filter((each) => each !== hash) };
        const step = isBarred ? null : stepOf(records.open(record.id, seed));
        if (step === null || spentSteps.includes(step)) return undefined;
        // More than the three steps that are good at one time, for processes whose clocks differ.
        return { spentSteps: [...spentSteps, step].slice(-10) };
      });
      const body = fill(texts.used_body, { count: recoveryHashes.length });
      if (tidy(typed).length > 6) await authenticators.announce(record, body, ['code.used', {}], actor);
    },

    async renewRecoveryCodes(owner: Owner, input: unknown, actor: Actor) {
      await proveActive('renewRecoveryCodes', owner, input, actor);
      const recoveryCodes = newRecoveryCodes();
      const recoveryHashes = recoveryCodes.map(hashOfRecoveryCode);
      if (!(await records.change(owner.record.id, ({ seed }) => (seed ? { recoveryHashes } : null))))
        throw new AuthError('not_found');
      await authenticators.announce(owner.record, texts.renewed_body, ['codes.renewed', {}], actor);
      return { recoveryCodes };
    },

    async remove(owner: Owner, input: unknown, actor: Actor): Promise<void> {
      await proveActive('removeFactor', owner, input, actor);
      await authenticators.remove(owner, authenticatorOf(owner.record.id), ['factor.removed', about], actor);
    },

    async import(userId: string, secret: string): Promise<void> {
      const seed = tidy(readText('secret', secret)).replace(/=+$/, '').toUpperCase();
      if (!/^[A-Z2-7]{16,256}$/.test(seed)) throw invalid('secret', faults.invalid);
      const record = await users.get(readText('userId', userId));
      if (!record || record.guest || record.deletedAt)
        throw new AuthError('not_found', { detail: 'There is no user with this id.' });
      await records.put(userId, () => ({ ...records.seal(userId, seed), pending: null }));
      await auditLog.record('factor.added', userId, undefined, about);
    },
  };
}

export type Totp = ReturnType<typeof createTotp>;
