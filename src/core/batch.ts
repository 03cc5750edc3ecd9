import { endOfTurn } from './timers.js';

interface Waiter<Value> {
  resolve(value: Value | undefined): void;
  reject(error: unknown): void;
}

/**
 * Loads together the keys that are asked for in one turn of the event loop. A load always begins after its keys
 * were asked for, and a later caller never joins one that is under way: no answer is older than its question.
 */
export function batched<Value>(
  load: (keys: string[]) => Promise<ReadonlyMap<string, Value>>,
): (key: string) => Promise<Value | undefined> {
  let waiting: Map<string, Waiter<Value>[]> | undefined;

  async function dispatch(batch: Map<string, Waiter<Value>[]>): Promise<void> {
    waiting = undefined;
    try {
      const values = await load([...batch.keys()]);
      for (const [key, waiters] of batch) for (const waiter of waiters) waiter.resolve(values.get(key));
    } catch (error) {
      for (const waiter of [...batch.values()].flat()) waiter.reject(error);
    }
  }

  return (key) =>
    new Promise((resolve, reject) => {
      if (!waiting) {
        const batch = new Map<string, Waiter<Value>[]>();
        waiting = batch;
        void endOfTurn().then(() => dispatch(batch));
      }
      const waiters = waiting.get(key);
      if (waiters) waiters.push({ resolve, reject });
      else waiting.set(key, [{ resolve, reject }]);
    });
}

/**
 * Gives one promise for the end of each turn of the event loop. Requests that wait for it go through the following
 * steps side by side, while the code is in the processor's cache. The first in a turn may be alone, and gets none.
 */
export function createTurns(): () => Promise<void> | undefined {
  let ending: Promise<void> | undefined;
  return () => {
    if (ending) return ending;
    ending = endOfTurn().then(() => {
      ending = undefined;
    });
  };
}
