import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { timers } from '../../src/core/timers.ts';
import { createCache } from '../../src/sessions/cache.ts';
import { Duplicate } from '../../src/store/contract.ts';
import { createChangeLog } from '../../src/users/cache-invalidation.ts';

// The lease protocol under simulated time. Every request and reply is delayed as the seed says, which reaches
// interleavings that real processes meet too seldom for a test.

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  vi.spyOn(timers, 'setTimeout').mockImplementation((run, ms) => setTimeout(run, ms));
  vi.spyOn(timers, 'clearTimeout').mockImplementation((timer) => clearTimeout(timer));
  vi.spyOn(timers, 'monotonic').mockImplementation(() => performance.now());
});
afterEach(() => vi.useRealTimers());

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const keys = ['a', 'b', 'c'];

function cacheOf(max, since, given) {
  const cache = createCache({ max, since });
  const source = { namesOf: (value) => [value], isGood: () => true, ...given };
  return { size: cache.size, get: (key) => cache.get(key, source) };
}

const scenario = fc.record({
  delays: fc.array(fc.constantFrom(...Array(12).fill(1), 0, 0, 3, 10, 30, 49, 51, 120), {
    minLength: 30,
    maxLength: 60,
  }),
  events: fc.array(
    fc.record({
      kind: fc.constantFrom(
        ...Array(100).fill('read'),
        ...Array(12).fill('write'),
        'writeAll',
        'flood',
        'loseRecord',
        'restoreRecord',
      ),
      process: fc.nat(2),
      key: fc.constantFrom(...keys),
      after: fc.constantFrom(0, 1, 1, 5, 5, 20, 45),
    }),
    { minLength: 150, maxLength: 150 },
  ),
});

/** Counts the reads that gave a version older than one whose writer had returned before they arrived. */
async function simulate({ delays, events }, { writersWait }) {
  let turn = 0;
  async function remote(operation) {
    await sleep(delays[turn++ % delays.length]);
    const result = structuredClone(operation());
    await sleep(delays[turn++ % delays.length]);
    return result;
  }

  const stored = Object.fromEntries(keys.map((key) => [key, 0]));
  const promised = { ...stored };
  let record = null;
  function put(next) {
    record = next;
    return true;
  }
  const collection = {
    get: () => remote(() => record),
    update: ({ revision }, changes) => remote(() => record?.revision === revision && put({ ...record, ...changes })),
    insert: (given) =>
      remote(() => !record && put(given)).then((went) => went || Promise.reject(new Duplicate(['id']))),
  };

  const tally = { stale: 0, reads: 0, loads: 0 };
  const processes = [0, 1, 2].map(() => {
    const changes = createChangeLog(collection);
    const load = (key) => remote(() => ({ key, version: stored[key], nth: tally.loads++ }));
    return { changes, cache: cacheOf(10, changes.since, { load, namesOf: ({ key }) => [key] }) };
  });

  async function write({ changes }, changed, names) {
    const versions = await remote(() => changed.map((key) => [key, ++stored[key]]));
    const publishing = changes.publish(names).then(
      () => true,
      () => false,
    );
    // A writer that got a 503 has promised nothing.
    if (writersWait && !(await publishing)) return;
    for (const [key, version] of versions) promised[key] = Math.max(promised[key], version);
  }

  const act = {
    async read({ cache }, key) {
      const least = promised[key];
      const { version } = await cache.get(key);
      tally.reads++;
      if (version < least) tally.stale++;
    },
    write: (process, key) => write(process, [key], [key]),
    writeAll: (process) => write(process, keys, 'everything'),
    flood: (process) =>
      write(
        process,
        [],
        Array.from({ length: 64 }, (_, index) => `other${index}`),
      ),
    loseRecord: () => put(null),
    // To a state from long before any process's last read. A younger snapshot can lose a publication, as the manual says.
    restoreRecord: () => put({ id: 'users', revision: 'old', publications: [{ stamp: `old${turn}`, names: [] }] }),
  };

  const running = [];
  for (const { kind, process, key, after } of events) {
    running.push(act[kind](processes[process], key));
    await vi.advanceTimersByTimeAsync(after);
  }
  await vi.runAllTimersAsync();
  await Promise.all(running);
  return tally;
}

async function simulateAll(options) {
  const total = { stale: 0, reads: 0, loads: 0 };
  for (const each of fc.sample(scenario, { seed: 4, numRuns: 200 })) {
    for (const [name, count] of Object.entries(await simulate(each, options))) total[name] += count;
  }
  return total;
}

test('no read is stale, in any of 200 seeded histories, and many are served from the cache', async () => {
  const { stale, reads, loads } = await simulateAll({ writersWait: true });
  expect(stale).toBe(0);
  expect(reads - loads).toBeGreaterThan(1000);
});

test('the control: with writers that do not wait, the same histories have stale reads', async () => {
  expect((await simulateAll({ writersWait: false })).stale).toBeGreaterThan(100);
});

