import type { Client } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { fill, type Text } from '../core/text.js';
import type { Mail } from '../mail/mail.js';
import type { Sessions } from '../sessions/sessions.js';
import type { AuditEvent, AuditKind, AuditLog } from '../users/audit-log.js';
import type { UserRecord } from '../users/record.js';
import { holdsSession, type Users } from '../users/users.js';
import type { Authenticator, Authenticators } from './authenticators.js';
import { accountTexts, securityNotice } from './notices.js';
import { expectSessionToken, isRecent, type Owner, type Prove } from './reauthentication.js';

type Entry = [AuditKind, AuditEvent['data']];

/** The one way in which users gain and lose their means of proof. */
export interface Custody {
  /** Each may refuse, by throwing, to let a user add a key or another sign-in method. */
  readonly beforeAdding: ((record: UserRecord) => void)[];
  /** @throws `forbidden`, `not_confirmed` */
  expectMayAdd(record: UserRecord): void;
  /** What a password cannot prove must have been proved just now: a second factor, or a sign-in without a password. @throws `reauthentication_required` */
  expectFreshEnough(owner: Owner): Promise<void>;
  /** Fresh proof, as full as a sign-in. */
  prove(owner: Owner, password: unknown, client: Client): Promise<void>;
  /** To be called before a second factor is stored, so that no crash leaves it beside sessions that have not passed it. */
  endOtherSessions(owner: Owner): Promise<UserRecord | null>;
  /** To be called once it is stored. It is dropped again if the session that added it has ended meanwhile. */
  added(owner: Owner, authenticator: Authenticator, entry: Entry, client: Client): Promise<void>;
  /** `restore` undoes `drop`. @throws `forbidden` for the last sign-in method */
  remove(
    owner: Owner,
    authenticator: Authenticator & { restore?(): Promise<unknown> },
    entry: Entry,
    client: Client,
  ): Promise<void>;
  /** Writes the audit log, and mails the user. */
  announce(record: UserRecord, body: Text, entry: Entry, client: Client): Promise<void>;
}

interface Parts {
  users: Users;
  sessions: Sessions;
  authenticators: Authenticators;
  prove: Prove;
  auditLog: AuditLog;
  mail: Mail | null;
  now: () => number;
}

export function createCustody({ users, sessions, authenticators, prove, auditLog, mail, now }: Parts): Custody {
  const lastSignInMethod = () => new AuthError('forbidden', { detail: accountTexts.last_way_in });

  const custody: Custody = {
    beforeAdding: [],

    expectMayAdd(record) {
      if (record.guest) throw new AuthError('forbidden');
      for (const check of custody.beforeAdding) check(record);
    },

    async expectFreshEnough({ record, session }) {
      const isStale =
        (record.password === null && !isRecent(session.createdAt, now())) ||
        (!isRecent(session.secondFactorAt, now()) && (await authenticators.factorsDemanded(record.id)).length > 0);
      if (isStale) throw new AuthError('reauthentication_required');
    },

    async prove(owner, password, client) {
      expectSessionToken(owner);
      await custody.expectFreshEnough(owner);
      await prove(owner, { name: 'password', password }, client);
    },

    endOtherSessions: ({ record, session }) =>
      users.save(record.id, null, {
        onlyIf: (current) => holdsSession(current, session),
        endSessions: true,
        keepSession: session,
      }),

    async added(owner, added, entry, client) {
      const { record, session } = owner;
      // Sign-ins that were under way have not passed a factor that is demanded from now on.
      const current = added.demandsFactor ? await custody.endOtherSessions(owner) : await users.get(record.id);
      if (!current || !holdsSession(current, session)) {
        await added.drop();
        throw new AuthError('unauthenticated');
      }
      if (added.demandsFactor) await sessions.amend(session.id, () => ({ secondFactorAt: new Date(now()) }));
      await custody.announce(record, fill(accountTexts.added_body, { means: [added.label] }), entry, client);
    },

    async remove({ record }, removed, entry, client) {
      if (removed.signsIn && (await authenticators.countSignInMethods(record)) < 2) throw lastSignInMethod();
      await removed.drop();
      // Another request may have removed the other one at the same time.
      if (removed.signsIn && (await authenticators.countSignInMethods(record)) === 0) {
        await removed.restore?.();
        throw lastSignInMethod();
      }
      await custody.announce(record, fill(accountTexts.removed_body, { means: [removed.label] }), entry, client);
    },

    async announce(record, body, [kind, data], client) {
      await auditLog.record(kind, record.id, client, data);
      await mail?.queue(securityNotice(body), record, { locale: client.locale });
    },
  };
  return custody;
}
