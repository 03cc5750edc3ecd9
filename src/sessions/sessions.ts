import { writeBestEffort } from '../core/best-effort.js';
import type { Actor } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import type { Events } from '../core/events.js';
import type { Logger } from '../core/logger.js';
import { currentRequest } from '../core/request-context.js';
import { kindOfToken } from '../core/token-kinds.js';
import { digest, newStamp, newToken } from '../core/tokens.js';
import type { Collection, Store } from '../store/contract.js';
import { revise } from '../store/revise.js';
import type { CacheInvalidation } from '../users/cache-invalidation.js';
import type { EventLog, Raised } from '../users/event-log.js';
import type { Journal } from '../users/journal.js';
import { copy, type UserRecord } from '../users/record.js';
import { reportOf } from '../users/reports.js';
import { holdsSession, type Users } from '../users/users.js';
import { createEnding, type EndingExtensions, type SessionEnding } from './ending.js';
import { createSessionEvents } from './events.js';
import { holdsImpersonation, type Impersonations, impersonationStamp, isImpersonation } from './impersonation.js';
import { createLifetimes, type Lifetime } from './lifetime.js';
import type { DefineLookUp, WithUser } from './look-ups.js';
import type { SessionSettings } from './options.js';
import { type Caller, type Session, type SessionRecord, sessionsSpec } from './session.js';
import type { SingleSignOn, SsoGrant } from './sso.js';

export interface SessionExtensions extends EndingExtensions {
  /** Called when a session's last use is written, which is seldom. */
  afterSessionUsed: readonly ((caller: Caller) => Promise<unknown>)[];
}

export interface SessionTerms extends Lifetime, Partial<Pick<SessionRecord, 'authenticatedAt' | 'secondFactorAt'>> {
  /** In place of a random one. It must be as hard to guess. */
  token?: string;
  /** `null` only to go on with what a release that recorded no method has begun. */
  method: SessionRecord['method'];
  sso?: SsoGrant | undefined;
}

export interface Sessions extends SessionEnding {
  readonly events: Events;
  eventsOfChange(before: UserRecord, after: UserRecord): Promise<Raised[]>;
  /** Grants a session under the stamp in `record`. If that has been replaced since it was read, the session is born dead. */
  create(record: UserRecord, actor: Actor, terms: SessionTerms): Promise<{ session: SessionRecord; token: string }>;
  /** Whose token this is. `null` for anything but a live session of an active user. */
  check(token: string, actor: Actor): Promise<Caller | null>;
  /** Likewise for the session that a verified token names. */
  checkId(id: string, actor: Actor): Promise<Caller | null>;
  /** Likewise, whoever asks: it does not count as a use, and no binding applies. */
  findLive(id: string): Promise<Caller | null>;
  /** Whether this is the token of a stored session, live or not. */
  isToken(token: string): Promise<boolean>;
  /** Gives a session a new token in place of the one that it has in this record. Of any number of callers, one gets it. A `ttl` counts from now. */
  replaceToken(session: SessionRecord, lifetime: Lifetime): Promise<{ session: SessionRecord; token: string } | null>;
  /** A user's live sessions, the last used first. */
  list(record: UserRecord): Promise<SessionRecord[]>;
  count(): Promise<number>;
  /** Deletes those sessions of a user that a tenant's single sign-on gave, and no longer holds. */
  dropEndedSso(userId: string): Promise<void>;
  amend(
    id: string,
    edit: (current: SessionRecord) => Partial<Pick<Session, 'data' | 'secondFactorAt'>>,
  ): Promise<SessionRecord | null>;
  /** Notes that a session's user has just proved who they are. @throws `unauthenticated` if it has ended */
  markAuthenticated(session: SessionRecord, how: { method: string; isSecondFactor: boolean }, by: Actor): Promise<void>;
  view(session: SessionRecord): Session;
}

interface Parts {
  store: Store;
  users: Users;
  cacheInvalidation: CacheInvalidation;
  journal: Journal;
  eventLog: EventLog;
  defineLookUp: DefineLookUp;
  extensions: () => SessionExtensions;
  provided: () => { impersonations?: Impersonations; sso?: SingleSignOn };
  logger: Logger;
  now: () => number;
}

