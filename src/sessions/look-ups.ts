import { batched, createTurns } from '../core/batch.js';
import type { Meter } from '../core/meter.js';
import { currentRequest } from '../core/request-context.js';
import type { Readable, Scalar, Store, Stored } from '../store/contract.js';
import type { CacheInvalidation } from '../users/cache-invalidation.js';
import type { UserRecord } from '../users/record.js';
import type { Users } from '../users/users.js';
import { createCache, type Source } from './cache.js';
import type { SessionSettings } from './options.js';

/** A credential's record, with its user's. */
export interface WithUser<Credential> {
  readonly credential: Credential;
  readonly record: UserRecord | null;
}

interface Kind<Credential> {
  collection: { getMany(key: never, values: readonly Scalar[]): Promise<Credential[]> };
  /** The unique column to look in. */
  by: keyof Credential & string;
  /** Publishing any of these, or the user's id, drops it from the cache. */
  namesOf(credential: Credential): readonly string[];
  isGood(found: WithUser<Credential>): boolean;
  /** Whether it is asked right after another look-up, when the requests of a turn are side by side already. */
  followsAnother?: boolean;
  /** Whether `getMany` makes queries for each of its values. */
  isUnbatched?: boolean;
}

/**
 * Makes the function by which guarded requests find one kind of credential: together, and through the cache if there is one.
 * A watch follows every record that its check has found this way.
 */
export type DefineLookUp = <Credential extends { userId: string | null }>(
  kind: Kind<Credential>,
) => (value: string) => Promise<WithUser<Credential> | undefined>;

export function createLookUps(
  { cache: options }: SessionSettings,
  {
    store,
    users,
    cacheInvalidation,
    provided,
  }: { store: Store; users: Users; cacheInvalidation: CacheInvalidation; provided: () => { meter?: Meter } },
): DefineLookUp {
  const { allowsCache, since } = cacheInvalidation;
  const cache =
    options && allowsCache && createCache({ ...options, since, onMiss: () => provided().meter?.cacheMiss() });
  const endOfTurn = createTurns();

  return <Credential extends { userId: string | null }>({
    collection,
    by,
    namesOf,
    isGood,
    followsAnother,
    isUnbatched,
  }: Kind<Credential>) => {
    const withUsers = store.join<Credential & Stored, UserRecord>(
      collection as Readable<Credential & Stored>,
      { key: by, reference: 'userId' },
      users.collection,
    );
    const load = batched(
      async (values) =>
        new Map<string, WithUser<Credential>>(
          (await withUsers(values)).map(([credential, record]) => [String(credential[by]), { credential, record }]),
        ),
    );
    const source: Source<WithUser<Credential>> = {
      load,
      isUnbatched,
      isGood,
      namesOf: ({ credential }) => [credential.userId ?? '', ...namesOf(credential)],
    };

    return async (value) => {
      const watch = currentRequest()?.watch;
      if (watch) {
        // A watch may hear of a change before the writer's wait is over, while the cache still gives the state from before.
        const found = await load(value);
        if (!found || !isGood(found)) return undefined;
        watch.dependsOn({ names: source.namesOf(found), holds: () => isGood(found) });
        return found;
      }

      const turn = cache && !followsAnother && endOfTurn();
      if (turn) await turn;
      if (cache) provided().meter?.cacheLookUp();
      const found = await (cache ? cache.get(value, source) : load(value));
      return found && isGood(found) ? found : undefined;
    };
  };
}
