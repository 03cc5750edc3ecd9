import { z } from 'zod';
import type { ProvedTenantKey } from '../../access/identity.js';
import { type BaseKey, baseKeyInput, createUseKey, draftKey, isUnexpired } from '../../accounts/keys.js';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput } from '../../core/input.js';
import { fill } from '../../core/text.js';
import { tokenPrefixes } from '../../core/token-kinds.js';
import { digest, newToken } from '../../core/tokens.js';
import { copy } from '../../users/record.js';
import { reportOf } from '../../users/reports.js';
import type { Authority } from './authority.js';
import type { TenantKeyRecord } from './collections.js';
import { eventOf } from './events.js';
import type { Context } from './index.js';
import type { WithLock } from './locking.js';
import { about, type Records } from './records.js';
import { texts } from './texts.js';

/** A tenant's own key, without its secret. */
export interface TenantKey extends BaseKey {
  tenantId: string;
  roles: string[];
}

const maxPerTenant = 100;

const shown = ({ keyHash: _hash, ...key }: TenantKeyRecord): TenantKey => copy(key);

/** Keys that belong to a tenant and to no user. They take no seat, and the tenant's policy is not for them. */
export function createKeys(context: Context, records: Records, withLock: WithLock) {
  const { store, defineLookUp, journal, roles, now } = context;
  const collection = context.collections.keys;
  const use = createUseKey(context, collection);
  const keyInput = baseKeyInput.extend({ roles: z.array(z.enum(roles.inTenant.names)).default([]) });

  /** A key whose tenant is gone is not found. */
  async function withTenantNames(found: readonly TenantKeyRecord[]) {
    const tenants = await records.tenants.getMany('id', [...new Set(found.map(({ tenantId }) => tenantId))]);
    const names = new Map(tenants.map(({ id, name }) => [id, name]));
    return found.flatMap((key) => {
      const tenantName = names.get(key.tenantId);
      return tenantName === undefined ? [] : { ...key, tenantName, userId: null };
    });
  }

  const lookUp = defineLookUp<TenantKeyRecord & { tenantName: string; userId: null }>({
    collection: { getMany: async (_key, hashes) => withTenantNames(await collection.getMany('keyHash', hashes)) },
    by: 'keyHash',
    namesOf: ({ id, tenantId }) => [id, tenantId],
    isGood: ({ credential }) => isUnexpired(credential, now()),
  });

  return {
    async check(token: string, actor: Actor): Promise<ProvedTenantKey | null> {
      const key = (await lookUp(digest(token)))?.credential;
      if (!key || !(await use(key, actor))) return null;
      return { id: key.id, name: key.name, tenant: { id: key.tenantId, name: key.tenantName, roles: [...key.roles] } };
    },

    /** The newest first. */
    async list(authority: Authority): Promise<TenantKey[]> {
      authority.expect('revokeTenantKey');
      return (await collection.find({ tenantId: authority.tenant.id }, { descending: true })).map(shown);
    },

    async create(authority: Authority, input: unknown, by: Actor): Promise<{ apiKey: TenantKey; key: string }> {
      await authority.authorize('createTenantKey');
      const given = readInput(keyInput, input);
      authority.expectAbove(given.roles);
      const tenantId = authority.tenant.id;
      const key = tokenPrefixes.tenantKey + newToken();
      const record = { ...draftKey(store.newId(), key, given, now()), tenantId, roles: [...new Set(given.roles)] };

      await withLock(tenantId, [], async (tell) => {
        const tenant = await records.tenant(tenantId);
        if ((await collection.count({ tenantId })) >= maxPerTenant)
          throw new AuthError('forbidden', { detail: fill(texts.too_many_keys, { max: maxPerTenant }) });
        const events = [eventOf('tenant.key_created', tenant, { apiKey: shown(record) })];
        const data = { ...about(tenant), keyId: record.id, name: record.name, roles: record.roles };
        const report = { ...reportOf('createTenantKey', null, by, data), events };
        await journal.inserting({ collection, id: record.id }, report, () => collection.insert(record));
        tell(events);
      });
      return { apiKey: shown(record), key };
    },

    /** Says whether there was such a key. */
    async revoke(authority: Authority, id: string, by: Actor): Promise<boolean> {
      await authority.authorize('revokeTenantKey');
      const { tenant } = authority;
      return withLock(tenant.id, [id], async (tell) => {
        const [key] = await collection.find({ id, tenantId: tenant.id });
        if (!key) return false;
        authority.expectAbove(key.roles);
        const events = [eventOf('tenant.key_revoked', tenant, { apiKey: shown(key) })];
        const report = {
          ...reportOf('revokeTenantKey', null, by, { ...about(tenant), keyId: id, name: key.name }),
          events,
        };
        const isDeleted = (await journal.deleting({ collection, id }, report, () => collection.delete({ id }))) > 0;
        if (isDeleted) tell(events);
        return isDeleted;
      });
    },
  };
}

export type Keys = ReturnType<typeof createKeys>;
