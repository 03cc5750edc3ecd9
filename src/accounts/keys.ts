// What users' keys, client keys and tenants' keys have in common.
import { z } from 'zod';
import { writeBestEffort } from '../core/best-effort.js';
import type { Actor } from '../core/client.js';
import { faultTexts } from '../core/fault-texts.js';
import { someText } from '../core/input.js';
import { isIpRange, matcherOf } from '../core/ip-ranges.js';
import type { Logger } from '../core/logger.js';
import { duration } from '../core/options.js';
import { currentRequest } from '../core/request-context.js';
import { digest } from '../core/tokens.js';
import type { Counters } from './counters.js';

export interface BaseKey {
  id: string;
  name: string;
  /** How the key begins, to recognise it by. */
  start: string;
  /** The addresses and ranges that may use it; `null` for any. */
  ips: string[] | null;
  /** `per` is in milliseconds. */
  rateLimit: { max: number; per: number } | null;
  createdAt: Date;
  expiresAt: Date | null;
  /** Written once a minute at most. */
  lastUsedAt: Date | null;
}

const ipRange = z.string().refine(isIpRange, { params: { fault: { code: 'custom', message: faultTexts.ip_range } } });

export const baseKeyInput = z.object({
  name: someText.max(100),
  ttl: duration.optional(),
  ips: z.array(ipRange).min(1).max(50).optional(),
  rateLimit: z.strictObject({ max: z.int().min(1), per: duration }).optional(),
});

export const baseKeySchema = z.object({
  id: z.string(),
  name: z.string(),
  start: z.string(),
  ips: z.array(z.string()).nullable(),
  rateLimit: z.object({ max: z.int(), per: z.int() }).nullable(),
  createdAt: z.date(),
  expiresAt: z.date().nullable(),
  lastUsedAt: z.date().nullable(),
});

/** What is stored of a new key. */
export function draftKey(
  id: string,
  key: string,
  { name, ttl, ips, rateLimit }: z.output<typeof baseKeyInput>,
  now: number,
): BaseKey & { keyHash: string } {
  return {
    id,
    name,
    start: key.slice(0, 8),
    ips: ips ?? null,
    rateLimit: rateLimit ?? null,
    createdAt: new Date(now),
    expiresAt: ttl ? new Date(now + ttl) : null,
    lastUsedAt: null,
    keyHash: digest(key),
  };
}

export const isUnexpired = ({ expiresAt }: BaseKey, now: number) => expiresAt === null || expiresAt.getTime() > now;

export function isAllowedFrom({ ips }: BaseKey, ip: string | null | undefined): boolean {
  return !ips || matcherOf(ips)(ip) === true;
}

export function createUseKey(
  { counters, logger, now }: { counters: Counters; logger: Logger; now: () => number },
  collection: { update(where: { id: string }, changes: { lastUsedAt: Date }): Promise<boolean> },
) {
  /** Says whether a key that has been proved may be used from here and now. @throws `rate_limited` */
  return async function use(key: BaseKey, actor: Actor): Promise<boolean> {
    if (key.ips && !isAllowedFrom(key, actor.ip)) return false;
    if (currentRequest()?.watch?.isRepeat) return true;
    const refusal = key.rateLimit && (await counters.take(`key ${key.id}`, key.rateLimit));
    if (refusal) throw refusal;
    if (now() - Number(key.lastUsedAt) >= 60_000) {
      key.lastUsedAt = new Date(now());
      await writeBestEffort(logger, collection.update({ id: key.id }, { lastUsedAt: key.lastUsedAt }));
    }
    return true;
  };
}
