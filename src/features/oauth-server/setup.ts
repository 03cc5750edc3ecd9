import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { inSlots } from '../../pages/slots.js';
import { requireUser } from '../calls.js';
import type { Additions } from '../feature.js';
import { authorizationPages } from './authorization-pages.js';
import { createConsentPages } from './consent-pages.js';
import { consolePages, consolePath } from './console-pages.js';
import { devicePages } from './device-pages.js';
import type { Context, OAuthServerCalls } from './index.js';
import { managementRoutes } from './management-routes.js';
import { createMetadata } from './metadata.js';
import type { Settings } from './options.js';
import { createParts } from './parts.js';
import { protocolRoutes } from './routes.js';
import { signOutPages } from './sign-out-pages.js';
import { texts } from './texts.js';

export function setup(context: Context, settings: Settings) {
  if (!context.hasPages) throw new SetupError('Option "oauthServer": it needs "pages", which is false.');
  // A service that verifies tokens by itself tells a client's from a user's own by their audience.
  const { audience } = context.tokenService;
  if (settings.resources.some(({ url }) => url === audience))
    throw new SetupError(
      `Option "oauthServer.resources": "${audience}" is the audience of the users’ own tokens. Set "jwt.audience" to another.`,
    );
  const parts = createParts(context, settings);
  const { consents, storedClients, inspection } = parts;
  const metadata = createMetadata(context, parts);
  const { pages, ownCard, adminCard } = createConsentPages(context, parts);

  const calls: OAuthServerCalls['oauthServer'] = {
    createClient: async (client) => storedClients.create({}, client),
    removeClient: async (id) => storedClients.remove({}, readText('id', id)),
    listConsents: async (userId) => consents.list(await requireUser(context, userId)),
    withdrawConsent: async (userId, clientId) =>
      consents.withdraw(readText('userId', userId), readText('clientId', clientId), undefined),
  };

  return {
    calls: { oauthServer: calls },
    provides: { clientTokens: { check: inspection.check, metadataUrls: metadata.urls } },
    events: consents.events,
    wellKnown: metadata.documents,
    beforeRevokingEveryone: [() => context.collections.grants.delete({})],
    routes: [...protocolRoutes(context, parts), ...managementRoutes(context, parts)],
    pages: [
      ...authorizationPages(context, parts),
      ...devicePages(context, parts),
      ...signOutPages(context, parts),
      ...consolePages(context, parts),
      ...pages,
    ],
    slots: inSlots({
      accountCards: [{ section: 'security', order: 60, render: (view) => ownCard(view, view.caller.record) }],
      adminUserCards: [{ order: 35, render: adminCard }],
      adminTabs: [{ label: texts.clients, path: consolePath, order: 55 }],
    }),
  } satisfies Additions;
}
