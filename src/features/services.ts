import type { Identities, Verifiers } from '../access/identity.js';
import type { Memberships } from '../access/memberships.js';
import type { Roles } from '../access/roles.js';
import type { GuardRules } from '../access/rules.js';
import type { Authenticators } from '../accounts/authenticators.js';
import type { Authorize } from '../accounts/authorize.js';
import type { CaptchaChecks } from '../accounts/captcha.js';
import type { Counters } from '../accounts/counters.js';
import type { WithoutEnumeration } from '../accounts/enumeration.js';
import type { DefineFlowTokens } from '../accounts/flow-tokens.js';
import type { CheckChange, CheckJoin } from '../accounts/hooks.js';
import type { KeepAnAdmin } from '../accounts/last-admin.js';
import type { LegacyRevocations } from '../accounts/legacy-revocations.js';
import type { Limits, RateLimiter } from '../accounts/limits.js';
import type { Nonces } from '../accounts/nonces.js';
import type { Confirmation, Registrations } from '../accounts/registrations.js';
import type { SignIns } from '../accounts/sign-ins.js';
import type { VerifyEmailAndRevoke } from '../accounts/verify-email.js';
import type { Catalogue } from '../core/catalogue.js';
import type { Cipher } from '../core/cipher.js';
import type { Actor, Client } from '../core/client.js';
import type { Edition } from '../core/edition.js';
import type { AuthError } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import type { Meter } from '../core/meter.js';
import type { WithMinimumDuration } from '../core/minimum-duration.js';
import type { Site } from '../core/site.js';
import type { Text } from '../core/text.js';
import type { Tracer } from '../core/tracer.js';
import type { Fields } from '../fields/fields.js';
import type { Guards } from '../http/guard.js';
import type { Codes } from '../mail/codes.js';
import type { Links } from '../mail/links.js';
import type { CreatedLink, Mail } from '../mail/mail.js';
import type { Outbox } from '../mail/outbox.js';
import type { CaptchaWidget } from '../pages/captcha-widget.js';
import type { Link as PageLink } from '../pages/page.js';
import type { Slots } from '../pages/slots.js';
import type { Impersonations } from '../sessions/impersonation.js';
import type { DefineLookUp } from '../sessions/look-ups.js';
import type { KeepSession } from '../sessions/renewal.js';
import type { Sessions } from '../sessions/sessions.js';
import type { SingleSignOn } from '../sessions/sso.js';
import type { Store } from '../store/contract.js';
import type { Locks } from '../store/locks.js';
import type { Admission } from '../users/admission.js';
import type { AuditLog } from '../users/audit-log.js';
import type { CacheInvalidation } from '../users/cache-invalidation.js';
import type { Credentials } from '../users/credentials.js';
import type { EventLog } from '../users/event-log.js';
import type { EventOrder } from '../users/event-order.js';
import type { Hashing } from '../users/hashing.js';
import type { Journal } from '../users/journal.js';
import type { OldHashes } from '../users/old-hashes/index.js';
import type { UserRecord } from '../users/record.js';
import type { Removal } from '../users/removal.js';
import type { KnownCollection } from '../users/user-data.js';
import type { Users } from '../users/users.js';
import type { DurableListeners } from './events/listeners.js';
import type { TokenService } from './jwt/token-service.js';
import type { Tenancy } from './tenants/tenancy.js';
import type { AccountTimes } from './tracking/collections.js';

/** The parts of the core. A feature is given those that its manifest names, and no others. */
export interface Core {
  readonly edition: Edition;
  readonly site: Site;
  readonly now: () => number;
  readonly logger: Logger;
  readonly cipher: Cipher;
  readonly catalogue: Catalogue;
  readonly store: Store;
  readonly locks: Locks;
  readonly fields: Fields;
  readonly roles: Roles;
  readonly memberships: Memberships;

  readonly users: Users;
  readonly credentials: Credentials;
  readonly admission: Admission;
  readonly hashing: Hashing;
  readonly tracer: Tracer;
  readonly oldHashes: OldHashes;
  readonly removal: Removal;
  readonly cacheInvalidation: CacheInvalidation;
  readonly auditLog: AuditLog;
  readonly eventLog: EventLog;
  readonly eventOrder: EventOrder;

