import { type Actor, actorOf } from '../core/client.js';
import type { CaptchaChecks } from './captcha.js';

/** What one client may do only so often. */
export type Action =
  'signUp' | 'guest' | 'token' | 'legacyToken' | 'mailRequest' | 'captcha' | 'deviceCode' | 'registration';

/** Runs work, unless it refuses it, and learns how it went. */
export type RateLimiter = <Result>(action: Action, actor: Actor, work: () => Promise<Result>) => Promise<Result>;

/** Where calls say what they are doing, so that a limit holds on every route and page that leads to them. */
export interface Limits extends CaptchaChecks {
  run: RateLimiter;
}

export function createLimits(provided: () => { rateLimiter?: RateLimiter; captcha?: CaptchaChecks }): Limits {
  return {
    run: (action, actor, work) => provided().rateLimiter?.(action, actorOf(actor), work) ?? work(),
    requireCaptcha: async (...asked) => provided().captcha?.requireCaptcha(...asked),
    verifyAfterCaptcha: (attempt, client, verify) =>
      provided().captcha?.verifyAfterCaptcha(attempt, client, verify) ?? verify(),
  };
}
