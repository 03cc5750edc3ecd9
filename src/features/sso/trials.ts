import type { Owner } from '../../accounts/authorize.js';
import { AuthError, isAuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import type { OpenRequest } from '../../federation/authorizations.js';
import { reasonOf } from '../../federation/provider.js';
import type { RoundTrips } from '../../federation/round-trips.js';
import { type Reply, redirect } from '../../http/message.js';
import type { RouteRequest } from '../../http/request.js';
import { onward } from '../../pages/navigation.js';
import type { View } from '../../pages/page.js';
import type { ConnectionRecord } from './collections.js';
import { provedDomains } from './connection.js';
import type { Connections } from './connections.js';
import type { Context } from './index.js';
import type { Issuers } from './issuers.js';
import { texts } from './texts.js';

/** How a trial went: whom it would have signed in, or why not. */
type Outcome = { tenantId: string } & ({ address: string; roles: string[] } | { failure: string });

/** An owner is told what a visitor is not. */
function withReason(error: unknown): never {
  const reason = isAuthError(error, 'unavailable') && reasonOf(error);
  throw reason ? new AuthError('invalid_fields', { detail: fill(texts.trial_failed, { reason }) }) : error;
}

/** A trial goes the whole way through the provider. It signs nobody in, and makes no account, link or membership. */
export function createTrials(
  context: Context,
  parts: { connections: Connections; issuers: Issuers; roundTrips: RoundTrips },
) {
  const { sessions, tenancy } = context;
  const { connections, issuers, roundTrips } = parts;
  const outcomes = context.defineFlowTokens<Outcome>('sso trial', 15 * 60_000);

  return {
    /** Gives the URL to send the owner's browser to. */
    async begin(request: RouteRequest<{ id: string }> & { caller: Owner }, returnTo: unknown): Promise<string> {
      const connection = await connections.toCheck(
        await tenancy.authorities.ofCaller(request.params.id, request.caller),
      );
      if (provedDomains(connection).length === 0) throw new AuthError('forbidden', { detail: texts.prove_first });
      const purpose = { trial: request.caller.session.id, returnTo };
      return roundTrips.depart(request, issuers.providerOf(connection), purpose).catch(withReason);
    },

    /** Leads back to the page on which the connection is set up, which says how it went. */
    async finish(view: View, connection: ConnectionRecord, request: OpenRequest): Promise<Reply> {
      const { id: tenantId } = connection;
      const owner = await sessions.checkId(request.trial as string, view.client);
      if (!owner) throw new AuthError('unauthenticated');
      const authority = await tenancy.authorities.ofCaller(tenantId, owner);
      await authority.authorize('checkConnection');

      let outcome: Outcome;
      try {
        const { address, roles } = await issuers.personOf(connection, view, request).catch(withReason);
        await connections.noteTrial(authority, connection, { ...view.client, actorId: owner.record.id });
        outcome = { tenantId, address, roles: [...new Set([...connection.roles.byDefault, ...roles])] };
      } catch (error) {
        if (!isAuthError(error, 'invalid_fields', 'forbidden', 'token_invalid')) throw error;
        outcome = { tenantId, failure: error.translate(view.t).detail };
      }
      return redirect(onward(view, tenancy.tenantPath(tenantId, 'sso'), { trial: outcomes.issue(outcome) }));
    },

    /** The outcome that a page's URL carries. */
    outcomeIn({ query, params }: View<{ id: string }>): Outcome | undefined {
      try {
        const { data } = outcomes.read(query.get('trial') ?? undefined);
        return data.tenantId === params.id ? data : undefined;
      } catch {
        return undefined;
      }
    },
  };
}
