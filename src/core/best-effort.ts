import { withDeadline } from './deadline.js';
import { type Logger, loggable } from './logger.js';

const longestWait = 250;

/** Waits a little for a write such as a credential's last use. Its failure is no reason to refuse a request that has been checked. */
export async function writeBestEffort(logger: Logger, work: Promise<unknown>): Promise<void> {
  const logged = work.catch((error) =>
    logger.warn({ error: loggable(error) }, 'The last use of a credential could not be written.'),
  );
  await withDeadline(logged, longestWait, () => new Error('It goes on without the request.')).catch(() => {});
}
