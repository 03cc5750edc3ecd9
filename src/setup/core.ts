import { createIdentities } from '../access/identity.js';
import { createMemberships } from '../access/memberships.js';
import { createRoles } from '../access/roles.js';
import { createAuthenticators } from '../accounts/authenticators.js';
import { createAuthorize } from '../accounts/authorize.js';
import { createCounters } from '../accounts/counters.js';
import { createWithoutEnumeration } from '../accounts/enumeration.js';
import { createFlowTokens } from '../accounts/flow-tokens.js';
import { createCheckChange, createCheckJoin, extensionsOf, runHooks } from '../accounts/hooks.js';
import { createKeepAnAdmin } from '../accounts/last-admin.js';
import { createLegacyRevocations } from '../accounts/legacy-revocations.js';
import { createLimits } from '../accounts/limits.js';
import { createNonces } from '../accounts/nonces.js';
import { createRegistrations } from '../accounts/registrations.js';
import { createSignIns } from '../accounts/sign-ins.js';
import { createVerifyEmailAndRevoke } from '../accounts/verify-email.js';
import { createCatalogue } from '../core/catalogue.js';
import { createCipher } from '../core/cipher.js';
import { createWithMinimumDuration, sleepKey } from '../core/minimum-duration.js';
import { createSite } from '../core/site.js';
import { loadTracer } from '../core/tracer.js';
import type { Core } from '../features/services.js';
import { createBreachCheck } from '../fields/breach-check.js';
import { createFields } from '../fields/fields.js';
import { createPasswordPolicy } from '../fields/password-policy.js';
import { createGuards } from '../http/guard.js';
import { createWeb } from '../http/web.js';
import { brandOf } from '../mail/brand.js';
import { createLinks, linksSpec } from '../mail/links.js';
import { createMail } from '../mail/mail.js';
import { createDeliverNotice } from '../mail/notices.js';
import { createOutbox, outboxSpec } from '../mail/outbox.js';
import { openTransport } from '../mail/transport.js';
import { createMailWorker } from '../mail/worker.js';
import { pluginCollections } from '../plugin/collections.js';
import { kindsByName } from '../plugin/kinds.js';
import { createLookUps } from '../sessions/look-ups.js';
import { createKeepSession } from '../sessions/renewal.js';
import { sessionsSpec } from '../sessions/session.js';
import { createSessions } from '../sessions/sessions.js';
import type { Store } from '../store/contract.js';
import { createLocks } from '../store/locks.js';
import { createAdmission } from '../users/admission.js';
import { createAuditLog } from '../users/audit-log.js';
import { openCacheInvalidation } from '../users/cache-invalidation.js';
import { createCredentials } from '../users/credentials.js';
import { createEventLog, defaultRetention } from '../users/event-log.js';
import { createEventOrder } from '../users/event-order.js';
import { argon2id } from '../users/hasher.js';
import { createHashing } from '../users/hashing.js';
import { createJournal } from '../users/journal.js';
import { createOldHashes, withOldHashes } from '../users/old-hashes/index.js';
import { createPreparation } from '../users/prepare.js';
import { reservedNames } from '../users/record.js';
import type { Removal } from '../users/removal.js';
import { createRemoval } from '../users/removal.js';
import { createSecretRotation } from '../users/secret-rotation.js';
import { eraseTenantData, type UserDataSpec } from '../users/user-data.js';
import type { Users } from '../users/users.js';
import { createUsers } from '../users/users.js';
import { settleEnvironment } from './environment.js';
import { builtInFeatures, collectionsOf } from './features.js';
import type { Settings } from './options.js';
import type { Contribution, Registry } from './registry.js';
import { builtInTexts } from './texts.js';

/** What follows from the options alone. It comes first, so that a mistake in them leaves the database untouched. */
export async function createBase(settings: Settings) {
  const { given, logger, now, password } = settings;
  const site = createSite(settings);
  const isBreached = password.refuseBreached ? createBreachCheck(password.refuseBreached, logger) : undefined;
  const fields = createFields(settings, createPasswordPolicy(password, isBreached), reservedNames);
  const roles = createRoles(settings);
  const catalogue = createCatalogue(settings, [
    ...builtInTexts,
    ...fields.all.map((field) => field.label),
    ...settings.plugins.flatMap(({ kinds }) => kinds.allTexts),
  ]);
  const { secrets, mail } = settleEnvironment(given, settings, site, fields);
  const { contact } = fields;
  const oldHashes = createOldHashes(password.legacy, (stored) => !!password.hasher || stored.startsWith('$argon2'));

  const tracer = await loadTracer();
  const builtIn = argon2id(password.argon2);

  return {
    tracer,
    admission: createAdmission(),
    site,
    fields,
    roles,
    catalogue,
    edition: settings.edition,
    oldHashes,
    logger,
    now,
    cipher: createCipher(secrets),
    withMinimumDuration: createWithMinimumDuration(settings.minResponseTime, logger, Reflect.get(given, sleepKey)),
    hashing: await createHashing(
      withOldHashes(password.hasher ?? builtIn, oldHashes),
      password.hasher ? undefined : builtIn.decoy,
      logger,
      tracer,
    ),
    sending: mail &&
      contact && { options: mail, contact, transport: await openTransport(mail, { ...settings, site, contact }) },
  };
}

export type Base = Awaited<ReturnType<typeof createBase>>;

