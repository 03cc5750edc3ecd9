import { type Actor, type RequestInfo, requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { faults, invalid, readObject } from '../core/input.js';
import type { Fields } from '../fields/fields.js';
import type { SignInMethod } from '../sessions/session.js';
import type { SsoGrant } from '../sessions/sso.js';
import type { UserRecord } from '../users/record.js';
import type { Values } from '../users/user.js';
import type { Users } from '../users/users.js';
import { type DefineFlowTokens, stepIsOver } from './flow-tokens.js';
import type { CheckChange } from './hooks.js';

/** Something that a sign-in has to ask for after the second factor, such as new terms. */
export interface SignInStep {
  readonly name: string;
  isDue(record: UserRecord): boolean | Promise<boolean>;
  /** Takes the answer, or throws. `updateUser` changes the user without ending this sign-in. */
  submit(
    answer: Answer,
    about: { record: UserRecord; actor: Actor; updateUser(changes: unknown): Promise<void> },
  ): Promise<unknown>;
}

/** An answer as it came. In a form every value is text. */
export interface Answer {
  readonly format: 'json' | 'form';
  readonly values: Record<string, unknown>;
}

/** What a sign-in keeps from its first request to its session. */
export interface Beginning {
  /** `null` only to go on with what a release that recorded no method has begun. */
  readonly method: SignInMethod | null;
  /** The life that it has asked for, in milliseconds. */
  readonly ttl?: number | undefined;
  /** It rests on a session that exists, in a browser or in the old system, and not on any new proof. */
  readonly isHandedOver?: boolean | undefined;
  readonly sso?: SsoGrant | undefined;
}

/** Reads it from a challenge. One that an earlier release has issued lacks it. */
export const beginningOf = ({ method = null, ttl, isHandedOver, sso }: Partial<Beginning>): Beginning => ({
  method,
  ttl,
  isHandedOver,
  sso,
});

/** How far a sign-in has come. */
export interface Progress extends Beginning {
  readonly secondFactorAt: Date | null;
  readonly stepsDone: readonly string[];
}

export interface StepExtensions {
  /** They are asked for in this order. */
  signInSteps: readonly SignInStep[];
}

interface Challenge extends Progress {
  userId: string;
  stamp: string;
  step: string;
}

const answerWithin = 15 * 60_000;

/** Holds a sign-in at a step, and takes it up again. The client carries it meanwhile, in a flow token. */
export function createSignInSteps(parts: {
  users: Users;
  fields: Fields;
  checkChange: CheckChange;
  defineFlowTokens: DefineFlowTokens;
  extensions: () => StepExtensions;
}) {
  const { users, fields, checkChange, extensions } = parts;
  const challenges = parts.defineFlowTokens<Challenge>('sign-in step', answerWithin);

  /** A sign-in proves no new email address, and a guest gets credentials only by signing up. */
  function refuseUnproved(changes: Values, { guest }: UserRecord): void {
    const barred = [fields.contact, ...(guest ? [fields.password, ...fields.logins] : [])];
    const field = barred.find((each) => each && changes[each.name] !== undefined);
    if (field) throw invalid(field.name, faults.readOnly);
  }

  /** @throws `step_required` for the first step that is due */
  async function requireDone(record: UserRecord, progress: Progress): Promise<void> {
    for (const { name: step, isDue } of extensions().signInSteps) {
      if (progress.stepsDone.includes(step) || !(await isDue(record))) continue;
      const challenge = challenges.issue({ ...progress, userId: record.id, stamp: record.sessionStamp, step });
      throw new AuthError('step_required', { halfway: { challenge, step } });
    }
  }

  /** The sign-in that waits at a step. A new password or a ban since then has ended it. @throws `token_invalid`, `token_expired` */
  async function waiting(challenge: string | undefined) {
    const { data, spendOn, isSpent } = challenges.read(challenge);
    const record = await users.get(data.userId);
    const step = extensions().signInSteps.find(({ name }) => name === data.step);
    if (!step || !record || record.sessionStamp !== data.stamp || (await isSpent())) throw stepIsOver();
    const progress: Progress = { ...beginningOf(data), secondFactorAt: data.secondFactorAt, stepsDone: data.stepsDone };

    /** Gives the user as the step has left them. A wrong answer leaves the challenge good for another. */
    const submit = async (answer: Answer, request: RequestInfo) => {
      const actor = { ...requestInfoOf(request), actorId: record.id };
      let current = record;
      async function updateUser(changes: unknown): Promise<void> {
        refuseUnproved(readObject(changes), current);
        const values = await users.prepare(changes, 'proven', 'change');
        await checkChange(values, current, actor);
        const onlyIf = ({ sessionStamp }: UserRecord) => sessionStamp === current.sessionStamp;
        const saved = await users.save(current.id, values, { by: actor, onlyIf });
        if (!saved) throw stepIsOver();
        current = saved;
      }
      // The user may have answered on another device meanwhile.
      await spendOn(async () => (await step.isDue(record)) && step.submit(answer, { record, actor, updateUser }));
      return { record: current, progress: { ...progress, stepsDone: [...progress.stepsDone, step.name] } };
    };

    return { record, step: step.name, progress, submit };
  }

  return { requireDone, waiting, endWaiting: challenges.spendAll };
}
