import type { Owner } from '../../accounts/authorize.js';
import { securityReport } from '../../accounts/notices.js';
import type { Actor } from '../../core/client.js';
import { createEvent } from '../../core/events.js';
import { fill } from '../../core/text.js';
import { digest } from '../../core/tokens.js';
import { insertIfNew, revise } from '../../store/revise.js';
import type { UserRecord } from '../../users/record.js';
import { type Report, reportOf } from '../../users/reports.js';
import { distinct } from './access.js';
import { isUnverified, type KnownClient } from './client.js';
import type { Clients } from './clients.js';
import type { Access, ConsentRecord, GrantRecord } from './collections.js';
import type { Grants } from './grants.js';
import type { Context } from './index.js';
import type { Settings } from './options.js';
import { texts } from './texts.js';

/** An application that a user has connected, with all that they have allowed it. */
export interface Consent {
  /** One that is not `verified` has registered itself. */
  client: { id: string; name: string; verified: boolean };
  scopes: string[];
  resources: string[];
  createdAt: Date;
}

export interface ConsentEvents {
  /** A user connects an application, or allows it more. */
  'consent.given': { userId: string; clientId: string; scopes: string[]; resources: string[] };
  'consent.withdrawn': { userId: string; clientId: string };
}

const idOf = (userId: string, clientId: string) => digest(JSON.stringify([userId, clientId]));

const pairsOf = ({ scopes, resources }: Access) =>
  scopes.flatMap((scope) => [scope, ...resources.map((url) => `${scope} ${url}`)]);

/** A scope that was allowed for one resource is not thereby allowed for another. */
export const covers = ({ pairs }: ConsentRecord, access: Access) =>
  pairsOf(access).every((each) => pairs.includes(each));

/** Past this many consents to clients that have registered themselves, a user loses the oldest. Each keeps its client's place. */
const maxUnverified = 50;

/** What users have allowed each client. Every grant of a user's is made here. */
export function createConsents(
  context: Context,
  { clients, grants }: { clients: Clients; grants: Grants },
  { grantTtl }: Settings,
) {
  const { authorize, journal, collections, now } = context;
  const collection = collections.consents;
  const events = { 'consent.given': createEvent<unknown>(), 'consent.withdrawn': createEvent<unknown>() };

  const holds = (consent: ConsentRecord | null, record: UserRecord): consent is ConsentRecord =>
    consent?.stamp === record.keyStamp && consent.expiresAt.getTime() > now();

  async function find(record: UserRecord, clientId: string): Promise<ConsentRecord | undefined> {
    const consent = await collection.get('id', idOf(record.id, clientId));
    return holds(consent, record) ? consent : undefined;
  }

  async function remember(record: UserRecord, client: KnownClient, access: Access, by: Actor): Promise<void> {
    const ids = { userId: record.id, clientId: client.id };
    const fresh = {
      ...ids,
      scopes: [],
      resources: [],
      pairs: [],
      stamp: null,
      createdAt: new Date(now()),
      expiresAt: new Date(0),
    };
    const isNews = (before: ConsentRecord) => !holds(before, record) || !covers(before, access);
    const event = { type: 'consent.given', data: { ...ids, ...access }, userId: record.id };

    function edit(current: ConsentRecord): Partial<ConsentRecord> {
      const { scopes, resources, pairs, createdAt } = holds(current, record) ? current : fresh;
      const all = {
        scopes: distinct([...scopes, ...access.scopes]),
        resources: distinct([...resources, ...access.resources]),
      };
      return {
        ...all,
        pairs: distinct([...pairs, ...pairsOf(access)]),
        createdAt,
        stamp: record.keyStamp,
        expiresAt: new Date(now() + grantTtl),
      };
    }

    function reportOn(before: ConsentRecord): Report | undefined {
      if (!isNews(before)) return undefined;
      const data = { clientId: client.id, name: client.name, ...access };
      // A stranger's words stay out of the mail.
      const body = isUnverified(client)
        ? texts.connected_unverified_body
        : fill(texts.connected_body, { client: client.name });
      const report = client.consent
        ? securityReport(record, ['authorizeClient', data], body, by)
        : reportOf('authorizeClient', record.id, by, data);
      return { ...report, events: [event] };
    }

    const revised = await revise(
      collection,
      idOf(record.id, client.id),
      edit,
      fresh,
      journal.revising(collection, reportOn),
    );
    if (revised && isNews(revised.before)) await events['consent.given'].emit(event.data);
  }

  /** Withdraws the oldest consents to unverified clients, past the limit. It counts first, since the list looks each client up. */
  async function dropSurplus(record: UserRecord, keptClientId: string): Promise<void> {
    if ((await collection.count({ userId: record.id }, { atMost: maxUnverified + 1 })) <= maxUnverified) return;
    const others = (await consents.list(record)).filter(({ client }) => !client.verified && client.id !== keptClientId);
    for (const { client } of others.slice(maxUnverified - 1)) await consents.withdraw(record.id, client.id, undefined);
  }

  const consents = {
    events,
    find,

    /** Notes the consent, and stores a grant that waits for its code. Says whether that code had none yet. */
    async grant(
      owner: Owner,
      client: KnownClient,
      access: Access,
      pending: Pick<GrantRecord, 'id' | 'code'> & { ttl?: number },
      by: Actor,
    ): Promise<boolean> {
      await authorize.user('authorizeClient', owner);
      // It outlasts its grants, so that it can send its users here again once those have run out.
      if (isUnverified(client))
        await collections.clients.update(
          { id: client.id },
          { standing: 'used', forgetAt: new Date(now() + 2 * grantTtl) },
        );
      await remember(owner.record, client, access, by);
      if (isUnverified(client)) await dropSurplus(owner.record, client.id);
      return insertIfNew(collections.grants, grants.draftFor(owner, client, access, pending));
    },

    /** The newest first. */
    async list(record: UserRecord): Promise<Consent[]> {
      const held = await collection.find({ userId: record.id }, { sort: 'createdAt', descending: true, limit: 1000 });
      const listed: Consent[] = [];
      for (const { clientId, scopes, resources, createdAt } of held.filter((each) => holds(each, record))) {
        const client = await clients.find(clientId);
        if (client)
          listed.push({
            client: { id: clientId, name: client.name, verified: !isUnverified(client) },
            scopes,
            resources,
            createdAt,
          });
      }
      return listed;
    },

    /** Says whether there was one. */
    async withdraw(userId: string, clientId: string, by: Actor | undefined): Promise<boolean> {
      const id = idOf(userId, clientId);
      if (!(await collection.get('id', id))) return false;
      const name = (await clients.find(clientId))?.name ?? clientId;
      const event = { type: 'consent.withdrawn', data: { userId, clientId }, userId };
      const report = { ...reportOf('withdrawConsent', userId, by, { clientId, name }), events: [event] };

      // Before, so that a crash leaves no token of an application that is not listed. After, for a grant made meanwhile.
      await grants.end({ userId, clientId }, userId);
      const isDeleted = (await journal.deleting({ collection, id }, report, () => collection.delete({ id }))) > 0;
      await grants.end({ userId, clientId }, userId);
      if ((await collection.count({ clientId }, { atMost: 1 })) === 0)
        await collections.clients.update({ id: clientId, standing: 'used' }, { standing: 'unused' });
      if (isDeleted) await events['consent.withdrawn'].emit(event.data);
      return isDeleted;
    },
  };
  return consents;
}

export type Consents = ReturnType<typeof createConsents>;
