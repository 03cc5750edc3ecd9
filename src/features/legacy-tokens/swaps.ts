import type { Checking, Identity, LegacyVerifier } from '../../access/identity.js';
import type { Swap } from '../../accounts/legacy-swaps.js';
import { createBoundedMap } from '../../core/bounded-map.js';
import type { Actor, Client } from '../../core/client.js';
import { AuthError, isAuthError, isRefusal } from '../../core/errors.js';
import { digest, newToken } from '../../core/tokens.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { Caller } from '../../sessions/session.js';
import { insertIfNew } from '../../store/revise.js';
import { firstStampedAt } from '../../users/session-stamps.js';
import type { Context, Options } from './index.js';
import type { Candidate, Recognized, Recognizer } from './recognize.js';

/** What becomes of a token at its first use. */
type Settle = (token: Recognized, actor: Actor) => Promise<Swap | null>;

/** An error says that it cannot be told just now. */
type Outcome = Swap | AuthError | null;

const noSession = { sessionId: null, sessionHash: null, salt: null };
/** What the rate limit counts. */
const failedTry = () => new AuthError('token_invalid');

/** Gives each old token one session, and from then on lets it stand for that. */
export function createSwaps(context: Context, { until }: Options, { mayBeOld, candidateOf }: Recognizer) {
  const { collections, users, sessions, signIns, legacyRevocations, locks, limits, cipher, now } = context;
  const { swaps } = collections;
  // A swap never changes, so it needs no invalidation. Its session is checked every time.
  const remembered = createBoundedMap<Swap>(20_000, 600_000);
  const underWay = new Map<string, Promise<Outcome>>();

  const tokensOf = (salt: string) => cipher.pseudonyms(`legacy session ${salt}`);

  /** Gives the swap that counts, which is the first to be stored. */
  const store = async (swap: Swap) => ((await insertIfNew(swaps, swap)) ? swap : swaps.get('id', swap.id));

  const spend: Settle = (token) => store({ ...token, ...noSession });

  /** The session comes first, and nobody holds it until the swap is stored. So a failure in between spends nothing. */
  const startSession: Settle = async (token, actor) => {
    const record = await users.get(token.userId);
    // The user may still be imported, so the token is not spent.
    if (!record) return null;
    const own = { ...token, userId: record.id };
    if (await legacyRevocations.hasEnded(record)) return spend(own, actor);

    const salt = newToken();
    const signedIn = await signIns
      .carryOver(record, actor, tokensOf(salt)[0] as string)
      .catch((error) => (isRefusal(error) ? null : Promise.reject(error)));
    if (!signedIn) return null;

    const sessionId = signedIn.session.id;
    // Signing everyone out replaces no stamp, and may have passed by just before the session was stored.
    const storing = legacyRevocations
      .hasEnded(record)
      .then((hasEnded) =>
        hasEnded ? spend(own, actor) : store({ ...own, sessionId, sessionHash: digest(signedIn.token), salt }),
      );
    // A write that has failed may have been stored all the same.
    const swap = await storing.catch(() => swaps.get('id', token.id));
    if (swap?.sessionId !== sessionId) await sessions.revoke({ id: sessionId });
    return swap ?? storing;
  };

  /** The lock spares the hooks and the audit log a second run. The unique id is what keeps a token to one session. */
  async function firstUse(candidate: Candidate, actor: Actor, settle: Settle): Promise<Outcome> {
    let outcome: Outcome = null;
    async function attempt(): Promise<void> {
      const token = await candidate.recognize();
      if (!token || AuthError.is(token)) {
        outcome = token;
        throw failedTry();
      }
      const known = await swaps.get('id', token.id);
      const once = async () => (await swaps.get('id', token.id)) ?? settle(token, actor);
      outcome = known ?? (await locks.hold([`legacy token ${token.id}`], once));
      // New spellings of a token that has ended are failed tries too.
      if (!outcome || (known && !(known.sessionId && (await sessions.findLive(known.sessionId))))) throw failedTry();
    }
    return limits.run('legacyToken', actor, attempt).then(
      () => outcome,
      (error) => {
        if (isAuthError(error, 'rate_limited')) return error;
        return isAuthError(error, 'token_invalid') ? outcome : Promise.reject(error);
      },
    );
  }

  async function load(token: string, actor: Actor, settle: Settle): Promise<Outcome> {
    const candidate = candidateOf(token);
    if (!candidate) return null;
    const outcome = (await swaps.get(...candidate.key)) ?? (await firstUse(candidate, actor, settle));
    if (outcome && !AuthError.is(outcome)) remembered.set(token, outcome);
    return outcome;
  }

  /** A page sends many requests at once, and the old system is asked once for them all. */
  function loadTogether(token: string, actor: Actor): Promise<Outcome> {
    const loading = underWay.get(token) ?? load(token, actor, startSession).finally(() => underWay.delete(token));
    underWay.set(token, loading);
    return loading;
  }

  function swapIn(outcome: Outcome, { isIncidental }: Checking = {}): Swap | null {
    if (!AuthError.is(outcome)) return outcome;
    if (isIncidental) return null;
    throw outcome;
  }

  async function check(token: string, actor: Actor, how?: Checking): Promise<(Identity & Caller) | null> {
    if (now() >= until) return null;
    const swap = remembered.get(token) ?? swapIn(await loadTogether(token, actor), how);
    const end = Math.min(until, swap?.endsAt?.getTime() ?? until);
    if (!swap?.sessionId || now() >= end) return null;

    const { sessionId, sessionHash, salt } = swap;
    const caller = await sessions.checkId(sessionId, actor);
    // The session that changes a password outlives its user's first stamp. The old token does not.
    if (caller?.session.tokenHash !== sessionHash || firstStampedAt(caller.record.sessionStamp) === undefined)
      return null;
    return {
      ...caller,
      via: 'bearer',
      scopes: null,
      expiresAt: new Date(Math.min(end, sessions.view(caller.session).expiresAt.getTime())),
      sessionToken: () => tokensOf(String(salt)).find((each) => digest(each) === sessionHash),
    };
  }

  const verifier: LegacyVerifier = {
    mayBeOld,
    check,
    async end(token, by, how) {
      if (now() >= until) return false;
      const swap = swapIn(await load(token, by, spend), how);
      return !!swap?.sessionHash && sessions.revoke({ tokenHash: swap.sessionHash }, by);
    },
  };

  /** One write gives the session a token of its own and ends the old one. @throws `unauthenticated` */
  async function exchange(old: string, client: Client): Promise<SignedIn> {
    const caller = mayBeOld(old) && (await check(old, client));
    if (!caller) throw new AuthError('unauthenticated');
    return signIns.takeOver(caller, client);
  }

  return { verifier, exchange };
}
