import { Duplicate } from '../contract.js';
import { inTime, patience, unavailable } from '../engine.js';
import type { Statement } from './driver.js';

/** One connection, out of its pool. */
export interface Lent<Result> {
  run(statement: Statement): Promise<Result>;
  /** A connection that has hung or broken is closed, so that the pool makes a new one. */
  giveBack(broken: boolean): void;
}

export interface PoolRules<Result> {
  borrow(): Promise<Lent<Result>>;
  /** `retry` is for a deadlock; `refused` for a statement that is wrong, on a connection that is well. */
  judge(error: unknown): 'duplicate' | 'retry' | 'refused' | 'unavailable';
  /** What takes the lock for a change of the schema, and what ends it. */
  lock: { take: readonly string[]; commit: string };
}

/** Runs statements on a pool, each within a deadline that includes the wait for a connection. */
export function createRunner<Result>({ borrow, judge, lock }: PoolRules<Result>) {
  let pinned: Lent<Result> | undefined;
  let closed = false;

  function translate(error: unknown): unknown {
    const verdict = judge(error);
    return verdict === 'duplicate' ? new Duplicate() : verdict === 'refused' ? error : unavailable(error);
  }

  async function borrowInTime(): Promise<Lent<Result>> {
    if (closed) throw new Error('The store has been closed.');
    const borrowing = borrow();
    try {
      return await inTime(borrowing);
    } catch (error) {
      borrowing.then(
        (late) => late.giveBack(false),
        () => {},
      );
      throw error;
    }
  }

  async function runOnce<Outcome>(work: (lent: Lent<Result>) => Promise<Outcome>, deadline: number): Promise<Outcome> {
    const lent = await borrowInTime();
    let broken = false;
    try {
      return await inTime(work(lent), Math.max(1, Math.round(deadline - performance.now())));
    } catch (error) {
      broken = judge(error) === 'unavailable';
      throw error;
    } finally {
      lent.giveBack(broken);
    }
  }

  async function onConnection<Outcome>(work: (lent: Lent<Result>) => Promise<Outcome>): Promise<Outcome> {
    for (const deadline = performance.now() + patience; ; ) {
      try {
        return await (pinned ? work(pinned) : runOnce(work, deadline));
      } catch (error) {
        if (pinned || judge(error) !== 'retry' || performance.now() > deadline) throw translate(error);
      }
    }
  }

  return {
    run: (statement: Statement) => onConnection((lent) => lent.run(statement)),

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
      const lent = await borrowInTime().catch((error) => Promise.reject(translate(error)));
      const say = (sql: string) => lent.run({ sql, parameters: [] }).catch((error) => Promise.reject(translate(error)));
      pinned = lent;
      try {
        for (const sql of lock.take) await say(sql);
        await work();
        await say(lock.commit);
        lent.giveBack(false);
      } catch (error) {
        // Closing the connection ends its transaction and its lock.
        lent.giveBack(true);
        throw error;
      } finally {
        pinned = undefined;
      }
    },

    close(): void {
      closed = true;
    },
  };
}
