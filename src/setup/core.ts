import { createIdentities } from '../access/identity.js';
import { createRoles } from '../access/roles.js';
import { createByAddress } from '../accounts/by-address.js';
import { createCounters } from '../accounts/counters.js';
import { createCustody } from '../accounts/custody.js';
import { createEnrolment } from '../accounts/enrolment.js';
import { createEntrance } from '../accounts/entrance.js';
import { createLimits } from '../accounts/limits.js';
import { createMeans } from '../accounts/means.js';
import { createNonces } from '../accounts/nonces.js';
import { createProve } from '../accounts/proof.js';
import { createReclaim } from '../accounts/reclaim.js';
import { createTickets } from '../accounts/tickets.js';
import { createCatalogue } from '../core/catalogue.js';
import { createChores } from '../core/chores.js';
import { createCipher } from '../core/cipher.js';
import { createConceal, sleepKey } from '../core/conceal.js';
import { createEvents } from '../core/events.js';
import { createSite } from '../core/site.js';
import type { Core } from '../features/feature.js';
import { createFields } from '../fields/fields.js';
import { createPasswordPolicy } from '../fields/password-policy.js';
import { type Courier, createCourier } from '../mail/courier.js';
import { createLinks } from '../mail/links.js';
import { createMail } from '../mail/mail.js';
import { createOutbox } from '../mail/outbox.js';
import { openTransport } from '../mail/transport.js';
import { createSlots } from '../pages/page.js';
import { createLookUps } from '../sessions/look-ups.js';
import { createSessions } from '../sessions/sessions.js';
import type { Store } from '../store/contract.js';
import { openChanges } from '../users/changes.js';
import { createCredentials } from '../users/credentials.js';
import { argon2id } from '../users/hasher.js';
import { createHashing } from '../users/hashing.js';
import { createJournal } from '../users/journal.js';
import { createOldHashes, withOldHashes } from '../users/old-hashes/index.js';
import { createPreparation } from '../users/prepare.js';
import { reservedNames } from '../users/record.js';
import { createRemoval } from '../users/removal.js';
import { createUsers } from '../users/users.js';
import { settleEnvironment } from './environment.js';
import type { Settings } from './options.js';
import { builtInTexts } from './texts.js';

/** What follows from the options alone. It comes first, so that a mistake in them leaves the database untouched. */
export async function createGroundwork(given: Readonly<Record<string, unknown>>, settings: Settings) {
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
    chores: createChores(logger),
    conceal: createConceal(logger, Reflect.get(given, sleepKey)),
    limits: createLimits(),
    hashing: await createHashing(withOldHashes(password.hasher ?? argon2id(password.argon2), oldHashes), logger),
    sending: mail && contact && { options: mail, contact, transport: await openTransport(mail, { site, contact }) },
  };
}

export function createCore(
  settings: Settings,
  groundwork: Awaited<ReturnType<typeof createGroundwork>>,
  store: Store,
): { core: Core; courier: Courier } {
  const { sending, ...ground } = groundwork;
  const { roles, catalogue } = ground;

  const preparation = createPreparation({ ...ground, roleNames: roles.names, locales: catalogue.locales });
  const changes = openChanges(store);
  const journal = createJournal(settings.audit, { ...ground, store });
  const users = createUsers(settings, { ...ground, store, preparation, changes, journal });
  const removal = createRemoval(settings, { ...ground, store, users, changes, journal });
  const parts = { ...ground, store, changes, journal, users, removal };

  const defineLookUp = createLookUps(settings.session, parts);
  const sessions = createSessions(settings.session, { ...parts, defineLookUp });
  const identities = createIdentities({ sessions });
  const credentials = createCredentials(parts);
  const links = createLinks(parts);
  const outbox = createOutbox({ ...parts, links });
  const courier = createCourier({ ...parts, outbox, transport: sending?.transport });
  const mail =
    sending &&
    createMail(
      { ...sending.options, accent: settings.pages ? settings.pages.colors.accent : undefined },
      { ...parts, contact: sending.contact, links, outbox, courier },
    );

  const nonces = createNonces(store);
  const accounts = {
    ...parts,
    sessions,
    identities,
    credentials,
    nonces,
    mail: mail || null,
    means: createMeans(),
    prove: createProve({ ...parts, credentials }),
    defineTickets: createTickets({ ...parts, nonces }),
  };

  const core: Core = {
    ...accounts,
    defineLookUp,
    links,
    outbox,
    schemes: [],
    onRecovery: [],
    counters: createCounters(parts),
    entrance: createEntrance(settings.hooks, accounts),
    enrolment: createEnrolment(settings.hooks, parts),
    custody: createCustody(accounts),
    reclaim: createReclaim(accounts),
    byAddress: createByAddress(parts),
    hasPages: settings.pages !== false,
    slots: createSlots(),
  };
  return { core, courier };
}
