import { authenticatedAt } from '../../access/freshness.js';
import type { Actor } from '../../core/client.js';
import { digest, newStamp, newToken } from '../../core/tokens.js';
import type { WithUser } from '../../sessions/look-ups.js';
import type { Caller } from '../../sessions/session.js';
import { Match, type Where } from '../../store/contract.js';
import { isActive, type UserRecord } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import type { KnownClient } from './client.js';
import type { Clients } from './clients.js';
import type { Access, GrantRecord } from './collections.js';
import type { Context } from './index.js';

/** A grant that works, with its user unless it is a client's own. */
export interface LiveGrant {
  grant: GrantRecord;
  record: UserRecord | null;
}

const redeemWithin = 60_000;
/** Past this many for one user, a client loses the grant that it has not used for longest. */
const maxPerClient = 50;

export const isOwnedBy = (grant: GrantRecord, client: KnownClient) =>
  grant.clientId === client.id && (client.confidential || !grant.isConfidential);

/** A code begins with its grant's name, as each of that grant's refresh tokens does. */
export const newCode = () => newToken().slice(0, 22) + newToken();
export const nameIn = (code: string) => code.slice(0, 22);
export const grantIdOf = (code: string) => digest(nameIn(code));

/** Stores grants, says whether one still holds, and ends them. */
export function createGrants(context: Context, clients: Clients) {
  const { cipher, defineLookUp, cacheInvalidation, journal, singleSignOn, tokenService, now } = context;
  const collection = context.collections.grants;

  /** A client's own tokens end with its secret. */
  const marked = ({ secretHash }: KnownClient) => `client secret ${secretHash}`;
  const marks = new Map([...clients.fromOptions].map(([id, client]) => [id, cipher.pseudonyms(marked(client))]));

  function isGood({ credential: grant, record }: WithUser<GrantRecord>): boolean {
    if (grant.expiresAt.getTime() <= now() || (grant.isFromOptions && !marks.has(grant.clientId))) return false;
    if (grant.userId === null) return !grant.isFromOptions || !!marks.get(grant.clientId)?.includes(grant.stamp ?? '');
    return record !== null && isActive(record) && record.sessionStamp === grant.stamp;
  }

  const lookUp = defineLookUp<GrantRecord>({
    collection,
    by: 'id',
    namesOf: ({ id, clientId }) => [id, clientId],
    isGood,
  });

  async function upheld(found: WithUser<GrantRecord> | undefined): Promise<LiveGrant | undefined> {
    if (!found) return undefined;
    const { credential: grant, record } = found;
    return grant.sso && !(record && (await singleSignOn()?.holds(grant.sso, record))) ? undefined : { grant, record };
  }

  const draft = (id: string, client: KnownClient, { scopes, resources }: Access, ttl: number): GrantRecord => ({
    id,
    userId: null,
    clientId: client.id,
    clientName: client.name,
    scopes,
    resources,
    stamp: null,
    isFromOptions: client.source === 'options',
    isConfidential: client.confidential,
    sessionId: null,
    authenticatedAt: null,
    secondFactorAt: null,
    sso: null,
    code: null,
    current: '',
    recent: {},
    usedAt: null,
    createdAt: new Date(now()),
    expiresAt: new Date(now() + ttl),
    revision: newStamp(),
  });

  /** When it returns, no process accepts their tokens. `name` is one that all of them are cached under. */
  async function end(where: Where<GrantRecord>, name: string): Promise<void> {
    await collection.delete(where).finally(() => cacheInvalidation.publish([name]));
  }

  return {
    end,

    /** Through the cache, for an access token. */
    live: async (id: string) => upheld(await lookUp(id)),

    /** The same for a record that has just been read. */
    async check(grant: GrantRecord): Promise<LiveGrant | undefined> {
      const found = { credential: grant, record: grant.userId === null ? null : await context.users.get(grant.userId) };
      return isGood(found) ? upheld(found) : undefined;
    },

    /** A grant that waits for its code, on what this session has proved. */
    draftFor(
      { record, session }: Caller,
      client: KnownClient,
      access: Access,
      { id, code, ttl = redeemWithin }: Pick<GrantRecord, 'id' | 'code'> & { ttl?: number },
    ): GrantRecord {
      return {
        ...draft(id, client, access, ttl),
        userId: record.id,
        stamp: record.sessionStamp,
        sessionId: session.id,
        authenticatedAt: authenticatedAt(session),
        secondFactorAt: session.secondFactorAt,
        sso: session.sso ?? null,
        code,
      };
    },

    /** For a client's own token. */
    async createOwn(client: KnownClient, access: Access): Promise<GrantRecord> {
      const grant = {
        ...draft(newToken(), client, access, tokenService.ttl),
        stamp: cipher.pseudonym(marked(client)),
        usedAt: new Date(now()),
      };
      await collection.insert(grant);
      return grant;
    },

    async dropSurplus({ userId, clientId }: GrantRecord): Promise<void> {
      const all = (await collection.find({ userId, clientId })).filter(({ usedAt }) => usedAt);
      const surplus = all.sort((one, other) => Number(other.usedAt) - Number(one.usedAt)).slice(maxPerClient, 500);
      if (surplus.length > 0) await end({ id: new Match({ oneOf: surplus.map(({ id }) => id) }) }, userId as string);
    },

    /** Its code or one of its refresh tokens has come again, so somebody else may have it. */
    async endReplayed({ id, userId, clientId, clientName }: GrantRecord, by: Actor): Promise<void> {
      const report = reportOf('replayRefreshToken', userId, by, { clientId, name: clientName });
      await journal
        .deleting({ collection, id }, report, () => collection.delete({ id }))
        .finally(() => cacheInvalidation.publish([id]));
    },
  };
}

export type Grants = ReturnType<typeof createGrants>;
