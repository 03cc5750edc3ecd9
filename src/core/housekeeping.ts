import { type Logger, loggable } from './logger.js';
import { timers } from './timers.js';

/** Housekeeping: work that frees space, moves to a new secret, or finishes what a crash cut short. */
interface Housekeeping {
  /** Runs every task once, after any round that is under way. */
  run(): Promise<void>;
  /** Runs them every minute from now on, without keeping the process alive. */
  start(): void;
  /** Waits only for the batch that is under way. The next start goes on from there. */
  stop(): Promise<void>;
}

const greatestLead = 5 * 60_000;

/** `clockLead` says how far this process's clock is ahead of the database's, in milliseconds. */
export function createHousekeeping(
  tasks: readonly ((stopping: AbortSignal) => Promise<unknown>)[],
  { logger, clockLead }: { logger: Logger; clockLead: () => Promise<number> },
): Housekeeping {
  const stopping = new AbortController();
  let round = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;

  const report = (error: unknown) => logger.error({ error: loggable(error) }, 'Housekeeping failed.');

  /** Skips the round if the clock is ahead, since it would erase what has not expired. */
  async function runTasks(): Promise<void> {
    const lead = await clockLead();
    if (lead <= greatestLead)
      for (const task of tasks) await (async () => stopping.signal.aborted || task(stopping.signal))().catch(report);
    else
      logger.error(
        { seconds: Math.round(lead / 1000) },
        'Housekeeping was skipped: the system clock is ahead of the database’s. Set whichever of them is wrong.',
      );
  }

  function run(): Promise<void> {
    round = round.then(runTasks).catch(report);
    return round;
  }

  return {
    run,
    start() {
      timer = timers.setTimeout(() => run().then(() => timer?.refresh()), 60_000).unref();
    },
    stop() {
      stopping.abort();
      timers.clearTimeout(timer);
      timer = undefined;
      return round;
    },
  };
}
