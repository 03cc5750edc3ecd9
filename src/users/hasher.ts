import { randomBytes } from 'node:crypto';
import { hash, verify } from '@node-rs/argon2';
import { z } from 'zod';
import { callable, type Duration, group } from '../core/options.js';
import { breachOptions } from '../fields/breach-check.js';
import { type LegacyOptions, legacyOptions } from './old-hashes/options.js';

/** Hashes passwords and every other hashed field. */
export interface Hasher {
  hash(password: string): string | Promise<string>;
  /** The password comes first, as with bcrypt. Only `true` lets anyone in. */
  verify(password: string, hash: string): boolean | Promise<boolean>;
  /** Whether a hash that has just been verified should be made again. */
  needsRehash?(hash: string): boolean;
}

export interface Argon2Cost {
  /** In KiB. Default: 19456. */
  memoryCost: number;
  /** Default: 2. */
  timeCost: number;
  /** Default: 1. */
  parallelism: number;
}

export interface PasswordOptions {
  /** In characters. Default: 8. */
  minLength?: number;
  /** Default: 256. */
  maxLength?: number;
  /** Refuses the commonest passwords. Default: `true`. */
  refuseCommon?: boolean;
  /** Words that no new password may hold, such as the names of your product and company. */
  refuseWords?: readonly string[];
  /** Refuses a new password that a range service, such as Pwned Passwords, knows from a breach. Default: `false`. */
  refuseBreached?:
    | false
    | {
        /** Five hex digits of the password's SHA-1 are added to its path. */
        url: string;
        /** `'refuse'` answers `unavailable`; `'allow'` takes the password, and logs a warning. Default: `'refuse'`. */
        whenDown?: 'refuse' | 'allow';
        /** Default: `'3s'`. */
        timeout?: Duration;
      };
  /** The cost of argon2id. When it changes, each password is hashed again at its next use. */
  argon2?: Partial<Argon2Cost>;
  /** Takes the place of argon2id. */
  hasher?: Hasher;
  legacy?: LegacyOptions;
}

const hasher = z.looseObject({ hash: callable(), verify: callable(), needsRehash: callable().optional() });

export const passwordOptions = group({
  minLength: z.int().min(1).default(8),
  maxLength: z.int().max(4096).default(256),
  refuseCommon: z.boolean().default(true),
  refuseWords: z.array(z.string().min(3)).default([]),
  refuseBreached: breachOptions,
  // OWASP's Password Storage Cheat Sheet: 19 MiB, two passes, one lane.
  argon2: group({
    memoryCost: z.int().min(8).max(4_194_304).default(19_456),
    timeCost: z.int().min(1).max(100).default(2),
    parallelism: z.int().min(1).max(64).default(1),
  })
    .refine((cost) => cost.memoryCost >= 8 * cost.parallelism, {
      error: 'memoryCost must be 8 times parallelism or more',
    })
    .prefault({}),
  // Kept as given, so that its methods keep their `this`.
  hasher: z
    .custom<Hasher>((value) => hasher.safeParse(value).success, { error: 'expected { hash, verify }' })
    .optional(),
  legacy: legacyOptions,
})
  .refine((options) => options.minLength <= options.maxLength, { error: 'minLength is above maxLength' })
  .prefault({}) satisfies z.ZodType<unknown, PasswordOptions | undefined>;

/** Runs in libuv's threads. Passwords are composed first (RFC 8265 §4.2), since keyboards differ in how they send é. */
export function argon2id(cost: Argon2Cost): Hasher & { decoy: string } {
  const current = `$argon2id$v=19$m=${cost.memoryCost},t=${cost.timeCost},p=${cost.parallelism}$`;
  const random = (bytes: number) => randomBytes(bytes).toString('base64').replaceAll('=', '');
  return {
    // It takes as long to check as a real hash, and no time to make.
    decoy: `${current}${random(16)}$${random(32)}`,
    hash: (password) => hash(password.normalize('NFC'), cost),
    verify: (password, stored) => verify(stored, password.normalize('NFC')),
    needsRehash: (stored) => !stored.startsWith(current),
  };
}
