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
  return {
    spend: (parts, until) => insertIfNew(spent, { id: idOf(parts), forgetAt: new Date(until + slack) }),
    isSpent: async (parts) => (await spent.get('id', idOf(parts))) !== null,
    restore: async (parts) => void (await spent.delete({ id: idOf(parts) })),
  };
}
