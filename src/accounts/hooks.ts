import { type Actor, type RequestInfo, requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { callable, group } from '../core/options.js';
import type { AnyModel, Model } from '../users/user.js';

/** Refuses by returning `false`, or by throwing an `AuthError` that says why. Any other error refuses too, as a 500. */
type Hook<Subject> = (subject: Subject, request: Actor) => unknown;

export interface Hooks<M extends Model = AnyModel> {
  /** Gets the validated values, without the password. It runs whether or not the address has an account. */
  beforeSignUp?: Hook<Partial<M['user']>>;
  /** Runs once the user has been proved, before there is a session. */
  beforeSignIn?: Hook<M['user']>;
}

export const hookOptions = group({
  beforeSignUp: callable<NonNullable<Hooks['beforeSignUp']>>().optional(),
  beforeSignIn: callable<NonNullable<Hooks['beforeSignIn']>>().optional(),
}).default({});

/** The application's hooks, and then those of its plugins. */
export type HookExtensions = { [Name in keyof Hooks]-?: readonly NonNullable<Hooks[Name]>[] };

/** Each hook gets a subject of its own, so that none sees what another did to it. */
export async function runHooks<Subject>(
  hooks: readonly Hook<Subject>[],
  subjectOf: () => Subject,
  request: RequestInfo,
): Promise<void> {
  for (const hook of hooks)
    if ((await hook(subjectOf(), requestInfoOf(request))) === false) throw new AuthError('forbidden');
}
