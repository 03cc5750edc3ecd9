import type { Authenticator } from '../../accounts/authenticators.js';
import { digest, newStamp } from '../../core/tokens.js';
import type { SsoGrant } from '../../sessions/sso.js';
import { Match } from '../../store/contract.js';
import { scanPages } from '../../store/scan.js';
import type { UserRecord } from '../../users/record.js';
import type { ConnectionRecord, LinkRecord } from './collections.js';
import { covers, provedDomainOf } from './connection.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

/** A link, with what it rests on as that is now. */
export interface Standing extends LinkRecord {
  /** Missing if it is gone, or has another issuer than the link was made with. */
  connection: ConnectionRecord | undefined;
  /** When the user's present membership began, if they have one. */
  memberSince: Date | undefined;
}

/** Each waits once for the other processes, and these wait together. */
const sideBySide = 25;

export const linkIdOf = ({ linkStamp }: ConnectionRecord, subject: string) =>
  digest(JSON.stringify([linkStamp, subject]));

const stampOf = ({ stamp, connection }: Standing) => `${connection?.sessionStamp} ${stamp}`;

export const grantOf = (link: Standing, address: unknown): SsoGrant => ({
  tenantId: link.tenantId,
  linkId: link.id,
  stamp: stampOf(link),
  proof: (link.connection && provedDomainOf(link.connection, address)?.token) ?? '',
});

/** Which account each identity opens, and for how long. */
export function createLinks(context: Context) {
  const { fields, roles, users, sessions, tenancy, journal, defineLookUp, cacheInvalidation } = context;
  const { links: collection, connections } = context.collections;

  const isSiteAdmin = (record: UserRecord) => roles.countsAs(record.roles, 'admin');

  /** A connection speaks for no account outside its proved domains, and for no admin of the whole site. */
  const speaksFor = (connection: ConnectionRecord, record: UserRecord) =>
    covers(connection, record[fields.contact?.name ?? '']) && !isSiteAdmin(record);

  const isSound = ({ connection, joinedAt, memberSince }: Standing, record: UserRecord | null) =>
    !!connection &&
    !!record &&
    !!joinedAt &&
    joinedAt.getTime() === memberSince?.getTime() &&
    speaksFor(connection, record);

  const signsIn = (link: Standing, record: UserRecord | null) => !!link.connection?.enabled && isSound(link, record);

  async function withStanding(found: readonly LinkRecord[]): Promise<Standing[]> {
    if (found.length === 0) return [];
    const [stored, joinedAt] = await Promise.all([
      connections.getMany('id', [...new Set(found.map(({ tenantId }) => tenantId))]),
      tenancy.joinedAt(found.map(({ tenantId, userId }) => tenancy.memberId(tenantId, userId))),
    ]);
    return found.map((link) => ({
      ...link,
      connection: stored.find((each) => each.id === link.tenantId && linkIdOf(each, link.subject) === link.id),
      memberSince: joinedAt.get(tenancy.memberId(link.tenantId, link.userId)),
    }));
  }

  const byIds = async (ids: readonly string[]) => withStanding(await collection.getMany('id', ids));
  const ofUser = async (userId: string) => withStanding(await collection.find({ userId }));

  const lookUp = defineLookUp<Standing>({
    collection: { getMany: (_key, ids) => byIds(ids.map(String)) },
    by: 'id',
    namesOf: ({ id, tenantId, userId }) => [id, tenantId, tenancy.memberId(tenantId, userId)],
    isGood: ({ credential, record }) => signsIn(credential, record),
    followsAnother: true,
  });

  function authenticatorOf({ id, userId }: Pick<LinkRecord, 'id' | 'userId'>, isWayIn: boolean): Authenticator {
    return {
      label: texts.label,
      signsIn: isWayIn,
      demandsFactor: false,
      stored: { collection, id, having: { userId } },
      drop: () => collection.delete({ id, userId }).finally(() => cacheInvalidation.publish([id])),
    };
  }

  async function tidy(link: Standing): Promise<void> {
    const { id, userId, stamp, connection } = link;
    await journal.settle({ userId });
    await sessions.dropEndedSso(userId);
    await (connection ? collection.update({ id, stamp }, { isStale: false }) : collection.delete({ id, stamp }));
  }

  return {
    isSiteAdmin,
    speaksFor,
    signsIn,
    authenticatorOf,
    ofUser,

    /** The link of an identity, with its user. One whose user is not there is from a first sign-in that was cut short. */
    async find(connection: ConnectionRecord, subject: string) {
      const [link] = await byIds([linkIdOf(connection, subject)]);
      const record = link && (await users.get(link.userId));
      return link && record && !record.guest && !record.deletedAt ? { link, record } : undefined;
    },

    async holds({ linkId, stamp, proof }: SsoGrant, record: UserRecord): Promise<boolean> {
      const link = (await lookUp(linkId))?.credential;
      if (link?.userId !== record.id || stampOf(link) !== stamp) return false;
      return !!link.connection?.domains.some(({ token }) => token === proof);
    },

    async authenticatorsOf(userId: string): Promise<Authenticator[]> {
      const held = await ofUser(userId);
      const record = held.length > 0 ? await users.get(userId) : null;
      return held.map((link) => authenticatorOf(link, signsIn(link, record)));
    },

    async linkedAmong(tenantId: string, userIds: readonly string[]): Promise<Set<string>> {
      const held = await withStanding(await collection.find({ userId: new Match({ oneOf: userIds }), tenantId }));
      const records = new Map((await users.collection.getMany('id', userIds)).map((record) => [record.id, record]));
      return new Set(
        held.filter((link) => signsIn(link, records.get(link.userId) ?? null)).map(({ userId }) => userId),
      );
    },

    /** What has stopped because a user became an admin, or left the domains, must not come back when that is undone. */
    async endIfOutOfReach(before: UserRecord, after: UserRecord): Promise<void> {
      const contact = fields.contact?.name ?? '';
      if (before[contact] === after[contact] && (isSiteAdmin(before) || !isSiteAdmin(after))) return;
      for (const { id, connection } of await ofUser(after.id))
        if (connection && !speaksFor(connection, after))
          await collection.update({ id }, { stamp: newStamp(), isStale: true });
    },

    /** For all of a tenant's links, or those of these users. */
    async markStale(tenantId: string, userIds?: readonly string[]): Promise<void> {
      const where = { tenantId, ...(userIds && { userId: new Match({ oneOf: userIds }) }) };
      for await (const page of scanPages(collection, where))
        await collection.updateEach(
          page.map(({ id }) => id),
          { isStale: true },
        );
    },

    /** Deletes the sessions that have stopped with their link, which raises their `session.ended`. */
    async tidyStale(stopping: AbortSignal): Promise<void> {
      for await (const page of scanPages(collection, { isStale: true }))
        for (let start = 0; start < page.length && !stopping.aborted; start += sideBySide)
          await Promise.all((await withStanding(page.slice(start, start + sideBySide))).map(tidy));
    },
  };
}

export type Links = ReturnType<typeof createLinks>;
