import { type Logger, warnOnce } from './logger.js';
import { sleep, timers } from './timers.js';

/** Runs work that differs for a known and an unknown address, and takes the same time for both. */
export type WithMinimumDuration = (work: () => Promise<unknown>) => Promise<void>;

type Sleep = (ms: number) => Promise<unknown>;

/** Tests put a `Sleep` that does not wait under this key of the options. It is no option, so that no config can set it. */
export const sleepKey = Symbol.for('doorward.sleep');

export function createWithMinimumDuration(
  minimumDuration: number,
  logger: Logger,
  wait: Sleep = sleep,
): WithMinimumDuration {
  const warn = warnOnce(
    logger,
    `Queueing a mail took over ${minimumDuration} ms. While the database is this slow, timing can show which addresses have accounts. Raise "minResponseTime".`,
  );

  return async (work) => {
    const started = timers.monotonic();
    const waited = wait(minimumDuration);
    try {
      await work();
      if (timers.monotonic() - started > minimumDuration) warn();
    } finally {
      await waited;
    }
  };
}
