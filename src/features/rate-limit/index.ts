import ipaddr from 'ipaddr.js';
import type { Actor } from '../../core/client.js';
import { isAuthError } from '../../core/errors.js';
import { fold } from '../../core/fold.js';
import { type Core, defineFeature } from '../feature.js';
import { type LimitSettings, options } from './options.js';

export type { RateLimitOptions } from './options.js';

/** How many recipients' worth one mailbox gets through its `+tag` addresses together. */
const tagsPerMailbox = 10;

/** One IPv6 customer has a whole /64 to choose from. */
function networkOf(ip: string | null): string {
  if (ip === null || !ipaddr.IPv6.isValid(ip)) return String(ip);
  const address = ipaddr.process(ip);
  return address instanceof ipaddr.IPv6 ? address.parts.slice(0, 4).join(':') : address.toString();
}

function join(core: Core, settings: LimitSettings): void {
  const { counters } = core;

  /** With `failed`, only failures count, so that people who get it right never use up a limit that they share. */
  async function within<Result>(
    name: keyof LimitSettings,
    { ip }: Actor,
    work: () => Promise<Result>,
    failed?: (outcome: unknown) => boolean,
  ): Promise<Result> {
    const limit = settings[name];
    if (!limit || ip === undefined) return work();
    const key = `${name} ${networkOf(ip)}`;
    const refusal = await (failed ? counters.peek(key, limit) : counters.take(key, limit));
    if (refusal) throw refusal;

    const working = work();
    if (failed?.(await working.catch((error: unknown) => error))) await counters.add(key, limit);
    return working;
  }

  core.credentials.passwordMiddleware.push((_subject, actor, check) =>
    within('signIn', actor, check, (outcome) => outcome === false || isAuthError(outcome, 'locked')),
  );
  core.limits.limiters.push((action, actor, work) =>
    within(action, actor, work, action === 'token' ? (outcome) => isAuthError(outcome, 'token_invalid') : undefined),
  );

  // Each kind counts apart: a flood of sign-ups must not keep the reset link from an address's owner.
  core.mail?.filters.push(async ({ kind, to, proved }) => {
    const limit = settings.mail;
    if (!limit) return true;
    const mailbox = fold(to).replace(/(?<=.)\+[^@]*@/, '@');
    let refusal = await counters.take(`mail ${kind} ${fold(to)}`, limit);
    // Strangers can make up any number of tags. They must not use up what a user's own, proved address gets.
    if (!proved)
      refusal ??= await counters.take(`mailbox ${kind} ${mailbox}`, { ...limit, max: limit.max * tagsPerMailbox });
    if (refusal) core.logger.info({ kind }, 'A mail was held back: its recipient has had too many.');
    return !refusal;
  });
}

export const rateLimit = defineFeature({
  options,
  start(core, { rateLimit: settings }) {
    if (settings) join(core, settings);
    return { calls: {} };
  },
});