const agentOf = ({ userAgent }: Actor) => userAgent?.slice(0, 512).toWellFormed() ?? null;

export function createSessions(
  options: SessionSettings,
  { store, users, cacheInvalidation, journal, eventLog, defineLookUp, extensions, provided, logger, now }: Parts,
): Sessions {
  const collection: Collection<SessionRecord> = store.collection(sessionsSpec);
  const events = createSessionEvents({ collection, users, eventLog, journal, view });
  const { end, ...ending } = createEnding({ collection, users, events, journal, cacheInvalidation, extensions });
  const { grant, endOf, lapseOf } = createLifetimes(options);
  const touchEvery = Math.min(60_000, (options.idle || options.ttl) / 20);

  function isLive(session: SessionRecord, record: UserRecord): boolean {
    const holds = isImpersonation(session) ? holdsImpersonation : holdsSession;
    return holds(record, session) && lapseOf(session, session.lastUsedAt) > now();
  }

  const restsOnMore = (session: SessionRecord) => !!session.sso || isImpersonation(session);

  /** Checks what else a session rests on: a connection, or an admin. With that feature off, it is nobody's. */
  async function upheld(caller: Caller, client?: Actor): Promise<Caller | null> {
    const { sso } = caller.session;
    if (sso && !(await provided().sso?.holds(sso, caller.record))) return null;
    if (!isImpersonation(caller.session)) return caller;
    const impersonator = await provided().impersonations?.actorOf(caller, client);
    return impersonator ? { ...caller, impersonator } : null;
  }

  async function touch(caller: Caller): Promise<void> {
    const { id, lastUsedAt: previous } = caller.session;
    const lastUsedAt = new Date(now());
    const changes = { lastUsedAt, lapsesAt: new Date(lapseOf(caller.session, lastUsedAt)) };
    Object.assign(caller.session, changes);
    if (!(await collection.update({ id, lastUsedAt: previous }, changes)) || caller.impersonator) return;
    for (const follow of extensions().afterSessionUsed) await follow(caller);
  }

  const kind = {
    collection,
    namesOf: ({ id, tokenHash }: SessionRecord) => [id, tokenHash],
    isGood: ({ credential, record }: WithUser<SessionRecord>) => record !== null && isLive(credential, record),
  };
  const [byToken, byId] = [defineLookUp({ ...kind, by: 'tokenHash' }), defineLookUp({ ...kind, by: 'id' })];

  async function use(found: WithUser<SessionRecord> | undefined, actor: Actor): Promise<Caller | null> {
    if (!found?.record) return null;
    const { credential: session, record } = found;
    if (options.bindIp && session.ip !== null && session.ip !== actor.ip) return null;
    if (options.bindUserAgent && session.userAgent !== null && session.userAgent !== agentOf(actor)) return null;
    const caller = restsOnMore(session) ? await upheld({ record, session }, actor) : { record, session };
    if (!caller) return null;
    if (now() - session.lastUsedAt.getTime() >= touchEvery && !currentRequest()?.watch)
      await writeBestEffort(logger, touch(caller));
    return caller;
  }

  async function list(record: UserRecord): Promise<SessionRecord[]> {
    const sessions = await collection.find({ userId: record.id }, { sort: 'lastUsedAt', descending: true });
    const live = sessions.filter((session) => isLive(session, record));
    const callers = await Promise.all(live.map((session) => upheld({ record, session })));
    return callers.flatMap((caller) => caller?.session ?? []);
  }

  function view(session: SessionRecord): Session {
    const { id, userId, method, createdAt, lastUsedAt, secondFactorAt, ip, userAgent, data } = session;
    const expiresAt = new Date(endOf(session));
    return {
      id,
      userId,
      method,
      createdAt: copy(createdAt),
      lastUsedAt: copy(lastUsedAt),
      expiresAt,
      secondFactorAt: copy(secondFactorAt),
      ip,
      userAgent,
      data: copy(data),
    };
  }

  return {
    ...ending,
    events: events.emitters,
    eventsOfChange: events.ofChange,
    check: async (token, actor) => (kindOfToken(token) === 'session' ? use(await byToken(digest(token)), actor) : null),
    checkId: async (id, actor) => use(await byId(id), actor),
    async findLive(id) {
      const found = await byId(id);
      return found?.record ? upheld({ record: found.record, session: found.credential }) : null;
    },
    isToken: async (token) => (await collection.get('tokenHash', digest(token))) !== null,
    async replaceToken(session, lifetime) {
      const { id, tokenHash } = session;
      const token = newToken();
      const granted = grant(now(), lifetime);
      const lapsesAt = new Date(lapseOf({ ...session, ...granted }, session.lastUsedAt));
      const changes = { tokenHash: digest(token), ...granted, lapsesAt };
      if (!(await collection.update({ id, tokenHash }, changes))) return null;
      await cacheInvalidation.publish([id]);
      return { session: { ...session, ...changes }, token };
    },
    list,
    view,

    async create(record, actor, terms) {
      const { authenticatedAt = null, secondFactorAt = null, token = newToken(), method, sso = null } = terms;
      const time = new Date(now());
      const granted = grant(time.getTime(), terms);
      const session: SessionRecord = {
        id: store.newId(),
        tokenHash: digest(token),
        userId: record.id,
        stamp: record.sessionStamp,
        method,
        sso,
        createdAt: time,
        lastUsedAt: time,
        ...granted,
        lapsesAt: new Date(lapseOf({ createdAt: time, ...granted }, time)),
        authenticatedAt,
        secondFactorAt,
        ip: actor.ip ?? null,
        userAgent: agentOf(actor),
        data: {},
        revision: newStamp(),
        // It is never fresh proof, and the admin's IP address and device are not the user's to see.
        ...(method === 'impersonation' && {
          stamp: impersonationStamp(record),
          authenticatedAt: new Date(0),
          ip: null,
          userAgent: null,
        }),
      };
      const report = reportOf('signIn', record.id, actor, { sessionId: session.id, ...(method && { method }) });
      const withEvent = { ...report, events: [events.stored.created(session, record)] };
      await journal.insert(collection, session, withEvent);
      if (options.maxPerUser && !isImpersonation(session)) {
        const others = (await list(record)).filter((other) => other.id !== session.id && !isImpersonation(other));
        const surplus = others.slice(options.maxPerUser - 1);
        const oldest = surplus.slice(-1000);
        const ids = oldest.map(({ id }) => id);
        if (ids.length > 0) await end(oldest, ids, ({ userId }) => ({ userId, by: actor, done: [] }));
      }
      await events.raise.created(session, record);
      return { session, token };
    },

    count: () => collection.count({}),
    async dropEndedSso(userId) {
      const record = await users.get(userId);
      if (!record) return;
      const ended: SessionRecord[] = [];
      for (const session of await collection.find({ userId }))
        if (session.sso && !(await upheld({ record, session }))) ended.push(session);
      const reportOn = ({ id }: SessionRecord) => reportOf('endSession', userId, undefined, { sessionId: id });
      if (ended.length > 0) await end(ended, [userId], reportOn);
    },
    async amend(id, edit) {
      const revised = await revise<SessionRecord>(collection, id, edit);
      if (revised) await cacheInvalidation.publish([id]);
      return revised?.after ?? null;
    },
    async markAuthenticated({ id, userId }, { method, isSecondFactor }, by) {
      const time = new Date(now());
      const proved = { authenticatedAt: time, ...(isSecondFactor && { secondFactorAt: time }) };
      const commit = journal.revising<SessionRecord>(collection, () =>
        reportOf('reauthenticate', userId, by, { sessionId: id, method }),
      );
      if (!(await revise(collection, id, () => proved, undefined, commit))) throw new AuthError('unauthenticated');
      await cacheInvalidation.publish([id]);
    },
  };
}
