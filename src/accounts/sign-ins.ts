import type { Identities } from '../access/identity.js';
import type { Catalogue } from '../core/catalogue.js';
import { type Actor, type Client, type RequestInfo, requestInfoOf } from '../core/client.js';
import { AuthError, codeFor, isAuthError } from '../core/errors.js';
import type { Meter } from '../core/meter.js';
import { currentRequest, noteOfRequest } from '../core/request-context.js';
import type { Text } from '../core/text.js';
import type { Fields } from '../fields/fields.js';
import type { SignedIn } from '../sessions/calls.js';
import { type Lifetime, readTtl } from '../sessions/lifetime.js';
import type { Caller, SessionRecord, SignInInfo } from '../sessions/session.js';
import type { Sessions, SessionTerms } from '../sessions/sessions.js';
import type { Store } from '../store/contract.js';
import type { AuditLog } from '../users/audit-log.js';
import { bansIn } from '../users/bans.js';
import type { Credentials } from '../users/credentials.js';
import type { UserRecord } from '../users/record.js';
import type { User } from '../users/user.js';
import { holdsSession, type Users } from '../users/users.js';
import type { Authenticators } from './authenticators.js';
import { type DefineFlowTokens, stepIsOver } from './flow-tokens.js';
import { type CheckChange, type HookExtensions, runHooks } from './hooks.js';
import type { Limits } from './limits.js';
import {
  type Answer,
  type Beginning,
  beginningOf,
  createSignInSteps,
  type Progress,
  type StepExtensions,
} from './sign-in-steps.js';

export interface CompletedSignIn {
  readonly record: UserRecord;
  /** `null` where the application keeps a session of its own. */
  readonly session: SessionRecord | null;
  readonly request: RequestInfo;
  readonly beginning: Beginning;
  /** Who the client was signed in as before. */
  readonly previous: Caller | null;
}

/** In the order in which a sign-in meets them. After the checks come the second factor, the hooks and the steps. */
export interface SignInExtensions {
  /** Each may refuse the sign-in by throwing. With a second factor they run before it, and again with it. */
  signInChecks: readonly ((record: UserRecord) => void)[];
  /** What to note on the user. It all goes into one write. */
  signInMetadata: readonly ((current: UserRecord, request: RequestInfo) => Partial<UserRecord>)[];
  /** Called once that is written, before the session's token is handed out. */
  afterSignIn: readonly ((signIn: CompletedSignIn) => Promise<unknown>)[];
}

/** The one place where a sign-in completes, however the user was authenticated. */
export interface SignIns {
  /** Whose sign-in waits for its second factor. A new password or a ban since then has ended it. @throws `token_invalid`, `token_expired` */
  challenged(
    challenge: string | undefined,
  ): Promise<{ record: UserRecord; beginning: Beginning; spend(): Promise<void> }>;
  /** The user whose login and password these are. `field` says which login it has to be. @throws `invalid_credentials` */
  byPassword(
    given: { login: string; field?: string; password: string; isBasic?: boolean },
    client: Client,
  ): Promise<UserRecord>;
  /** Whether a user is neither disabled, removed nor waiting for confirmation. It asks no hook. */
  isAllowed(record: UserRecord): boolean;
  /** The user, enabled if their ban has ended. Housekeeping does that too, up to a minute later. */
  liftEndedBan(record: UserRecord): Promise<UserRecord>;
  /** Every check of `complete`, with no session after it. */
  check(record: UserRecord, client: Client, how: Beginning): Promise<void>;
  /** `record` is the user as they were when proved: a reset or a ban since then refuses the sign-in. @throws `second_factor_required`, `step_required` */
  complete(record: UserRecord, client: Client, how: Beginning & { secondFactor?: boolean }): Promise<SignedIn>;
  /**
   * `complete`, where signing in also spends a link or changes the account. `commit` does that once nothing has refused
   * `expected`, the user as they will be, and gives them as they are.
   */
  completeAfter(
    expected: UserRecord,
    client: Client,
    how: Beginning,
    commit: () => Promise<UserRecord>,
  ): Promise<SignedIn>;
  /** Whose sign-in waits at a step, and at which. @throws `token_invalid`, `token_expired` */
  waitingAt(challenge: string | undefined): Promise<{ record: UserRecord; step: string }>;
  /** Answers that step, and goes on. @throws `step_required` for the next one */
  resume(challenge: string | undefined, answer: Answer, client: Client): Promise<SignedIn>;
  /** Ends every user's sign-ins that wait for a second factor or at a step. */
  endWaiting(): Promise<void>;
  /**
   * For a user who is signed in to the old system. The checks and hooks apply, but nothing is asked of the user, so the
   * session is no fresh proof and has passed no second factor.
   */
  carryOver(record: UserRecord, request: RequestInfo, token: string): Promise<SignedIn>;
  /** Gives a session that was carried over a token of its own, and the life that the client asks for. @throws `unauthenticated` */
  takeOver(caller: Caller, client: Client): Promise<SignedIn>;
  /** For an application that keeps a session of its own, as with Mongoose's `authenticate`. */
  completeWithoutSession(record: UserRecord, client: Client, how: Beginning): Promise<void>;
}

