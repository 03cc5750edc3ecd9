import type { Tenant } from '../../access/tenant.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import { insertIfNew, type Revised, revise } from '../../store/revise.js';
import type { ActName } from '../../users/acts.js';
import { reportOf } from '../../users/reports.js';
import type { ConnectionRecord } from './collections.js';
import { covers, provedDomains, view } from './connection.js';
import type { Emitters } from './events.js';
import type { Authority, Context } from './index.js';
import type { Links } from './links.js';
import { texts } from './texts.js';

type Draft = Omit<ConnectionRecord, keyof Revised>;

/** What an audit entry says has happened to a connection. */
type Change = 'saved' | 'domain_proved' | 'tested' | 'turned_on' | 'turned_off';

interface Cause {
  act: ActName;
  by: Actor;
  data?: { change: Change; domain?: string };
}

/** Every claim of a domain is made under this. */
const domainsLock = 'sso domains';

/** The one way in which a connection is written, with all that has to hold and to follow. */
export function createWrite(context: Context, links: Links, emitters: Emitters) {
  const { site, fields, users, locks, journal, cacheInvalidation, tenancy } = context;
  const { connections, claims } = context.collections;

  async function claim(domain: string, tenantId: string): Promise<void> {
    if (await insertIfNew(claims, { id: domain, tenantId })) return;
    const claimedBy = (await claims.get('id', domain))?.tenantId ?? tenantId;
    // A crash may have left a claim that nothing stands behind.
    const isHeld =
      provedDomains(await connections.get('id', claimedBy)).includes(domain) && (await tenancy.get(claimedBy));
    if (isHeld && claimedBy !== tenantId) {
      const message = fill(texts.domain_taken, { domain });
      throw new AuthError('taken', { detail: message, fields: { domains: { code: 'taken', message } } });
    }
    await claims.delete({ id: domain });
    await claims.insert({ id: domain, tenantId });
  }

  /** An owner who cut off their own way in could not lift the rule that keeps everybody out. */
  async function refuseLockOut(
    { session }: Authority,
    tenant: Tenant,
    before: Draft | null,
    after: ConnectionRecord | null,
  ) {
    if (!session || !tenant.require.sso) return;
    const address = (await users.get(session.userId))?.[fields.contact?.name ?? ''];
    if (!after || after.sessionStamp !== before?.sessionStamp || !covers(after, address))
      throw new AuthError('forbidden', { detail: texts.lift_first });
  }

  async function store(tenant: Tenant, after: ConnectionRecord | null, { act, by, data }: Cause) {
    const { id } = tenant;
    const payload = { tenant, ...(after && { connection: view(site, after) }) };
    const event = { type: after ? 'sso.changed' : 'sso.removed', data: payload, subject: id } as const;
    const named = after && { issuer: after.settings.issuer, domains: provedDomains(after) };
    const report = {
      ...reportOf(act, null, by, { tenantId: id, tenantName: tenant.name, ...named, ...data }),
      events: [event],
    };
    if (after) {
      const { id: _id, revision: _revision, ...values } = after;
      await revise(
        connections,
        id,
        () => values,
        values,
        journal.revising<ConnectionRecord>(connections, () => report),
      );
    } else await journal.deleting({ collection: connections, id }, report, () => connections.delete({ id }));
    return event;
  }

  /** `edit` gives the connection as it is to be, or `null` to remove it. Where it gives the same, nothing is written. */
  return async function write(
    authority: Authority,
    cause: Cause,
    edit: (current: ConnectionRecord | null) => Draft | null,
  ): Promise<ConnectionRecord | null> {
    const { id } = authority.tenant;

    const writing = locks.hold([domainsLock, tenancy.lockOf(id)], async () => {
      const [tenant, before] = await Promise.all([tenancy.get(id), connections.get('id', id)]);
      if (!tenant) throw new AuthError('not_found');
      const edited = edit(before);
      if (edited === before) return { before, after: before };
      const after = edited && { ...edited, id, revision: '' };
      await refuseLockOut(authority, tenant, before, after);

      const [had, has] = [provedDomains(before), provedDomains(after)];
      for (const domain of has.filter((each) => !had.includes(each))) await claim(domain, id);
      const event = await store(tenant, after, cause);
      const lost = had.filter((each) => !has.includes(each));
      for (const domain of lost) await claims.delete({ id: domain, tenantId: id });
      return { after, event, hasEnded: !!before && (lost.length > 0 || before.sessionStamp !== after?.sessionStamp) };
    });
    const { after, event, hasEnded } = await writing.finally(() => cacheInvalidation.publish([id]));
    if (hasEnded) await links.markStale(id);
    if (event) await emitters[event.type].emit(event.data);
    return after;
  };
}

export type Write = ReturnType<typeof createWrite>;
