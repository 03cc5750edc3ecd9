import { timers } from './timers.js';

interface BoundedMap<Value> {
  get(key: string): Value | undefined;
  set(key: string, value: Value): void;
  delete(key: string): void;
  size(): number;
}

/**
 * Holds at most `max` entries, with no work for each: it keeps two generations, and when the young one is full or
 * `maxAge` old, the old one goes.
 */
export function createBoundedMap<Value>(max: number, maxAge: number): BoundedMap<Value> {
  let young = new Map<string, Value>();
  let old = new Map<string, Value>();
  let youngSince = timers.monotonic();

  return {
    get: (key) => young.get(key) ?? old.get(key),
    size: () => young.size + old.size,
    set(key, value) {
      const time = timers.monotonic();
      if (young.size >= Math.floor(max / 2) || time - youngSince >= maxAge)
        [old, young, youngSince] = [young, new Map(), time];
      young.set(key, value);
    },
    delete(key) {
      young.delete(key);
      old.delete(key);
    },
  };
}
