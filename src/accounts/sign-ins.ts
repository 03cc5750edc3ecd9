import type { Identities } from '../access/identity.js';
import type { Catalogue } from '../core/catalogue.js';
import type { Actor, Client } from '../core/client.js';
import { actorOf } from '../core/client.js';
import { details } from '../core/error-texts.js';
import { AuthError } from '../core/errors.js';
import type { Text } from '../core/text.js';
import type { SignedIn } from '../sessions/calls.js';
import type { Caller } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { AuditLog } from '../users/audit-log.js';
import type { Credentials } from '../users/credentials.js';
import type { UserRecord } from '../users/record.js';
import { holdsSession, type Users } from '../users/users.js';
import type { Authenticators } from './authenticators.js';
import { type DefineFlowTokens, stepIsOver } from './flow-tokens.js';
import { type Hooks, runHook } from './hooks.js';

export interface CompletedSignIn {
  /** A follow-up that writes to the user leaves the result here. */
  record: UserRecord;
  actor: Actor;
  /** Who the client was signed in as before. */
  previous: Caller | null;
}

/** The one place where a sign-in completes, however the user was proved. */
export interface SignIns {
  /** Each may refuse the sign-in by throwing. */
  readonly checks: ((record: UserRecord, actor: Actor) => void | Promise<void>)[];
  /** Called once there is a session, before its token is handed out. */
  readonly afterSignIn: ((signIn: CompletedSignIn) => Promise<unknown>)[];
  /** The one answer to a wrong login or password. A feature may add to its wording, for everyone alike. */
  wrongCredentials: Text;
  /** Whose sign-in waits for its second factor. A new password or a ban since then has ended it. @throws `token_invalid`, `token_expired` */
  challenged(challenge: string | undefined): Promise<{ record: UserRecord; spend(): Promise<void> }>;
  /** The user whose login and password these are. `field` says which login it has to be. @throws `invalid_credentials` */
  byPassword(given: { login: string; field?: string; password: string }, client: Client): Promise<UserRecord>;
  /** Every check of `complete`, with no session after it. */
  check(record: UserRecord, client: Client): Promise<void>;
  /** `record` is the user as they were when proved: a reset or a ban since then refuses the sign-in. @throws `second_factor_required` */
  complete(record: UserRecord, client: Client, how?: { secondFactor: boolean }): Promise<SignedIn>;
  /** For an application that keeps a session of its own, as with Mongoose's `authenticate`. */
  completeWithoutSession(record: UserRecord, client: Client): Promise<void>;
}

export function createSignIns(
  hooks: Hooks,
  parts: {
    users: Users;
    sessions: Sessions;
    identities: Identities;
    credentials: Credentials;
    auditLog: AuditLog;
    catalogue: Catalogue;
    authenticators: Authenticators;
    defineFlowTokens: DefineFlowTokens;
  },
): SignIns {
  const { users, sessions, identities, credentials, auditLog, catalogue, authenticators, defineFlowTokens } = parts;
  const challenges = defineFlowTokens<{ userId: string; stamp: string }>('second factor', 5 * 60_000);
  const checks: SignIns['checks'] = [];
  const afterSignIn: SignIns['afterSignIn'] = [];

  async function rememberLanguage(signIn: CompletedSignIn): Promise<void> {
    const locale = catalogue.match(signIn.actor.locale);
    if (!locale || signIn.record.locale) return;
    signIn.record =
      (await users.updateMetadata(signIn.record, (current) => (current.locale ? null : { locale }))) ?? signIn.record;
  }
  afterSignIn.push(rememberLanguage);

  async function check(proved: UserRecord, client: Client, { secondFactor } = { secondFactor: false }): Promise<void> {
    if (proved.deletedAt) throw new AuthError('invalid_credentials');
    if (proved.disabledAt) throw new AuthError('disabled');
    for (const run of checks) await run(proved, actorOf(client));
    const factors = secondFactor ? [] : await authenticators.factorsDemanded(proved.id);
    if (factors.length > 0) {
      const challenge = challenges.issue({ userId: proved.id, stamp: proved.sessionStamp });
      throw new AuthError('second_factor_required', { halfway: { challenge, factors } });
    }
    await runHook(hooks.beforeSignIn, users.user(proved), client);
  }

  async function checkAndAudit(proved: UserRecord, client: Client, how?: { secondFactor: boolean }): Promise<void> {
    try {
      await check(proved, client, how);
    } catch (error) {
      const reason = error instanceof AuthError ? error.code : 'internal_error';
      if (reason !== 'second_factor_required') await auditLog.record('session.refused', proved.id, client, { reason });
      throw error;
    }
  }

  async function followUp(record: UserRecord, client: Client, previous: Caller | null): Promise<UserRecord> {
    const signIn = { record, actor: actorOf(client), previous };
    for (const follow of afterSignIn) await follow(signIn);
    return signIn.record;
  }

  const signIns: SignIns = {
    checks,
    afterSignIn,
    wrongCredentials: details.invalid_credentials,
    check,
    async challenged(challenge) {
      const { data, spend, isSpent } = challenges.read(challenge);
      const record = await users.get(data.userId);
      if (!record || record.sessionStamp !== data.stamp || (await isSpent())) throw stepIsOver();
      return { record, spend };
    },
    async byPassword({ login, field, password }, client) {
      // The attempt counts against the same account whichever field is named, or the counts could be played off against each other.
      const subject = await credentials.identify(login);
      const isNamedRight = field === undefined || subject.through.some(({ name }) => name === field);
      const right = await credentials.verify(subject, { password }, client, isNamedRight ? undefined : {});
      if (!right || !subject.record) throw new AuthError('invalid_credentials', { detail: signIns.wrongCredentials });
      return subject.record;
    },
    async complete(proved, client, how) {
      await checkAndAudit(proved, client, how);
      const previous = await identities.callerOf(client.token, client);
      const { session, token } = await sessions.create(proved, { ...client, actorId: proved.id }, how);
      const record = await users.get(proved.id);
      if (!record || !holdsSession(record, session)) {
        await sessions.revoke({ id: session.id });
        throw new AuthError('invalid_credentials');
      }
      return { user: users.user(await followUp(record, client, previous)), session: sessions.view(session), token };
    },
    async completeWithoutSession(proved, client) {
      await checkAndAudit(proved, client);
      await followUp(proved, client, await identities.callerOf(client.token, client));
    },
  };
  return signIns;
}