  readonly journal: Journal;
  readonly sessions: Sessions;
  readonly keepSession: KeepSession;
  readonly defineLookUp: DefineLookUp;
  readonly identities: Identities;
  readonly guards: Guards;

  /** `null` where there is no contact field, or no way to send. */
  readonly mail: Mail | null;
  readonly links: Links;
  readonly outbox: Outbox;

  readonly signIns: SignIns;
  readonly registrations: Registrations;
  readonly checkChange: CheckChange;
  readonly checkJoin: CheckJoin;
  readonly authenticators: Authenticators;
  readonly authorize: Authorize;
  readonly keepAnAdmin: KeepAnAdmin;
  readonly verifyEmailAndRevoke: VerifyEmailAndRevoke;
  readonly withoutEnumeration: WithoutEnumeration;
  readonly withMinimumDuration: WithMinimumDuration;
  readonly limits: Limits;
  readonly counters: Counters;
  readonly nonces: Nonces;
  readonly legacyRevocations: LegacyRevocations;
  readonly defineFlowTokens: DefineFlowTokens;

  readonly hasPages: boolean;
  /** Whether `oauthServer` is on, and so needs a key that every client can verify. */
  readonly issuesIdTokens: boolean;
  /** What all the features show on each other's pages. It can be asked once they have been set up. */
  readonly slots: () => Slots;
  /** The events of every feature and plugin that is on. Like `slots`, it can be asked once they have been set up. */
  readonly eventTypes: () => readonly string[];
  /** Single sign-on, if it is on. It is built on tenants, which use it in turn, so it too can be asked only then. */
  readonly singleSignOn: () => SingleSignOn | undefined;
  /** Deletes a tenant's records from every collection that has a `tenantKey`, on or off. */
  readonly eraseTenantData: (tenantId: string) => Promise<void>;
  /** The collections of every feature and plugin, on or off. */
  readonly knownCollections: readonly KnownCollection[];
}

interface LinkMaker {
  /** The link of the feature's mail, without the mail. */
  createLink(record: UserRecord): Promise<CreatedLink>;
}

/** What one feature provides to the core or to others, while it is on. */
export interface Provided extends Verifiers {
  rateLimiter: RateLimiter;
  captcha: CaptchaChecks & { widget: CaptchaWidget | undefined };
  meter: Meter;
  impersonations: Impersonations;
  sso: SingleSignOn;
  tenancy: Tenancy;
  tokenService: TokenService;
  /** What the admin routes and the console demand, beside the role. */
  adminRules: Pick<GuardRules, 'secondFactor'>;
  accountTimes: AccountTimes;
  durableListeners: DurableListeners;
  codes: Codes;
  confirmation: Confirmation &
    LinkMaker & {
      resendLink: PageLink;
      /** Finishes a sign-up under a new password, by the link that came in place of a reset link. */
      confirmAnew(token: string, password: string, client: Client): Promise<void>;
    };
  /** The path of the console's page of sign-ups, if it finds one for this search within so many milliseconds. */
  waitingSignUps(query: string, budget: number): Promise<string | undefined>;
  lockout: LinkMaker & {
    lift(userId: string): Promise<void>;
    /** Those of these users who are locked. */
    lockedAmong(userIds: readonly string[]): Promise<Set<string>>;
    /** If this login is locked: the refusal, saying for how long and what lifts it. It shows nothing of who has an account. */
    explain(login: string): Promise<AuthError | undefined>;
  };
  recovery: LinkMaker & {
    /** Mails a user a link to choose a password; an invitation's lasts a week. `false` if the limit on mail held it back. */
    sendLink(record: UserRecord, by: Actor, how?: { isInvitation: boolean }): Promise<boolean>;
  };
  /** Whether a mailed link signs this user in. */
  signsInByMail(record: UserRecord): boolean;
  /** Rewords the one answer to a wrong login or password. */
  wrongCredentials: Text | undefined;
}

/** All that a manifest can name. Collections come from the manifest alone, so that none is unknown while its feature is off. */
export interface Services extends Omit<Core, 'store'>, Provided {
  readonly store: Pick<Store, 'newId' | 'ping' | 'rehearseDeletion'>;
}
