import { networkOf } from '../../core/ip-ranges.js';
import type { Context } from './index.js';

const window = { max: Number.POSITIVE_INFINITY, per: 3_600_000 };

/** Whom a wrong password is counted against. */
interface Tried {
  /** What was typed, as each login field that may hold it would spell it. */
  logins: readonly string[];
  ip: string | null | undefined;
}

const loginKeysOf = ({ logins }: Tried) => logins.map((login) => `failed login ${login}`);
const ipKeysOf = ({ ip }: Tried) => (ip === undefined ? [] : [`failed ip ${networkOf(ip)}`]);
const keysOf = (tried: Tried) => [...loginKeysOf(tried), ...ipKeysOf(tried)];

/**
 * Counts wrong passwords by what was typed. The lockout's count would show who has an account: it joins an account's
 * logins, and falls when the owner signs in.
 */
export function createFailures({ counters }: Context) {
  /** So that a burst of guesses cannot all pass as the first. It is kept in memory, since strangers must fill no table. */
  const underWay = new Map<string, number>();
  const underWayFor = (key: string) => underWay.get(key) ?? 0;

  function shift(tried: Tried, by: 1 | -1): void {
    for (const key of keysOf(tried))
      if (underWayFor(key) + by > 0) underWay.set(key, underWayFor(key) + by);
      else underWay.delete(key);
  }

  return {
    /** Those under way are read at once, so that one that ends meanwhile is not missed. */
    async count(tried: Tried, { withUnderWay }: { withUnderWay: boolean }) {
      const hitsOf = async (key: string) => (withUnderWay ? underWayFor(key) : 0) + (await counters.hits(key));
      const mostOf = async (keys: string[]) => Math.max(0, ...(await Promise.all(keys.map(hitsOf))));
      const [login, ip] = await Promise.all([mostOf(loginKeysOf(tried)), mostOf(ipKeysOf(tried))]);
      return { login, ip };
    },
    add: (tried: Tried) => Promise.all(keysOf(tried).map((key) => counters.add(key, window))),
    /** Notes an attempt as under way, until the function that it gives is called. */
    begin(tried: Tried): () => void {
      shift(tried, 1);
      return () => shift(tried, -1);
    },
  };
}
