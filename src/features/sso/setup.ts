import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { inSlots } from '../../pages/slots.js';
import type { SingleSignOn } from '../../sessions/sso.js';
import type { Additions } from '../feature.js';
import { arrivalPages } from './arrival-pages.js';
import { connectionCard, removalPages } from './card.js';
import type { Context, Options, SsoCalls } from './index.js';
import { createParts } from './parts.js';
import { beginPathOf } from './paths.js';
import { ssoRoutes } from './routes.js';
import { setUpPages } from './set-up-pages.js';
import { reauthenticationButton, signInButton, signInPages } from './sign-in-pages.js';

function requireNeeds({ tenancy, hasPages, fields }: Context): void {
  if (!tenancy) throw new SetupError('Option "sso": it needs "tenants", which is off.');
  if (!hasPages) throw new SetupError('Option "sso": a sign-in through a provider needs "pages", which is false.');
  if (!fields.contact?.address)
    throw new SetupError('Option "sso": it needs a "contact" field that is an email address.');
}

export function setup(context: Context, options: Options) {
  requireNeeds(context);
  const parts = createParts(context, options);
  const { connections, links } = parts;

  const asServer = (tenantId: string) => context.tenancy.authorities.ofServer(readText('tenantId', tenantId));
  const calls: SsoCalls['sso'] = {
    setConnection: async (tenantId, connection) => connections.set(await asServer(tenantId), connection, {}),
    getConnection: async (tenantId) => connections.get(await asServer(tenantId)),
    removeConnection: async (tenantId) => connections.remove(await asServer(tenantId), {}),
  };

  const singleSignOn: SingleSignOn = {
    holds: links.holds,
    linkedAmong: links.linkedAmong,
    keepOut: parts.removals.keepOut,
    noteLeft: links.markStale,
    async find(address) {
      const connection = await connections.forAddress(address);
      return connection && { tenantId: connection.id, path: beginPathOf(connection.id) };
    },
  };

  const button = { order: 40, render: signInButton };
  return {
    calls: { sso: calls },
    provides: { sso: singleSignOn },
    events: parts.emitters,
    authenticatorKinds: [{ name: 'sso', order: 40, of: links.authenticatorsOf }],
    afterUserSaved: [links.endIfOutOfReach],
    housekeeping: [links.tidyStale],
    routes: ssoRoutes(context, parts),
    pages: [
      ...signInPages(context, parts),
      ...arrivalPages(context, parts),
      ...setUpPages(context, parts),
      ...removalPages(context, parts),
    ],
    slots: inSlots({
      signInMethods: [button],
      signUpMethods: [button],
      reauthenticationMethods: [{ order: 20, render: reauthenticationButton(parts) }],
      tenantCards: [{ order: 10, render: connectionCard(context, parts) }],
    }),
  } satisfies Additions;
}
