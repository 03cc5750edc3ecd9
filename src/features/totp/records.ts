import type { CollectionSpec } from '../../store/contract.js';
import { type Revised, revise } from '../../store/revise.js';
import { scan } from '../../store/scan.js';
import type { Core } from '../feature.js';
import { keep } from '../kept.js';

/** All that a code is judged by, in one record under the user's id, so that one swap spends a code or counts a guess. */
export interface TotpRecord extends Revised {
  /** Encrypted; `null` until the first code has activated it. */
  seed: string | null;
  /** Names the secret that `seed` is encrypted under. */
  sealedUnder: string | null;
  /** A seed that waits for its first code, from the session that asked for it. */
  pending: { seed: string; sessionId: string; until: Date } | null;
  /** The steps of the last codes that were accepted. */
  spentSteps: number[];
  recoveryHashes: string[];
  /** Wrong codes in a row. */
  failures: number;
  barredUntil: Date | null;
}

const blank: Omit<TotpRecord, keyof Revised> = {
  seed: null,
  sealedUnder: null,
  pending: null,
  spentSteps: [],
  recoveryHashes: [],
  failures: 0,
  barredUntil: null,
};

const spec: CollectionSpec<TotpRecord> = {
  name: 'totp',
  columns: {
    seed: 'text',
    sealedUnder: 'text',
    pending: 'json',
    spentSteps: 'json',
    recoveryHashes: 'json',
    failures: 'integer',
    barredUntil: 'time',
    revision: 'text',
  },
  indexes: [{ keys: ['sealedUnder'] }],
};

const purposeOf = (id: string) => `totp:${id}`;

export const kept = keep({
  option: 'totp',
  spec,
  userKey: { key: 'id' },
  only: ({ seed }) => seed !== null,
  opens: ({ id, seed }, cipher) => cipher.open(seed ?? '', purposeOf(id)) !== null,
});

type Edit = (current: TotpRecord) => Partial<TotpRecord> | null;

export function createRecords({ store, cipher, removal, housekeeping, logger }: Core) {
  const collection = store.collection(spec);
  const [currentSecret = null, ...olderSecrets] = cipher.pseudonyms('totp');
  const seal = (id: string, seed: string) => ({ seed: cipher.seal(seed, purposeOf(id)), sealedUnder: currentSecret });
  const drop = (id: string) => collection.delete({ id });

  function open(id: string, sealed: string | null | undefined): string | null {
    const seed = sealed ? cipher.open(sealed, purposeOf(id)) : null;
    if (sealed && !seed)
      logger.error({ userId: id }, 'A TOTP seed is encrypted under a secret that "secret" no longer lists.');
    return seed;
  }

  removal.erasers.push(drop);
  // Moves seeds to the first secret, so that an old one can be dropped.
  housekeeping.add(async () => {
    for (const sealedUnder of olderSecrets)
      for await (const { id } of scan(collection, { sealedUnder }))
        await revise(collection, id, (current) => {
          const seed = open(id, current.seed);
          return seed ? seal(id, seed) : null;
        });
  });

  return {
    seal,
    open,
    drop,
    get: (id: string) => collection.get('id', id),
    change: (id: string, edit: Edit) => revise(collection, id, edit),
    put: (id: string, edit: Edit) => revise(collection, id, edit, blank),
  };
}

export type Records = ReturnType<typeof createRecords>;
