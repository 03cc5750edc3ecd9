import type { Actor } from '../core/client.js';
import { actorOf } from '../core/client.js';

/** What one client may do only so often. */
export type Action = 'signUp' | 'guest' | 'token' | 'mailRequest';

type Limiter = <Result>(action: Action, actor: Actor, work: () => Promise<Result>) => Promise<Result>;

/** Where calls say what they are doing, so that a limit holds on every route and page that leads to them. */
export interface Limits {
  /** Each may refuse the work, and learns how it went. */
  readonly limiters: Limiter[];
  run: Limiter;
}

export function createLimits(): Limits {
  const limiters: Limiter[] = [];
  return {
    limiters,
    run: (action, actor, work) =>
      limiters.reduceRight<typeof work>((inner, limiter) => () => limiter(action, actorOf(actor), inner), work)(),
  };
}
