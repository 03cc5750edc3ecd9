import { createIdentities } from '../access/identity.js';
import { createRoles } from '../access/roles.js';
import { createAuthenticators } from '../accounts/authenticators.js';
import { createCounters } from '../accounts/counters.js';
import { createWithoutEnumeration } from '../accounts/enumeration.js';
import { createFlowTokens } from '../accounts/flow-tokens.js';
import { createLimits } from '../accounts/limits.js';
import { createNonces } from '../accounts/nonces.js';
import { createRequireReauthentication } from '../accounts/reauthentication.js';
import { createRegistrations } from '../accounts/registrations.js';
import { createSignIns } from '../accounts/sign-ins.js';
import { createVerifyEmailAndRevoke } from '../accounts/verify-email.js';
import { createCatalogue } from '../core/catalogue.js';
import { createCipher } from '../core/cipher.js';
import { createEvents } from '../core/events.js';
import { createHousekeeping } from '../core/housekeeping.js';
import { createWithMinimumDuration, sleepKey } from '../core/minimum-duration.js';
import { createSite } from '../core/site.js';
import type { Core } from '../features/feature.js';
import { createFields } from '../fields/fields.js';
import { createPasswordPolicy } from '../fields/password-policy.js';
import { createGuards } from '../http/guard.js';
import { createWeb } from '../http/web.js';
import { createLinks } from '../mail/links.js';
import { createMail } from '../mail/mail.js';
import { createOutbox } from '../mail/outbox.js';
import { openTransport } from '../mail/transport.js';
import { createMailWorker, type MailWorker } from '../mail/worker.js';
import { createSlots } from '../pages/page.js';
import { createLookUps } from '../sessions/look-ups.js';
import { createSessions } from '../sessions/sessions.js';
import type { Store } from '../store/contract.js';
import { createAuditLog } from '../users/audit-log.js';
import { openCacheInvalidation } from '../users/cache-invalidation.js';
import { createCredentials } from '../users/credentials.js';
import { argon2id } from '../users/hasher.js';
import { createHashing } from '../users/hashing.js';
import { createOldHashes, withOldHashes } from '../users/old-hashes/index.js';
import { createPreparation } from '../users/prepare.js';
import { reservedNames } from '../users/record.js';
import { createRemoval } from '../users/removal.js';
import { createUsers } from '../users/users.js';
import { settleEnvironment } from './environment.js';
import type { Settings } from './options.js';
import { builtInTexts } from './texts.js';

/** What follows from the options alone. It comes first, so that a mistake in them leaves the database untouched. */
export async function createBase(given: Readonly<Record<string, unknown>>, settings: Settings) {
  const { logger, now, password } = settings;
  const site = createSite(settings);
  const fields = createFields(settings, createPasswordPolicy(password), reservedNames);
  const roles = createRoles(settings);
  const catalogue = createCatalogue(settings, [...builtInTexts, ...fields.all.map((field) => field.label)]);
  const { secrets, mail } = settleEnvironment(given, settings, site, fields);
  const { contact } = fields;
  const oldHashes = createOldHashes(password.legacy, (stored) => !!password.hasher || stored.startsWith('$argon2'));

  return {
    site,
    fields,
    roles,
    catalogue,
    oldHashes,
    logger,
    now,
    cipher: createCipher(secrets),
    events: createEvents(logger),
    housekeeping: createHousekeeping(logger),
    withMinimumDuration: createWithMinimumDuration(logger, Reflect.get(given, sleepKey)),
    limits: createLimits(),
    hashing: await createHashing(withOldHashes(password.hasher ?? argon2id(password.argon2), oldHashes), logger),
    sending: mail && contact && { options: mail, contact, transport: await openTransport(mail, { site, contact }) },
  };
}

export function createCore(
  settings: Settings,
  base: Awaited<ReturnType<typeof createBase>>,
  store: Store,
): { core: Core; mailWorker: MailWorker } {
  const { sending, ...basics } = base;
  const { roles, catalogue } = basics;

  const preparation = createPreparation({ ...basics, roleNames: roles.names, locales: catalogue.locales });
  const cacheInvalidation = openCacheInvalidation(store);
  const auditLog = createAuditLog(settings.audit, { ...basics, store });
  const users = createUsers(settings, { ...basics, store, preparation, cacheInvalidation, auditLog });
  const removal = createRemoval(settings, { ...basics, store, users, cacheInvalidation, auditLog });
  const parts = { ...basics, store, cacheInvalidation, auditLog, users, removal };

  const defineLookUp = createLookUps(settings.session, parts);
  const sessions = createSessions(settings.session, { ...parts, defineLookUp });
  const identities = createIdentities({ sessions });
  const credentials = createCredentials(parts);
  const links = createLinks(parts);
  const outbox = createOutbox({ ...parts, links });
  const mailWorker = createMailWorker({ ...parts, outbox, transport: sending?.transport });
  const mail =
    sending &&
    createMail(
      { ...sending.options, accent: settings.pages ? settings.pages.colors.accent : undefined },
      { ...parts, contact: sending.contact, links, outbox, mailWorker },
    );

  const nonces = createNonces(store);
  const authenticators = createAuthenticators({ ...parts, sessions, mail: mail || null });
  const accounts = {
    ...parts,
    sessions,
    identities,
    credentials,
    nonces,
    mail: mail || null,
    authenticators,
    requireReauthentication: createRequireReauthentication({ ...parts, credentials, authenticators }),
    defineFlowTokens: createFlowTokens({ ...parts, nonces }),
  };

  const schemes: Core['schemes'] = [];
  const web = createWeb(settings, { ...accounts, schemes });

  const core: Core = {
    ...accounts,
    defineLookUp,
    links,
    outbox,
    schemes,
    web,
    guards: createGuards({ ...accounts, web }),
    onRecovery: [],
    counters: createCounters(parts),
    signIns: createSignIns(settings.hooks, accounts),
    registrations: createRegistrations(settings.hooks, parts),
    verifyEmailAndRevoke: createVerifyEmailAndRevoke(accounts),
    withoutEnumeration: createWithoutEnumeration(parts),
    hasPages: settings.pages !== false,
    slots: createSlots(),
  };
  return { core, mailWorker };
}
