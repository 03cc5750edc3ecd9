import type { z } from 'zod';
import type { Actor } from '../core/client.js';
import type { Edition } from '../core/edition.js';
import { AuthError, isAuthError } from '../core/errors.js';
import type { Text } from '../core/text.js';
import type { DefineLookUp } from '../sessions/look-ups.js';
import type { KeepSession, Renewed } from '../sessions/renewal.js';
import type { Assurance } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import { acts } from '../users/acts.js';
import type { CacheInvalidation } from '../users/cache-invalidation.js';
import type { Journal, Target } from '../users/journal.js';
import type { UserRecord } from '../users/record.js';
import type { Done } from '../users/reports.js';
import type { SaveOptions } from '../users/users.js';
import { holdsSession, type Users } from '../users/users.js';
import type { Owner } from './authorize.js';
import { accountTexts, removedReport } from './notices.js';

/** One thing that a user proves themselves with, beside their password: an authenticator app, a passkey, a provider. */
export interface Authenticator {
  /** What a notice calls it. Never a name that the user gave it, who may be an intruder. */
  readonly label: Text;
  /** Whether it signs the user in by itself. */
  readonly signsIn: boolean;
  /** Whether every sign-in has to pass a second factor on its account. */
  readonly demandsFactor: boolean;
  readonly stored: Target;
  /** Gives the number of records deleted. */
  drop(): Promise<number>;
}

export interface AuthenticatorKind {
  readonly name: string;
  /** Where it stands in lists, the lowest first. */
  readonly order: number;
  of(userId: string): Promise<Authenticator[]>;
  /** Where it can be a second factor: the name and form of its answer, and the check, which throws on a wrong one. */
  readonly factor?: {
    readonly input: string;
    readonly schema: z.ZodType;
    /** Whether any user has to pass it. */
    isInUse(): Promise<boolean>;
    verify(record: UserRecord, answer: never, actor: Actor): Promise<void>;
  };
}

export interface AuthenticatorExtensions {
  authenticatorKinds: readonly AuthenticatorKind[];
  /** Each says whether a rule, such as a tenant's, requires a second factor of a user. Any that they have is then demanded. */
  factorRules: readonly ((userId: string) => Promise<boolean>)[];
  /** Each may refuse, by throwing, to let a user add a key or another sign-in method. */
  beforeAddingAuthenticator: readonly ((record: UserRecord) => void)[];
}

/** What users have beside their password, of whatever kind, and the one way in which they gain and lose it. */
export interface Authenticators {
  kinds(): readonly AuthenticatorKind[];
  /** The kinds that can be a second factor, each with its check. */
  factorKinds(): (Omit<AuthenticatorKind, 'factor'> & NonNullable<AuthenticatorKind['factor']>)[];
  of(userId: string): Promise<Authenticator[]>;
  /** The kinds that a user can answer with, if a sign-in has to pass a second factor; otherwise none. */
  factorsDemanded(userId: string): Promise<string[]>;
  /** Whether a user has anything that can be a second factor. A yes is cached, as a session is. */
  hasFactor(userId: string): Promise<boolean>;
  /** Whether a session meets the guard's rule `secondFactor`. */
  hasPassedSecondFactor(session: Assurance | null | undefined): Promise<boolean>;
  countSignInMethods(record: UserRecord): Promise<number>;
  /** @throws `forbidden`, `not_confirmed` */
  requireMayAdd(record: UserRecord): void;
  /** To be called before a second factor is stored, so that no crash leaves it beside sessions that have not passed it. */
  endOtherSessions(owner: Owner, kept?: SaveOptions['keepSession']): Promise<UserRecord | null>;
  /** To be called once it is stored. It is dropped again if the session that added it has ended meanwhile. */
  added(owner: Owner, authenticator: Authenticator): Promise<Renewed | undefined>;
  /** `restore` undoes `drop`. @throws `forbidden` for the last sign-in method */
  remove(
    owner: Owner,
    authenticator: Authenticator & { restore?(): Promise<unknown> },
    done: Done,
    actor: Actor,
  ): Promise<void>;
}

interface Parts {
  edition: Edition;
  users: Users;
  sessions: Sessions;
  keepSession: KeepSession;
  defineLookUp: DefineLookUp;
  journal: Journal;
  cacheInvalidation: CacheInvalidation;
  extensions: () => AuthenticatorExtensions;
  provided: () => { signsInByMail?(record: UserRecord): boolean };
  now: () => number;
}

