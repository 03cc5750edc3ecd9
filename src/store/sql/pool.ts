import { SetupError } from '../../core/errors.js';
import type { Logger } from '../../core/logger.js';
import { warnOnce } from '../../core/logger.js';
import { sleep, timers } from '../../core/timers.js';
import { Duplicate } from '../contract.js';
import { causeOf, inTime, patience, Timeout, unavailable } from '../failures.js';
import type { Statement } from './driver.js';
import { createLine } from './line.js';

/** One connection, out of its pool. */
export interface Lent<Result> {
  run(statement: Statement): Promise<Result>;
  giveBack(): void;
  /** Closes a connection that has broken, so that the pool makes a new one. */
  discard(): void;
  /** The same for one whose statement has been given up. Closing alone would leave the server at work on it. */
  cancel(): void;
}

export interface PoolRules<Result> {
  size: number;
  borrow(): Promise<Lent<Result>>;
  /** `retry` is for a deadlock; `refused` for a statement that is wrong, on a connection that is well. */
  judge(error: unknown): 'duplicate' | 'retry' | 'refused' | 'unavailable';
  schemaChange: {
    /** Takes Doorward's lock, and has each statement wait only so many milliseconds for a table: requests queue behind it. */
    begin: readonly string[];
    lockTimeout: number;
    isLockTimeout(error: unknown): boolean;
    end: readonly string[];
  };
  logger: Logger;
}

/** How long start-up tries to change a table that somebody else is using. */
const longestSchemaWait = 10 * 60_000;

export const defaultPoolSize = 10;

/** Runs statements on a pool, each within a deadline that includes the wait for a connection. */
export function createRunner<Result>({ size, borrow, judge, schemaChange, logger }: PoolRules<Result>) {
  const enterLine = createLine(size);
  let pinned: Lent<Result> | undefined;
  let closed = false;

  function translate(error: unknown): unknown {
    const verdict = judge(error);
    return verdict === 'duplicate' ? new Duplicate() : verdict === 'refused' ? error : unavailable(error);
  }

  async function borrowInTime(turn: Promise<void>): Promise<Lent<Result>> {
    if (closed) throw new Error('The store has been closed.');
    const borrowing = turn.then(borrow);
    try {
      return await inTime(borrowing);
    } catch (error) {
      borrowing.then(
        (late) => late.giveBack(),
        () => {},
      );
      throw error;
    }
  }

  type Work<Outcome> = (lent: Lent<Result>) => Promise<Outcome>;

  async function runOn<Outcome>(lent: Lent<Result>, work: Work<Outcome>, deadline: number): Promise<Outcome> {
    try {
      const outcome = await inTime(work(lent), deadline - timers.monotonic());
      lent.giveBack();
      return outcome;
    } catch (error) {
      if (Timeout.is(error)) lent.cancel();
      else if (judge(error) === 'unavailable') lent.discard();
      else lent.giveBack();
      throw error;
    }
  }

  async function onConnection<Outcome>(work: Work<Outcome>, isUrgent = false): Promise<Outcome> {
    if (pinned) return work(pinned).catch((error) => Promise.reject(translate(error)));
    for (const deadline = timers.monotonic() + patience; ; ) {
      const place = enterLine(isUrgent);
      try {
        return await runOn(await borrowInTime(place.turn), work, deadline);
      } catch (error) {
        if (judge(error) !== 'retry' || timers.monotonic() > deadline) throw translate(error);
      } finally {
        place.leave();
      }
    }
  }

  async function changeSchema(work: () => Promise<void>): Promise<void> {
    const lent = await borrowInTime(Promise.resolve()).catch((error) => Promise.reject(translate(error)));
    const say = (sql: string) => onConnection(() => lent.run({ sql, parameters: [] }));
    pinned = lent;
    try {
      for (const sql of schemaChange.begin) await say(sql);
      await work();
      for (const sql of schemaChange.end) await say(sql);
      lent.giveBack();
    } catch (error) {
      // Closing the connection ends its transaction and its lock.
      lent.discard();
      throw error;
    } finally {
      pinned = undefined;
    }
  }

  return {
    // A prepared statement that a pooler has lost is sent again, which a transaction would not survive.
    run: (statement: Statement, isUrgent?: boolean) =>
      onConnection((lent) => lent.run(lent === pinned ? { ...statement, isFrequent: false } : statement), isUrgent),

    /** Runs statements in a transaction that is rolled back. */
    rehearse: (statements: readonly Statement[]) =>
      onConnection(async (lent) => {
        await lent.run({ sql: 'begin', parameters: [] });
        try {
          for (const statement of statements) await lent.run(statement);
        } finally {
          await lent.run({ sql: 'rollback', parameters: [] });
        }
      }),

    /** For start-up only: whatever runs meanwhile runs on the connection that holds the lock. */
    async exclusively(work: () => Promise<void>): Promise<void> {
      const inUse =
        'The schema has to change, but another session, such as a dump or a long transaction, is using the table.';
      const warn = warnOnce(logger, `${inUse} Waiting for it.`);
      for (const deadline = timers.monotonic() + longestSchemaWait; ; await sleep(4 * schemaChange.lockTimeout)) {
        try {
          return await changeSchema(work);
        } catch (error) {
          if (!schemaChange.isLockTimeout(causeOf(error))) throw error;
          if (timers.monotonic() > deadline) throw new SetupError(`${inUse} Start again when it has ended.`);
          warn();
        }
      }
    },

    close(): void {
      closed = true;
    },
  };
}
