import type { z } from 'zod';
import type { Identities } from '../access/identity.js';
import type { Roles } from '../access/roles.js';
import type { Authenticators } from '../accounts/authenticators.js';
import type { Counters } from '../accounts/counters.js';
import type { WithoutEnumeration } from '../accounts/enumeration.js';
import type { DefineFlowTokens } from '../accounts/flow-tokens.js';
import type { Limits } from '../accounts/limits.js';
import type { Nonces } from '../accounts/nonces.js';
import type { RequireReauthentication } from '../accounts/reauthentication.js';
import type { Registrations } from '../accounts/registrations.js';
import type { SignIns } from '../accounts/sign-ins.js';
import type { VerifyEmailAndRevoke } from '../accounts/verify-email.js';
import type { Catalogue } from '../core/catalogue.js';
import type { Cipher } from '../core/cipher.js';
import type { Actor, Client } from '../core/client.js';
import { requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import type { Events } from '../core/events.js';
import type { Housekeeping } from '../core/housekeeping.js';
import type { Logger } from '../core/logger.js';
import type { WithMinimumDuration } from '../core/minimum-duration.js';
import type { Site } from '../core/site.js';
import type { Text } from '../core/text.js';
import type { Fields } from '../fields/fields.js';
import type { Scheme } from '../http/credential.js';
import type { Guards } from '../http/guard.js';
import type { Route } from '../http/route.js';
import type { Web } from '../http/web.js';
import type { Links } from '../mail/links.js';
import type { Mail } from '../mail/mail.js';
import type { Outbox } from '../mail/outbox.js';
import type { Page, Slots } from '../pages/page.js';
import type { DefineLookUp } from '../sessions/look-ups.js';
import type { Caller } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Store } from '../store/contract.js';
import type { AuditLog } from '../users/audit-log.js';
import type { CacheInvalidation } from '../users/cache-invalidation.js';
import type { Credentials } from '../users/credentials.js';
import type { OldHashes } from '../users/old-hashes/index.js';
import type { UserRecord } from '../users/record.js';
import type { Removal } from '../users/removal.js';
import type { Users } from '../users/users.js';
import type { Kept } from './kept.js';

/** What features are built from. The lists in these parts, such as `entrance.checks`, are where a feature joins in. */
export interface Core {
  readonly site: Site;
  readonly now: () => number;
  readonly logger: Logger;
  readonly cipher: Cipher;
  readonly catalogue: Catalogue;
  readonly events: Events;
  readonly housekeeping: Housekeeping;
  readonly withMinimumDuration: WithMinimumDuration;
  readonly store: Store;
  readonly fields: Fields;
  readonly roles: Roles;
  readonly cacheInvalidation: CacheInvalidation;
  readonly users: Users;
  readonly credentials: Credentials;
  readonly oldHashes: OldHashes;
  readonly removal: Removal;
  readonly sessions: Sessions;
  readonly defineLookUp: DefineLookUp;
  readonly identities: Identities;
  readonly schemes: Scheme[];
  readonly web: Web;
  readonly guards: Guards;
  readonly counters: Counters;
  readonly auditLog: AuditLog;
  readonly links: Links;
  readonly outbox: Outbox;
  /** `null` where there is no contact field, or no way to send. */
  readonly mail: Mail | null;
  readonly limits: Limits;
  readonly signIns: SignIns;
  readonly withoutEnumeration: WithoutEnumeration;
  readonly requireReauthentication: RequireReauthentication;
  readonly registrations: Registrations;
  readonly authenticators: Authenticators;
  readonly verifyEmailAndRevoke: VerifyEmailAndRevoke;
  readonly nonces: Nonces;
  readonly defineFlowTokens: DefineFlowTokens;
  /** Called when a user takes their account back with a reset link. */
  readonly onRecovery: ((record: UserRecord) => Promise<unknown>)[];
  readonly hasPages: boolean;
  readonly slots: Slots;
}

export interface Started<Calls> {
  /** They become methods of `auth`. */
  calls: Calls;
  routes?: readonly Route[];
  pages?: readonly Page[];
}

export interface Feature<Options extends z.ZodRawShape = z.ZodRawShape, Calls = object> {
  /** The top-level options that it owns. */
  options: Options;
  texts?: Record<string, Text>;
  /** The collections that an export takes along. */
  keeps?: readonly Kept[];
  /** The option that is on and cannot work without mail, if there is one. Where nothing can be sent, it defaults to off. */
  needsMail?(options: z.output<z.ZodObject<Options>>): string | false;
  /** Declares its collections and joins the core. The store is not ready yet. */
  start(core: Core, options: z.output<z.ZodObject<Options>>): Started<Calls>;
}

export function defineFeature<Options extends z.ZodRawShape, Calls>(
  feature: Feature<Options, Calls>,
): Feature<Options, Calls> {
  return feature;
}

/** Makes what a signed-in user does into a library call, which takes their token. */
export function byToken<Input, Result>(
  { identities }: Core,
  act: (caller: Caller, input: Input, actor: Actor) => Promise<Result>,
) {
  return async (token: string, input: Input, client: Client = {}) => {
    const caller = await identities.require(token, client);
    return act(caller, input, { ...requestInfoOf(client), actorId: caller.record.id });
  };
}

/** Stands in for a call of a feature that is off. */
export function switchedOff(...options: string[]): () => Promise<never> {
  return async () => {
    throw new AuthError('not_found', { detail: `This needs "${options.join('" or "')}", which is off.` });
  };
}

/** Stands in for a group of calls, such as `auth.tenants`, of a feature that is off. */
export function allSwitchedOff<const Name extends string>(option: string, names: readonly Name[]) {
  return Object.fromEntries(names.map((name) => [name, switchedOff(option)])) as Record<Name, () => Promise<never>>;
}