const quietCache = (source) => cacheOf(1000, async () => ({ position: 'p', names: [] }), source);

test('a million different tokens, good or bad, do not grow the cache past its limit', async () => {
  vi.useRealTimers();
  const cache = quietCache({ load: async (key) => (key.endsWith('0') ? undefined : key) });
  let largest = 0;
  for (let index = 0; index < 1_000_000; index++) {
    await cache.get(`token${index}`);
    largest = Math.max(largest, cache.size());
  }
  expect(largest).toBe(1000);
});

test('an entry ages out after ten seconds, even if nothing is published', async () => {
  let value = 'before';
  const cache = quietCache({ load: async () => value });
  await cache.get('key');
  value = 'after';
  vi.advanceTimersByTime(9999);
  expect(await cache.get('key')).toBe('before');
  vi.advanceTimersByTime(1);
  expect(await cache.get('key')).toBe('after');
});

test.each([20, 40])('steady traffic does not wait for a database that is %i ms away', async (roundTrip) => {
  const cache = cacheOf(10, () => sleep(roundTrip).then(() => ({ position: 'p', names: [] })), {
    load: async (key) => key,
  });
  const waits = [];
  for (let at = 0; at < 2000; at++) {
    const arrival = performance.now();
    cache.get('a').then(() => at > 1000 && waits.push(performance.now() - arrival));
    await vi.advanceTimersByTimeAsync(1);
  }
  expect([waits.length, Math.max(...waits)]).toEqual([999, 0]);
});

// The first release's writers wait 60 ms, and its readers trust their cache for 50.

test('beside the first release, nothing is trusted for as long as its writers wait', async () => {
  let [version, names] = [1, []];
  const cache = cacheOf(10, async () => ({ position: 'any', names }), {
    load: async () => version,
    namesOf: () => ['a'],
  });
  await cache.get('a');
  await vi.advanceTimersByTimeAsync(100);
  expect(await cache.get('a')).toBe(1);

  [version, names] = [2, ['a']];
  await vi.advanceTimersByTimeAsync(60);
  expect(await cache.get('a')).toBe(2);
});

test('beside the first release, a writer waits as long as its writers do', async () => {
  const published = vi.fn();
  createChangeLog({ get: async () => null, insert: async () => {} })
    .publish(['a'])
    .then(published);
  await vi.advanceTimersByTimeAsync(59);
  expect(published).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(5);
  expect(published).toHaveBeenCalled();
});

describe('an entry that is in use', () => {
  /** A store that answers after 2 ms, and a count of the calls that have had to wait for it. */
  function slowStore() {
    const state = { values: new Map(), loads: [], misses: 0, names: [] };
    const cache = createCache({
      max: 1000,
      since: async () => ({ position: 'p', names: state.names.splice(0) }),
      onMiss: () => state.misses++,
    });
    const source = {
      namesOf: () => ['user'],
      isGood: () => true,
      async load(key) {
        state.loads.push(key);
        const value = state.values.get(key);
        await sleep(state.delay ?? 2);
        if (state.isDown) throw new Error('The database is down.');
        return value;
      },
    };
    state.values.set('busy', 'before').set('idle', 'before');
    async function ask(key, wait = 1000) {
      const asking = cache.get(key, source).catch(() => 'failed');
      await vi.advanceTimersByTimeAsync(wait);
      return asking;
    }
    return { state, ask };
  }

  test('is loaded again before it ages out, and one that is not in use is left alone', async () => {
    const { state, ask } = slowStore();
    await ask('idle');
    for (let second = 0; second < 60; second++) await ask('busy');
    expect(state.misses).toBe(2);
    expect(state.loads).toEqual(['idle', ...Array(8).fill('busy')]);
  });

  test.each([
    ['an edit', ({ values }) => values.set('busy', 'after'), 'after'],
    ['a deletion', ({ values }) => values.delete('busy'), undefined],
    ['a failure to load it', (state) => Object.assign(state, { isDown: true }), 'failed'],
  ])('shows %s within ten seconds, whenever that comes', async (_name, change, expected) => {
    for (let before = 1; before <= 20; before++) {
      const { state, ask } = slowStore();
      for (let second = 0; second < before; second++) await ask('busy');
      change(state);
      for (let second = 0; second < 9; second++) await ask('busy');
      expect(await ask('busy')).toBe(expected);
    }
  });

  test('is dropped by a publication that comes while it is being loaded again', async () => {
    const { state, ask } = slowStore();
    for (let second = 0; second < 8; second++) await ask('busy');
    state.delay = 500;
    await ask('busy', 100);
    expect([state.loads.length, state.misses]).toEqual([2, 1]);

    Object.assign(state, { delay: 2, names: ['user'] }).values.set('busy', 'after');
    expect([await ask('busy'), await ask('busy')]).toEqual(['after', 'after']);
  });
});
