import type { Actor, RequestInfo } from '../core/client.js';
import { requestInfoOf } from '../core/client.js';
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

export async function runHook<Subject>(
  hook: Hook<Subject> | undefined,
  subject: Subject,
  request: RequestInfo,
): Promise<void> {
  if ((await hook?.(subject, requestInfoOf(request))) === false) throw new AuthError('forbidden');
}
