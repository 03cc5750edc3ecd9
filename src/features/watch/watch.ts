import { toId } from '../../access/decide.js';
import { authenticatedAt, isFresh } from '../../access/freshness.js';
import type { Identity } from '../../access/identity.js';
import type { Rules } from '../../access/rules.js';
import type { RequestInfo } from '../../core/client.js';
import { AuthError, SetupError } from '../../core/errors.js';
import { loggable } from '../../core/logger.js';
import { type WatchCheck, withinRequest } from '../../core/request-context.js';
import type { Admission, AnyAuth, ClientAuth } from '../../http/authenticated.js';
import type { Credential } from '../../http/credential.js';
import type { Incoming } from '../../http/message.js';
import { contextOf } from '../../http/request-id.js';
import type { Model } from '../../users/user.js';
import { handshakeOf } from './handshake.js';
import type { Context, TenantKeyWatch, Watch } from './index.js';
import type { Monitor } from './monitor.js';

/** The application's function is asked at the first check alone. */
function askedOnce(idOf: Rules['owner']): Rules['owner'] {
  let id: Promise<string | undefined> | undefined;
  return idOf && (() => (id ??= Promise.resolve(idOf(undefined)).then(toId)));
}

/** Every check of a watch is the guard's own decision, on the same handshake. */
export function createWatch({ guards, defineLookUp, signIns, logger, now }: Context, monitor: Monitor) {
  const lookUpUser = defineLookUp<{ userId: string }>({
    collection: { getMany: async (_key, ids) => ids.map((id) => ({ userId: String(id) })) },
    by: 'userId',
    namesOf: () => [],
    isGood: ({ record }) => record !== null && signIns.isAllowed(record),
  });

  /** HTTP Basic's password is not hashed again. It counts for as long as a session that it had begun would. */
  const inPlaceOfPassword = (proved: Identity): Credential => ({
    ambient: false,
    async check() {
      const record = (await lookUpUser(proved.record.id))?.record;
      return record && record.sessionStamp === proved.record.sessionStamp ? { ...proved, record } : null;
    },
  });

  function readRules(given: unknown): Rules {
    const rules = guards.rules(given);
    const misplaced = (['except', 'redirect'] as const).find((name) => name in Object(given));
    if (misplaced) throw new SetupError(`Guard rule "${misplaced}": auth.watch has no path or page to apply it to.`);
    if (rules.clientCredentials) throw new SetupError('Guard rule "clientCredentials": auth.watch does not take it.');
    return { ...rules, owner: askedOnce(rules.owner), tenant: askedOnce(rules.tenant) };
  }

  /** What runs out with no change of any record. */
  function isInTime({ fresh }: Rules, { expiresAt, session }: Identity): boolean {
    if (expiresAt && expiresAt.getTime() <= now()) return false;
    return !fresh || !session || isFresh(authenticatedAt(session), fresh, now());
  }

  function decide(rules: Rules, handshake: Incoming, credential: Credential | undefined, watch: WatchCheck) {
    return withinRequest({ ...contextOf(handshake), watch }, async () => {
      try {
        const admission = await guards.decide(rules, handshake, credential);
        const identity = admission?.identity;
        if (identity) watch.dependsOn({ names: [identity.record.id], holds: () => isInTime(rules, identity) });
        return admission;
      } catch (error) {
        if (AuthError.is(error)) throw error;
        logger.error({ error: loggable(error) }, 'The check of a watch failed.');
        throw new AuthError('internal_error', { cause: error });
      }
    });
  }

  return async (
    tokenOrHeaders: unknown,
    given: unknown = {},
    client: RequestInfo = {},
  ): Promise<Watch<Model> | TenantKeyWatch | undefined> => {
    const rules = readRules(given);
    const handshake = handshakeOf(tokenOrHeaders, client);
    const credential = guards.credentialOf(handshake);

    async function checkAgain({ identity: first }: Admission, watch: WatchCheck): Promise<void> {
      const proof = first?.via === 'basic' ? inPlaceOfPassword(first) : credential;
      const identity = (await decide({ ...rules, optional: false }, handshake, proof, watch))?.identity;
      // Of several cookies, another may count by now. It does not keep this connection open.
      if (identity?.record.id !== first?.record.id || identity?.session?.id !== first?.session?.id)
        throw new AuthError('unauthenticated');
    }

    const watching = await monitor.start((watch) => decide(rules, handshake, credential, watch), checkAgain);
    if (!watching) return undefined;
    const { admission, signal, stop } = watching;
    return { ...(guards.present(admission) as Exclude<AnyAuth, ClientAuth>), signal, stop };
  };
}
