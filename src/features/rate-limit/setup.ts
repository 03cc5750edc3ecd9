import type { Action } from '../../accounts/limits.js';
import type { Actor } from '../../core/client.js';
import { isAuthError } from '../../core/errors.js';
import { fold } from '../../core/fold.js';
import { networkOf } from '../../core/ip-ranges.js';
import type { Envelope } from '../../mail/mail.js';
import { acts } from '../../users/acts.js';
import type { Subject } from '../../users/credentials.js';
import type { Additions } from '../feature.js';
import type { Context, Options } from './index.js';

/** How many recipients' worth one mailbox gets through its `+tag` addresses together. */
const tagsPerMailbox = 10;

type Within = <Result>(
  work: () => Promise<Result>,
  failed?: (outcome: unknown) => boolean | Promise<boolean>,
) => Promise<Result>;

export function setup({ counters, logger }: Context, settings: Options) {
  /**
   * Begins to check a limit, and gives what runs work within it. With `onlyFailures`, people who get it right never use up
   * a limit that they share.
   */
  function limited(name: keyof Options, { ip }: Actor, onlyFailures: boolean): Within {
    const limit = settings[name];
    if (!limit || ip === undefined) return (work) => work();

    const key = `${name} ${networkOf(ip)}`;
    const checking = onlyFailures ? counters.peek(key, limit) : counters.take(key, limit);
    // The work may never be asked for.
    checking.catch(() => {});

    return async (work, failed) => {
      const refusal = await checking;
      if (refusal) throw refusal;

      const working = work();
      if (await failed?.(await working.catch((error: unknown) => error))) await counters.add(key, limit);
      return working;
    };
  }

  /**
   * Nobody may use up what someone else needs. So each kind and each act counts apart, and so does each user who has
   * mail sent to an address that is not theirs. A window ends with the links that were sent in it.
   */
  async function mayMail({ kind, to, proved, senderId, act, ttl = Infinity }: Envelope): Promise<boolean> {
    if (!settings.mail || (proved && act && acts[act].tells === 'always')) return true;
    const limit = { ...settings.mail, per: Math.min(settings.mail.per, ttl) };
    // Those with a link can be asked for again, and share their limit with that.
    const topic = [kind, ttl === Infinity && act, senderId].filter(Boolean).join(' ');
    const mailbox = fold(to).replace(/(?<=.)\+[^@]*@/, '@');
    let refusal = await counters.take(`mail ${topic} ${fold(to)}`, limit);
    // Strangers can make up any number of tags. They must not use up what a user's own, proved address gets.
    if (!proved)
      refusal ??= await counters.take(`mailbox ${topic} ${mailbox}`, { ...limit, max: limit.max * tagsPerMailbox });
    if (refusal) logger.info({ kind }, 'A mail was held back: its recipient has had too many.');
    return !refusal;
  }

  /** A locked login counts once, or one device that retries an old password would shut out all who share its IP address. */
  async function isWrongPassword(outcome: unknown, { key }: Subject, { ip = null }: Actor): Promise<boolean> {
    if (!isAuthError(outcome, 'locked') || !settings.signIn) return outcome === false;
    return !(await counters.take(`locked ${networkOf(ip)} ${key}`, { ...settings.signIn, max: 1 }));
  }

  const isWrongToken = (outcome: unknown) => isAuthError(outcome, 'token_invalid');
  const failuresOf: Partial<Record<Action, (outcome: unknown) => boolean>> = {
    token: isWrongToken,
    legacyToken: isWrongToken,
    captcha: (outcome) => isAuthError(outcome, 'captcha_required'),
  };

  return {
    provides: {
      rateLimiter: (action, actor, work) => limited(action, actor, action in failuresOf)(work, failuresOf[action]),
    },
    passwordMiddleware: [
      {
        stage: 'rateLimit',
        prepare(actor) {
          const within = limited('signIn', actor, true);
          return (subject, _actor, check) => within(check, (outcome) => isWrongPassword(outcome, subject, actor));
        },
      },
    ],
    mailFilters: [mayMail],
  } satisfies Additions;
}
