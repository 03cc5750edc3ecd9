import { digest } from '../core/tokens.js';
import type { Store } from '../store/contract.js';
import { insertIfNew } from '../store/revise.js';

/** Values that are good once, in any process. */
export interface Nonces {
  /** Says whether this is the first use. It is remembered for as long as it could be accepted. */
  spend(parts: readonly string[], until: number): Promise<boolean>;
  isSpent(parts: readonly string[]): Promise<boolean>;
  /** Takes a use back. */
  restore(parts: readonly string[]): Promise<void>;
  /** Spends a value, or keeps one that is spent for longer. */
  spendAgain(parts: readonly string[], until: number): Promise<void>;
  /** The `until` that a value was last spent with, or 0. */
  spentUntil(parts: readonly string[]): Promise<number>;
}

/** Covers processes whose clocks differ. */
const slack = 60_000;

/** They stay in the database even beside Redis: losing them would let a request be replayed. */
export function createNonces(store: Store): Nonces {
  const spent = store.collection<{ id: string; forgetAt: Date }>({
    name: 'nonces',
    columns: { forgetAt: 'time' },
    expiry: 'forgetAt',
  });
  const idOf = (parts: readonly string[]) => digest(JSON.stringify(parts));
  const spend: Nonces['spend'] = (parts, until) =>
    insertIfNew(spent, { id: idOf(parts), forgetAt: new Date(until + slack) });
  return {
    spend,
    async spendAgain(parts, until) {
      if (!(await spend(parts, until))) await spent.update({ id: idOf(parts) }, { forgetAt: new Date(until + slack) });
    },
    async spentUntil(parts) {
      const nonce = await spent.get('id', idOf(parts));
      return nonce ? nonce.forgetAt.getTime() - slack : 0;
    },
    isSpent: async (parts) => (await spent.get('id', idOf(parts))) !== null,
    restore: async (parts) => void (await spent.delete({ id: idOf(parts) })),
  };
}
