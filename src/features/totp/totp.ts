import { z } from 'zod';
import type { Authenticator } from '../../accounts/authenticators.js';
import type { Owner } from '../../accounts/authorize.js';
import { proofInput } from '../../accounts/authorize.js';
import { stepIsOver } from '../../accounts/flow-tokens.js';
import { addedReport, securityReport } from '../../accounts/notices.js';
import { batched } from '../../core/batch.js';
import type { Actor } from '../../core/client.js';
import { AuthError, isRefusal } from '../../core/errors.js';
import { faults, invalid, readInput, readText, someText } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { Match } from '../../store/contract.js';
import { loginOf, noSuchUser, type UserRecord } from '../../users/record.js';
import type { Report } from '../../users/reports.js';
import { reportOf } from '../../users/reports.js';
import type { Judge } from './attempts.js';
import { createAttempts, isSetUpBarred } from './attempts.js';
import { hashOfRecoveryCode, newRecoveryCodes, newSeed, stepFinder, tidy, uriOf } from './codes.js';
import type { TotpRecord } from './collections.js';
import { readSeed } from './imported.js';
import type { Context } from './index.js';
import { createRecords } from './records.js';
import { texts } from './texts.js';

export const codeInput = z.object({ code: someText.max(100) });

const activateWithin = 15 * 60_000;

export function createTotp(context: Context, issuer: string) {
  const { fields, users, authenticators, authorize, now } = context;
  const records = createRecords(context);
  const { attempt, attemptSetUp } = createAttempts(context, records);
  const about = { kind: 'totp' };

  const authenticatorOf = (userId: string): Authenticator => ({
    label: texts.label,
    signsIn: false,
    demandsFactor: true,
    stored: { collection: context.collections.totp, id: userId },
    drop: () => records.drop(userId),
  });

  async function status(userId: string) {
    const { seed = null, recoveryHashes = [] } = (await records.get(userId)) ?? {};
    return { active: seed !== null, recoveryCodesLeft: recoveryHashes.length };
  }

  /** Guarded requests ask whether their users have an app. */
  const together = batched(
    async (ids) => new Map((await context.collections.totp.getMany('id', ids)).map((each) => [each.id, each])),
  );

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

  /**
   * New recovery codes are stored beside the old ones first. This last write, after which nothing else can fail, retires the
   * old ones. So codes that were never shown are never the only ones.
   */
  async function handOver(
    userId: string,
    hashes: string[],
    changes: Partial<TotpRecord>,
    report?: Report,
  ): Promise<void> {
    const edit = ({ unshownHashes }: TotpRecord) =>
      unshownHashes?.[0] === hashes[0] ? { ...changes, recoveryHashes: hashes, unshownHashes: null } : null;
    const written = await records
      .change(userId, edit, () => report)
      .catch(async (error) => {
        // Unless it is sure that the old codes still work, the new ones have to be shown. They work either way.
        const current = await records.get(userId).catch(() => undefined);
        if (current?.unshownHashes?.[0] === hashes[0]) throw error;
        return true;
      });
    // Another request has made codes of its own meanwhile.
    if (!written) throw stepIsOver();
  }

  return {
    status,

    pendingEnrollment,
    isInUse: async () =>
      (await context.collections.totp.find({ sealedUnder: new Match({ above: '' }) }, { limit: 1 })).length > 0,
    of: async (userId: string) => ((await together(userId))?.seed ? [authenticatorOf(userId)] : []),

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
      const isRight = stepOf((await pendingEnrollment(owner)).secret) !== null;
      if (isRight && !isSetUpBarred((await records.get(record.id))?.pending))
        await authenticators.endOtherSessions(owner);
      const recoveryCodes = newRecoveryCodes();
      const unshownHashes = recoveryCodes.map(hashOfRecoveryCode);
      const judge: Judge = (current, isBarred) => {
        const seed = isBarred ? null : pendingSeed(owner, current);
        const step = stepOf(seed);
        if (!seed || step === null) return undefined;
        // `pending` stays until the codes are handed over, so that a retry gets some.
        return { ...records.seal(record.id, seed), spentSteps: [step], unshownHashes };
      };
      await attemptSetUp(record, judge, (before, after) => {
        const isRetry = records.open(record.id, before.seed) === records.open(record.id, after.seed);
        const act = before.seed ? 'replaceFactor' : 'addFactor';
        return isRetry ? undefined : addedReport(record, [act, about], texts.label, actor);
      });

      // If the session has just ended, the app stays: dropping it would leave no factor where there may have been one.
      const renewed = await authenticators.added(owner, { ...authenticatorOf(record.id), drop: async () => 0 });
      await handOver(record.id, unshownHashes, { pending: null }).catch((error) => {
        // A session that has been renewed cannot try again. The codes work as they are.
        if (!renewed || isRefusal(error)) throw error;
      });
      return { recoveryCodes, renewed };
    },

    async verify(record: UserRecord, typed: string, actor: Actor): Promise<void> {
      const stepOf = await stepFinder(tidy(typed), now());
      const hash = hashOfRecoveryCode(typed);
      const judge: Judge = ({ seed, spentSteps, recoveryHashes, unshownHashes }, isBarred) => {
        // A code that has been typed was shown after all, and its set takes over.
        const set = [recoveryHashes, unshownHashes].find((hashes) => hashes?.includes(hash));
        if (set) return { recoveryHashes: set.filter((each) => each !== hash), unshownHashes: null };
        const step = isBarred ? null : stepOf(records.open(record.id, seed));
        if (step === null || spentSteps.includes(step)) return undefined;
        // More than the three steps that are good at one time, for processes whose clocks differ.
        return { spentSteps: [...spentSteps, step].slice(-10) };
      };
      await attempt(record, actor, judge, (_before, { recoveryHashes }) => {
        const body = fill(texts.used_body, { count: recoveryHashes.length });
        return tidy(typed).length > 6 ? securityReport(record, ['useRecoveryCode'], body, actor) : undefined;
      });
    },

    async renewRecoveryCodes(owner: Owner, input: unknown, actor: Actor) {
      const { record } = owner;
      await proveActive('renewRecoveryCodes', owner, input, actor);
      const recoveryCodes = newRecoveryCodes();
      const unshownHashes = recoveryCodes.map(hashOfRecoveryCode);
      if (!(await records.change(record.id, ({ seed }) => (seed ? { unshownHashes } : null))))
        throw new AuthError('not_found');
      await handOver(
        record.id,
        unshownHashes,
        {},
        securityReport(record, ['renewRecoveryCodes'], texts.renewed_body, actor),
      );
      return { recoveryCodes };
    },

    async remove(owner: Owner, input: unknown, actor: Actor): Promise<void> {
      await proveActive('removeFactor', owner, input, actor);
      await authenticators.remove(owner, authenticatorOf(owner.record.id), ['removeFactor', about], actor);
    },

    async import(userId: string, secret: string): Promise<void> {
      const seed = readSeed(readText('secret', secret));
      if (!seed) throw invalid('secret', faults.invalid);
      const record = await users.get(readText('userId', userId));
      if (!record || record.guest || record.deletedAt) throw noSuchUser();
      await records.put(
        userId,
        () => ({ ...records.seal(userId, seed), pending: null }),
        () => reportOf('addFactor', userId, undefined, about),
      );
    },
  };
}

export type Totp = ReturnType<typeof createTotp>;
