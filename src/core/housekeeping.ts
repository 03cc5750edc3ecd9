import { type Logger, loggable } from './logger.js';

/** Housekeeping: work that frees space, moves to a new secret, or finishes what a crash cut short. */
export interface Housekeeping {
  /** Runs every task once, after any round that is under way. */
  run(): Promise<void>;
  /** Runs them every minute from now on, without keeping the process alive. */
  start(): void;
  stop(): Promise<void>;
}

export function createHousekeeping(tasks: readonly (() => Promise<unknown>)[], logger: Logger): Housekeeping {
  let round = Promise.resolve();
  let timer: NodeJS.Timeout | undefined;

  function run(): Promise<void> {
    round = round.then(async () => {
      for (const task of tasks) {
        await (async () => task())().catch((error) => logger.error({ error: loggable(error) }, 'Housekeeping failed.'));
      }
    });
    return round;
  }

  return {
    run,
    start() {
      timer = setTimeout(() => run().then(() => timer?.refresh()), 60_000).unref();
    },
    stop() {
      clearTimeout(timer);
      timer = undefined;
      return round;
    },
  };
}