/** The core, each part made from those before it. `own` is what it adds at the points where features do. */
export function createCore(settings: Settings, { sending, ...base }: Base, store: Store, registry: Registry) {
  const { extensions, provided, slots, eventTypes } = registry;
  const { roles, catalogue } = base;
  const memberships = createMemberships();
  const basics = { ...base, store, locks: createLocks({ ...base, store }), memberships, extensions, provided };

  const preparation = createPreparation({ ...base, roleNames: roles.names, locales: catalogue.locales });
  const cacheInvalidation = openCacheInvalidation(store);
  const specs = () => extensions().userData;
  const auditLog = createAuditLog(settings.audit, kindsByName(settings.plugins, 'audit'), { ...basics, specs });
  const hasWebhooks = !!Reflect.get(settings, 'webhooks');
  const eventLog = createEventLog(
    settings.events || (hasWebhooks ? { retention: defaultRetention } : settings.events),
    basics,
  );
  const journal = createJournal({ ...basics, auditLog, eventLog, deliver: (...notice) => deliverNotice(...notice) });
  const users: Users = createUsers(settings, {
    ...basics,
    preparation,
    cacheInvalidation,
    journal,
    removing: (record, by, write) => removal.perform([record], { erase: false, by }, write),
    async exportUser(record) {
      const { exportUser } = await import('../users/user-export.js');
      return exportUser({ ...basics, views: users, auditLog, eventLog, specs: specs() }, record);
    },
  });
  const parts = { ...basics, cacheInvalidation, auditLog, eventLog, journal, users };
  const eventOrder = createEventOrder({ ...parts, userExists: async (id) => !!(await users.get(id)) });

  const nonces = createNonces(store);
  const legacyRevocations = createLegacyRevocations({ ...parts, nonces });
  const removal: Removal = createRemoval(settings, {
    ...parts,
    erasing: legacyRevocations.erasing,
    askHooks: (record, by) => runHooks(extensions().beforeRemove, () => users.user(record), by),
  });
  const credentials = createCredentials(parts);
  const defineLookUp = createLookUps(settings.session, parts);
  const sessions = createSessions(settings.session, { ...parts, defineLookUp });
  const keepSession = createKeepSession({ ...parts, sessions });
  const identities = createIdentities({ sessions, provided });

  const links = createLinks(parts);
  const outbox = createOutbox({ ...parts, links });
  const mailWorker = createMailWorker({ ...parts, outbox, transport: sending?.transport });
  const mail = sending
    ? createMail(
        { ...sending.options, brand: brandOf(base.site, sending.options, settings.pages || undefined) },
        { ...parts, contact: sending.contact, links, outbox, mailWorker },
      )
    : null;

  // A command that was given no way to send mail leaves its notices to the application.
  const deliverNotice = createDeliverNotice({
    mail,
    users,
    leavesNotices: !!settings.isCommand && settings.mail !== false,
  });
  const secretRotation = createSecretRotation(parts);
  const accounts = {
    ...parts,
    sessions,
    keepSession,
    identities,
    credentials,
    mail,
    limits: createLimits(provided),
    checkChange: createCheckChange(parts),
    checkJoin: createCheckJoin(parts),
    authenticators: createAuthenticators({ ...parts, sessions, keepSession, defineLookUp }),
    defineFlowTokens: createFlowTokens({ ...parts, nonces }),
  };
  const web = createWeb(settings, accounts);

  const signIns = createSignIns(accounts);
  const authorize = createAuthorize(accounts);
  const core: Core = {
    ...accounts,
    removal,
    defineLookUp,
    links,
    outbox,
    nonces,
    legacyRevocations,
    slots,
    eventOrder,
    eventTypes,
    singleSignOn: () => provided().sso,
    eraseTenantData: (tenantId) => eraseTenantData(parts, specs(), tenantId),
    guards: createGuards({ ...accounts, web }),
    counters: createCounters(parts),
    signIns,
    keepAnAdmin: createKeepAnAdmin({ ...accounts, signIns }),
    registrations: createRegistrations(settings, { ...accounts, authorize }),
    authorize,
    verifyEmailAndRevoke: createVerifyEmailAndRevoke(accounts),
    withoutEnumeration: createWithoutEnumeration({ ...accounts, signIns }),
    hasPages: settings.pages !== false,
    issuesIdTokens: !!Reflect.get(settings, 'oauthServer'),
    knownCollections: [...builtInFeatures.flatMap(collectionsOf), ...pluginCollections(settings.plugins)],
  };

  const own: Contribution = {
    owner: 'Doorward',
    events: { ...users.events, ...removal.events, ...sessions.events, ...mailWorker.events },
    userData: [sessionsSpec, linksSpec, outboxSpec] as UserDataSpec[],
    eventsOfChange: [sessions.eventsOfChange],
    removalRules: [async () => sessions.removalRules],
    afterUserSaved: [sessions.dropEnded],
    beforeRevokingEveryone: [core.signIns.endWaiting, legacyRevocations.endAll],
    housekeeping: [
      () => eventLog.agree({ isCommand: !!settings.isCommand }),
      removal.finishInterrupted,
      journal.finishInterrupted,
      eventOrder.trim,
      secretRotation.reseal,
    ],
    ...extensionsOf(settings.hooks),
  };
  return { core, web, mailWorker, secretRotation, own };
}