interface Parts {
  store: Store;
  users: Users;
  fields: Fields;
  checkChange: CheckChange;
  sessions: Sessions;
  identities: Identities;
  credentials: Credentials;
  limits: Limits;
  auditLog: AuditLog;
  catalogue: Catalogue;
  authenticators: Authenticators;
  defineFlowTokens: DefineFlowTokens;
  extensions: () => SignInExtensions & HookExtensions & StepExtensions;
  now: () => number;
  /** `wrongCredentials` rewords the one answer to a wrong login or password, for everyone alike. */
  provided: () => { wrongCredentials?: Text; meter?: Meter };
}

/** Of the requests of one sign-in, the last that asks for a `ttl` counts. */
const withTtl = <Begun extends Beginning>(begun: Begun, client: Client): Begun => ({
  ...begun,
  ttl: readTtl(client.ttl) ?? begun.ttl,
});

const atStart = (how: Beginning): Progress => ({ ...beginningOf(how), secondFactorAt: null, stepsDone: [] });

const lifetimeOf = (ttl: number | undefined): Lifetime => ({ ttl, isForCookie: !!currentRequest()?.browserCookies });

export function createSignIns(parts: Parts): SignIns {
  const { users, sessions, identities, credentials, auditLog, catalogue, authenticators, extensions, provided } = parts;
  const challenges = parts.defineFlowTokens<{ userId: string; stamp: string } & Beginning>('second factor', 5 * 60_000);
  const steps = createSignInSteps(parts);
  const { liftIfEnded } = bansIn(parts);

  function metadataOf(current: UserRecord, client: Client): Partial<UserRecord> {
    const request = requestInfoOf(client);
    const locale = current.locale ? undefined : catalogue.match(request.locale);
    const parts = extensions().signInMetadata.map((note) => note(current, request));
    return Object.assign(locale ? { locale } : {}, ...parts);
  }

  function requireAllowed(record: UserRecord): void {
    if (record.deletedAt) throw new AuthError('invalid_credentials');
    if (record.disabledAt) throw new AuthError('disabled');
    for (const check of extensions().signInChecks) check(record);
  }

  const askHooks = (proved: UserRecord, request: RequestInfo, { method }: SignInInfo) =>
    runHooks(
      extensions().beforeSignIn.map((hook) => (user: User, info: Actor) => hook(user, info, { method })),
      () => users.user(proved),
      request,
    );

  /** All that can refuse an authenticated user. */
  async function admit(proved: UserRecord, request: RequestInfo, progress: Progress): Promise<void> {
    requireAllowed(proved);
    const factors = progress.secondFactorAt ? [] : await authenticators.factorsDemanded(proved.id);
    if (factors.length > 0) {
      const challenge = challenges.issue({ ...beginningOf(progress), userId: proved.id, stamp: proved.sessionStamp });
      throw new AuthError('second_factor_required', { halfway: { challenge, factors } });
    }
    await askHooks(proved, request, progress);
  }

  const admitAndAudit = (proved: UserRecord, actor: Actor, progress: Progress) =>
    auditRefusal(proved, actor, () => admit(proved, actor, progress));

  async function auditRefusal(proved: UserRecord, actor: Actor, admitting: () => Promise<void>): Promise<void> {
    try {
      await admitting();
    } catch (error) {
      const reason = codeFor(error);
      provided().meter?.signIn(reason);
      if (reason !== 'second_factor_required') await auditLog.record('session.refused', proved.id, actor, { reason });
      throw error;
    }
  }

  async function followUp(record: UserRecord, client: Client, about: Omit<CompletedSignIn, 'record' | 'request'>) {
    for (const follow of extensions().afterSignIn) await follow({ ...about, record, request: requestInfoOf(client) });
  }

  async function startSession(proved: UserRecord, client: Client, progress: Progress): Promise<SignedIn> {
    await steps.requireDone(proved, progress);
    return grant(proved, client, { ...progress, ...lifetimeOf(progress.ttl) });
  }

  async function grant(proved: UserRecord, client: Client, terms: SessionTerms & Beginning): Promise<SignedIn> {
    const previous = await identities.callerOf(client.token, client);
    const { session, token } = await sessions.create(proved, { ...client, actorId: proved.id }, terms);
    // This also shows a reset or a ban that has come since the user was proved.
    const note = (current: UserRecord) => (holdsSession(current, session) ? metadataOf(current, client) : null);
    const record =
      (!session.sso || (await sessions.findLive(session.id))) && (await users.updateMetadata(proved, note));
    if (!record) {
      await sessions.revoke({ id: session.id });
      throw new AuthError('invalid_credentials');
    }
    provided().meter?.signIn('success');
    noteOfRequest({ userId: record.id });
    await followUp(record, client, { session, previous, beginning: beginningOf(terms) });
    return { user: users.user(record), session: sessions.view(session), token };
  }

  return {
    waitingAt: steps.waiting,
    liftEndedBan: liftIfEnded,

    isAllowed(record) {
      try {
        requireAllowed(record);
        return true;
      } catch {
        return false;
      }
    },
    async endWaiting() {
      await challenges.spendAll();
      await steps.endWaiting();
    },
    async challenged(challenge) {
      const { data, spend, isSpent } = challenges.read(challenge);
      const record = await users.get(data.userId);
      if (!record || record.sessionStamp !== data.stamp || (await isSpent())) throw stepIsOver();
      return { record, beginning: beginningOf(data), spend };
    },
    async byPassword(given, client) {
      try {
        const record = await parts.limits.verifyAfterCaptcha(given, client, () =>
          credentials.verifyLogin(given, client),
        );
        if (!record) throw new AuthError('invalid_credentials', { detail: provided().wrongCredentials });
        return await liftIfEnded(record);
      } catch (error) {
        provided().meter?.signIn(codeFor(error));
        throw error;
      }
    },
    async check(record, client, how) {
      const proved = await liftIfEnded(record);
      await admit(proved, client, atStart(how));
      await steps.requireDone(proved, atStart(how));
    },
    async complete(record, client, how) {
      const proved = await liftIfEnded(record);
      const progress = {
        ...atStart(withTtl(how, client)),
        secondFactorAt: how.secondFactor ? new Date(parts.now()) : null,
      };
      await admitAndAudit(proved, client, progress);
      return startSession(proved, client, progress);
    },
    async completeAfter(expected, client, how, commit) {
      const progress = atStart(withTtl(how, client));
      await admitAndAudit(expected, client, progress).catch(async (error) => {
        if (isAuthError(error, 'second_factor_required')) await commit();
        throw error;
      });
      return startSession(await commit(), client, progress);
    },

    async resume(challenge, answer, client) {
      const waiting = await steps.waiting(challenge);
      const { ttl } = withTtl(waiting.progress, client);
      // Minutes may have passed, and the answer may come from elsewhere.
      await admitAndAudit(waiting.record, client, waiting.progress);
      const { record, progress } = await waiting.submit(answer, client);
      return startSession(record, client, { ...progress, ttl });
    },
    async carryOver(record, request, token) {
      const client = requestInfoOf(request);
      const method = 'legacy_token';
      await auditRefusal(record, client, async () => {
        requireAllowed(record);
        await askHooks(record, client, { method });
      });
      return grant(record, client, { token, authenticatedAt: new Date(0), method, isHandedOver: true });
    },
    async takeOver({ record, session }, client) {
      const own = await sessions.replaceToken(session, lifetimeOf(readTtl(client.ttl)));
      if (!own) throw new AuthError('unauthenticated');
      return { user: users.user(record), session: sessions.view(own.session), token: own.token };
    },
    async completeWithoutSession(record, client, how) {
      const proved = await liftIfEnded(record);
      await admitAndAudit(proved, client, atStart(how));
      await steps.requireDone(proved, atStart(how));
      const previous = await identities.callerOf(client.token, client);
      const noted = await users.updateMetadata(proved, (current) => metadataOf(current, client));
      await followUp(noted ?? proved, client, { session: null, previous, beginning: how });
    },
  };
}
