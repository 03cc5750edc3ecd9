import type { Actor } from '../../core/client.js';
import { AuthError, isAuthError } from '../../core/errors.js';
import { sleep, timers } from '../../core/timers.js';
import type { Commit } from '../../store/revise.js';
import type { PasswordMiddleware, Subject } from '../../users/credentials.js';
import type { Counter } from './collections.js';
import type { Booking, Counters } from './counters.js';

const maxWaiting = 1000;
const longestWait = 10_000;

/**
 * Books each check before it runs and counts it afterwards, so that however many arrive together, no more than
 * `attempts` wrong passwords are tried. The others wait their turn: a crowd of right passwords locks nothing.
 */
export function createLockoutMiddleware(
  counters: Counters,
  locking: { commitFor(subject: Subject, actor: Actor): Commit<Counter>; onLocked(subject: Subject): void },
): PasswordMiddleware {
  /** The end of the line for each counter. Only the first in line asks the database. */
  const lines = new Map<string, Promise<unknown>>();
  let waiting = 0;
  const busy = () => new AuthError('unavailable', { retryAfter: 2 });

  async function bookBy(id: string, deadline: number): Promise<Booking> {
    for (let pause = 2; timers.monotonic() < deadline; pause = Math.min(pause * 2, 50)) {
      const booking = await counters.book(id);
      if (booking) return booking;
      await sleep(pause);
    }
    throw busy();
  }

  async function waitForTurn(id: string): Promise<Booking> {
    if (waiting >= maxWaiting) throw busy();
    waiting++;
    const deadline = timers.monotonic() + longestWait;
    // If the database failed the one in front, the line is refused with it and does not wait for each to fail in turn.
    const turn = (lines.get(id) ?? Promise.resolve()).then((outage) =>
      outage ? Promise.reject(outage) : bookBy(id, deadline),
    );
    const end = turn.then(
      () => undefined,
      (error) => (isAuthError(error, 'unavailable') && error.cause ? error : undefined),
    );
    lines.set(id, end);
    try {
      return await turn;
    } finally {
      waiting--;
      if (lines.get(id) === end) lines.delete(id);
    }
  }

  return async (subject, actor, check) => {
    const booking = await waitForTurn(counters.idOf(subject));
    const right = await check().catch(async (error) => {
      await counters.settle(booking, 'unchecked');
      throw error;
    });
    if (await counters.settle(booking, right ? 'right' : 'wrong', locking.commitFor(subject, actor)))
      locking.onLocked(subject);
    return right;
  };
}
