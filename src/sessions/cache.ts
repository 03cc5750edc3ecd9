import { createBoundedMap } from '../core/bounded-map.js';
import { outsideRequest } from '../core/request-context.js';
import { timers } from '../core/timers.js';
import type { ChangeLog, Names } from '../users/cache-invalidation.js';
import { createLease } from './lease.js';

/** Covers a writer that died before it published, and edits made straight in the database. */
const maxAge = 10_000;

/** Past this many remembered drops, dropping everything is cheaper than remembering more. */
const maxDrops = 10_000;

/** An entry that has been used is loaded again at this age, in the background. So there is never more than one load for a use. */
const refreshAge = 7500;
/** Those that have come of age in this time share their queries. */
const refreshEvery = 500;
/** A request that misses meanwhile may join one of these queries, and has to wait for all of its rows. */
const refreshedAtOnce = 128;

interface Entry {
  key: string;
  source: Source<unknown>;
  value: unknown;
  /** Any of these in a publication drops it. */
  names: readonly string[];
  /** When its load began. */
  since: number;
}

/** Where one kind of value comes from. */
export interface Source<Value> {
  /** Reads the store. `undefined` is never cached. */
  load(key: string): Promise<Value | undefined>;
  namesOf(value: Value): readonly string[];
  /** A value that has lapsed may have been prolonged by another process, and is loaded again. */
  isGood(value: Value): boolean;
  /** Loads that begin together share no query, so nothing is gained by loading ahead. */
  readonly isUnbatched?: boolean | undefined;
}

export interface Cache {
  /** The value as it is at the moment of the call or later, short of changes whose writers have not returned yet. */
  get<Value>(key: string, source: Source<Value>): Promise<Value | undefined>;
  /** How many values it holds. */
  size(): number;
}

/**
 * A map that is trusted only under a lease: for calls that arrive up to `lease` after this process sent its last
 * completed read of the change record. Writers publish there and then wait out a lease. So no clock is shared, no
 * message can be missed, and a process that is cut off or paused trusts nothing. All times are monotonic.
 */
export function createCache({
  max,
  since,
  onMiss,
}: {
  max: number;
  since: ChangeLog['since'];
  onMiss?(): void;
}): Cache {
  const entries = createBoundedMap<Entry>(max, maxAge);

  // A drop is remembered with its time, and voids whatever began to load before it, even a load still under way.
  const drops = new Map<string, number>();
  let allDropped = -Infinity;

  function drop(names: Names): void {
    const time = timers.monotonic();
    if (names === 'everything' || drops.size > maxDrops) {
      allDropped = time;
      drops.clear();
    } else {
      for (const [name, dropped] of drops) {
        if (time - dropped <= maxAge) break;
        drops.delete(name);
      }
      for (const name of names) {
        // Deleted first, so that the map stays in the order of time.
        drops.delete(name);
        drops.set(name, time);
      }
    }
  }

  const lease = createLease(since, drop);

  function isSound(entry: Entry, time: number): boolean {
    if (time - entry.since >= maxAge || entry.since <= allDropped) return false;
    return drops.size === 0 || !entry.names.some((name) => entry.since <= (drops.get(name) ?? -Infinity));
  }

  async function load<Value>(key: string, source: Source<Value>): Promise<Value | undefined> {
    const began = timers.monotonic();
    const value = await source.load(key);
    if (value !== undefined && source.isGood(value))
      entries.set(key, { key, source, value, names: source.namesOf(value), since: began });
    else if (entries.get(key)?.source === source) entries.delete(key);
    return value;
  }

  const used = new Set<Entry>();
  let nextRefresh = -Infinity;

  async function refresh(time: number): Promise<void> {
    const due: Entry[] = [];
    for (const entry of used) {
      const isCurrent = entries.get(entry.key) === entry && isSound(entry, time);
      if (isCurrent && time - entry.since < refreshAge) continue;
      used.delete(entry);
      if (isCurrent) due.push(entry);
    }
    for (let start = 0; start < due.length; start += refreshedAtOnce)
      await Promise.all(due.slice(start, start + refreshedAtOnce).map(({ key, source }) => load(key, source)));
  }

  /** Traffic drives the refreshing, so an idle process asks nothing. If it fails, the entries age out. */
  function noteUse(entry: Entry, time: number): void {
    used.add(entry);
    if (time < nextRefresh) return;
    nextRefresh = Infinity;
    void outsideRequest(() => refresh(time))
      .catch(() => {})
      .then(() => {
        nextRefresh = time + refreshEvery;
      });
  }

  return {
    size: entries.size,

    async get<Value>(key: string, source: Source<Value>) {
      const arrival = timers.monotonic();
      const entry = entries.get(key);
      const cached = entry?.value as Value;
      if (entry?.source === source && isSound(entry, arrival) && source.isGood(cached)) {
        if (!source.isUnbatched) noteUse(entry, arrival);
        if (lease.covers(arrival)) return cached;
        await lease.extendTo(arrival);
        if (isSound(entry, timers.monotonic())) return cached;
      }

      // What is loaded before the first read of the record would be dropped by it.
      if (!lease.hasBegun()) await lease.extendTo(arrival);
      onMiss?.();
      return load(key, source);
    },
  };
}
