import type { ErrorCode, Problem } from '../core/errors.js';

/** A refusal by the server. One that cannot be reached is `unavailable`, with the status 0. */
export class AuthError extends Error {
  declare readonly code: ErrorCode;
  declare readonly status: number;
  /** What is wrong with each field, by name. */
  declare readonly fields: Problem['fields'];
  declare readonly challenge: string | undefined;
  declare readonly factors: readonly string[] | undefined;
  /** With `step_required`: the name of the plugin that asks for something. */
  declare readonly step: string | undefined;
  /** `'expired'` for an access token that is genuine and past its time; `'second_factor'` or `'sso'` for a session that has not passed that. */
  declare readonly reason: Problem['reason'];
  /** With a `reason`: the page on which the user can put that right. It takes `returnTo`. */
  declare readonly url: string | undefined;
  /** In seconds. */
  declare readonly retryAfter: number | undefined;

  constructor({ detail, ...problem }: Partial<Problem> & { retryAfter?: number | undefined }, options?: ErrorOptions) {
    super(detail ?? 'The server cannot be reached.', options);
    Object.assign(this, { name: 'AuthError', code: 'unavailable', status: 0 }, problem);
  }
}