const lastSignInMethod = () => new AuthError('forbidden', { detail: accountTexts.last_way_in });

export function createAuthenticators({
  edition,
  users,
  sessions,
  keepSession,
  defineLookUp,
  journal,
  cacheInvalidation,
  extensions,
  provided,
  now,
}: Parts): Authenticators {
  const kinds = () => extensions().authenticatorKinds;
  const factorKinds = () => kinds().flatMap(({ factor, ...kind }) => (factor ? { ...kind, ...factor } : []));

  /** What a user has of each kind that can be a second factor. */
  async function factorsOf(userId: string) {
    const held = await Promise.all(factorKinds().map(async ({ name, of }) => ({ name, all: await of(userId) })));
    return held.filter(({ all }) => all.length > 0);
  }

  // Whatever takes a factor away publishes its user's id.
  const lookUpFactors = defineLookUp<{ userId: string; count: number }>({
    collection: {
      getMany: (_key, ids) =>
        Promise.all(ids.map(String).map(async (userId) => ({ userId, count: (await factorsOf(userId)).length }))),
    },
    by: 'userId',
    namesOf: () => [],
    isGood: ({ credential }) => credential.count > 0,
    followsAnother: true,
    isUnbatched: true,
  });

  const authenticators: Authenticators = {
    kinds,
    factorKinds,
    of: async (userId) => (await Promise.all(kinds().map((kind) => kind.of(userId)))).flat(),
    async factorsDemanded(userId) {
      const held = await factorsOf(userId);
      // Otherwise the password alone could add a second factor beside an ordinary passkey, and so meet the rule.
      const isRequired = async () =>
        (await Promise.all(extensions().factorRules.map((rule) => rule(userId)))).includes(true);
      const isDemanded =
        held.some(({ all }) => all.some((each) => each.demandsFactor)) || (held.length > 0 && (await isRequired()));
      return isDemanded ? held.map(({ name }) => name) : [];
    },

    hasFactor: async (userId) => (await lookUpFactors(userId)) !== undefined,

    async hasPassedSecondFactor(session) {
      if (!session?.secondFactorAt) return false;
      return !edition.guardChecksFactorRemains || authenticators.hasFactor(session.userId);
    },

    async countSignInMethods(record) {
      const others = (await authenticators.of(record.id)).map((each) => each.signsIn);
      return [record.password !== null, provided().signsInByMail?.(record), ...others].filter(Boolean).length;
    },

    requireMayAdd(record) {
      if (record.guest) throw new AuthError('forbidden');
      for (const check of extensions().beforeAddingAuthenticator) check(record);
    },

    endOtherSessions: ({ record, session }, kept = session) =>
      users.save(record.id, null, {
        onlyIf: (current) => holdsSession(current, session),
        ends: acts.addFactor.ends,
        keepSession: kept,
      }),

    async added(owner, added) {
      const { record, session } = owner;
      try {
        if (!added.demandsFactor) {
          const current = await users.get(record.id);
          if (!current || !holdsSession(current, session)) throw new AuthError('unauthenticated');
          return undefined;
        }
        // Sign-ins that were under way have not passed a factor that is demanded from now on.
        const renewed = await keepSession(session, (kept) => authenticators.endOtherSessions(owner, kept));
        await sessions.amend((renewed?.session ?? session).id, () => ({ secondFactorAt: new Date(now()) }));
        return renewed;
      } catch (error) {
        if (isAuthError(error, 'unauthenticated')) await added.drop();
        throw error;
      }
    },

    async remove({ record }, removed, done, actor) {
      if (removed.signsIn && (await authenticators.countSignInMethods(record)) < 2) throw lastSignInMethod();
      const report = removedReport(record, done, removed.label, actor);
      await journal.deleting(removed.stored, report, async () => {
        const dropped = await removed.drop();
        // Another request may have removed the other one at the same time.
        if (!removed.signsIn || (await authenticators.countSignInMethods(record)) > 0) return dropped;
        await removed.restore?.();
        throw lastSignInMethod();
      });
      // A cached `hasFactor`, and so a watch, may have rested on it.
      await cacheInvalidation.publish([record.id]);
    },
  };
  return authenticators;
}
