import { createAccess } from './access.js';
import { createClients } from './clients.js';
import { createConsents } from './consents.js';
import { createDevices } from './devices.js';
import { createGrants } from './grants.js';
import { createIdTokens } from './id-tokens.js';
import type { Context } from './index.js';
import { createInspection } from './inspection.js';
import type { Settings } from './options.js';
import { createStoredClients } from './stored-clients.js';
import { createTokens } from './tokens.js';

/** The rules, which calls, routes and pages share. */
export function createParts(context: Context, settings: Settings) {
  const access = createAccess(settings);
  const clients = createClients(context, settings);
  const grants = createGrants(context, clients);
  const consents = createConsents(context, { clients, grants }, settings);
  const idTokens = createIdTokens(context, settings);
  const tokens = createTokens(context, { access, clients, grants, consents, idTokens }, settings);
  const parts = { settings, access, clients, grants, consents, idTokens, tokens };
  return {
    ...parts,
    inspection: createInspection(context, parts),
    devices: createDevices(context, parts),
    storedClients: createStoredClients(context, parts),
  };
}

export type Parts = ReturnType<typeof createParts>;
