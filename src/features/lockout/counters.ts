import { createBoundedMap } from '../../core/bounded-map.js';
import { AuthError } from '../../core/errors.js';
import { digest, newStamp } from '../../core/tokens.js';
import type { Commit } from '../../store/revise.js';
import { insertIfNew, revise } from '../../store/revise.js';
import type { Subject } from '../../users/credentials.js';
import { type Counter, idOfUser } from './collections.js';
import type { Context } from './index.js';

/** Failures are forgotten a day after the last attempt. */
const memory = 86_400_000;

/** A check that has not reported back by then belongs to a process that died. */
const longestCheck = 30_000;

/** A check that has been booked, with its counter as the booking left it. */
export interface Booking {
  readonly check: string;
  readonly counter: Counter;
}

export interface LockoutSettings {
  attempts: number;
  duration: number | false;
  ttl: number;
}

/** The count of failures for each account, and alike for each login that has none. */
export function createCounters({ collections, cipher, now }: Context, { attempts, duration }: LockoutSettings) {
  const collection = collections.lockouts;
  const blank = { failures: 0, checks: {}, locked: false, lockedAt: null, forgetAt: null };

  /** The counters that this process knows to exist. It only saves an insertion that would fail. */
  const existing = createBoundedMap<true>(10_000, memory);

  const lockFor = (ms: number | false) => ({
    locked: true,
    lockedAt: new Date(now()),
    forgetAt: ms === false ? null : new Date(now() + ms),
  });
  const refusal = ({ forgetAt }: Counter) =>
    new AuthError('locked', { retryAfter: forgetAt ? Math.ceil((forgetAt.getTime() - now()) / 1000) : undefined });
  const underWay = ({ checks }: Counter, except?: string) =>
    Object.entries(checks).filter(([check, until]) => until > now() && check !== except);

  return {
    /** People type passwords into the login box, so an unknown login is kept only under the secret. A user's lock outlives a change of secret. */
    idOf: ({ key, record }: Subject) => (record ? digest(key) : cipher.pseudonym(key)),
    idOfUser,

    /** Books a check, unless those under way could use up the attempts that are left. @throws `locked` */
    async book(id: string): Promise<Booking | undefined> {
      const check = newStamp();
      const edit = (counter: Counter) => {
        if (counter.locked) throw refusal(counter);
        const others = underWay(counter);
        if (others.length > 0 && counter.failures + others.length >= attempts) return null;
        return {
          checks: Object.fromEntries([...others, [check, now() + longestCheck]]),
          forgetAt: new Date(now() + memory),
        };
      };

      // A right password leaves no counter behind, so most accounts have none.
      const empty = { ...blank, id, revision: newStamp() };
      const first = { ...empty, ...edit(empty) };
      if (!existing.get(id) && (await insertIfNew(collection, first))) return { check, counter: first };

      existing.set(id, true);
      const booked = await revise(collection, id, edit, blank);
      return booked ? { check, counter: booked.after } : undefined;
    },

    /** Counts a booked check, and says whether it was the one that locked. @throws `locked` if a lock came meanwhile. */
    async settle(
      { check, counter: booked }: Booking,
      outcome: 'right' | 'wrong' | 'unchecked',
      commit?: Commit<Counter>,
    ): Promise<boolean> {
      const { id, revision } = booked;
      const leavesNothing = outcome === 'right' && underWay(booked, check).length === 0;
      if (leavesNothing && (await collection.delete({ id, revision })) > 0) {
        existing.delete(id);
        return false;
      }

      existing.set(id, true);
      const edit = (counter: Counter) => {
        if (counter.locked) throw refusal(counter);
        const failures = { right: 0, wrong: counter.failures + 1, unchecked: counter.failures }[outcome];
        const state =
          outcome === 'wrong' && failures >= attempts ? lockFor(duration) : { forgetAt: new Date(now() + memory) };
        return { failures, checks: Object.fromEntries(underWay(counter, check)), ...state };
      };
      return (await revise(collection, leavesNothing ? id : booked, edit, blank, commit))?.after.locked === true;
    },

    lock: (id: string, ms: number | false, commit: Commit<Counter>) =>
      revise(collection, id, () => lockFor(ms), blank, commit),
    get: (id: string) => collection.get('id', id),
    clear: (id: string) => collection.delete({ id }),
    lockedAmong: async (ids: readonly string[]) => (await collection.getMany('id', ids)).filter(({ locked }) => locked),
    isLocked: async (id: string) => (await collection.get('id', id))?.locked === true,
  };
}

export type Counters = ReturnType<typeof createCounters>;
