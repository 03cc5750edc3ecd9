import { z } from 'zod';
import { searchMatcher } from '../../core/fold.js';
import { readInput, someText } from '../../core/input.js';
import { type BrowseOptions, browse, type Place } from '../../users/browse.js';
import type { UserRecord } from '../../users/record.js';
import type { Authority } from './authority.js';
import type { MemberRecord, TenantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Member } from './members.js';
import { type Policy, type Rule, rules } from './policy.js';
import { memberId, type Records } from './records.js';
import { type Tenant, view } from './tenant.js';

export const searchInput = z.object({ search: someText.max(255).optional() });

export const lackingInput = z.object({ lacking: z.enum(rules).optional() });

type Query = Omit<BrowseOptions, 'sort'> & z.input<typeof searchInput>;

function readQuery({ search, ...paging }: Query) {
  return { text: readInput(searchInput, { search }).search?.trim() ?? '', paging };
}

/** Lists and finds tenants, and their members. */
export function createDirectory(
  { fields, users }: Context,
  { tenants, members, withTenants }: Records,
  policy: Policy,
) {
  const { contact } = fields;

  const visibleOf = (record: UserRecord) => ({
    ...users.profile(record),
    ...(contact && contact.privacy !== 'secret' && { [contact.name]: record[contact.name] }),
  });

  async function usersOf(rows: readonly MemberRecord[]): Promise<Map<string, Member['user']>> {
    const records = await users.collection.getMany(
      'id',
      rows.map(({ userId }) => userId),
    );
    return new Map(records.map((record) => [record.id, visibleOf(record)]));
  }

  async function describe(rows: readonly MemberRecord[]): Promise<Member[]> {
    const byId = await usersOf(rows);
    return (await withTenants(rows)).flatMap(({ userId, roles, createdAt }) => {
      const user = byId.get(userId);
      return user ? { userId, roles, createdAt, user } : [];
    });
  }

  /** It reads only what members see of each other, or a search would spell the rest out. */
  function membersMatching(text: string) {
    const matches = searchMatcher(text);
    return async (rows: MemberRecord[]) => {
      const byId = await usersOf(rows);
      return rows.filter(({ userId }) => {
        const { id, ...visible } = byId.get(userId) ?? {};
        return id === text || matches(Object.values(visible));
      });
    };
  }

  async function membersLacking(rule: Rule, tenantId: string, rows: MemberRecord[]): Promise<MemberRecord[]> {
    const userIds = rows.map(({ userId }) => userId);
    const lacking = await policy.lackingAmong(rule, tenantId, userIds);
    return rows.filter(({ userId }) => lacking.has(userId));
  }

  return {
    /** The oldest first. With `lacking`, which is for owners, only those whom that rule would shut out. */
    async members(
      authority: Authority,
      { lacking, ...query }: Query & { lacking?: Rule | undefined },
    ): Promise<Place & { members: Member[] }> {
      const { tenant } = authority;
      if (lacking) authority.expect('setTenantPolicy');
      const { text, paging } = readQuery(query);
      const matching = text ? membersMatching(text) : async (rows: MemberRecord[]) => rows;
      const filter = async (rows: MemberRecord[]) =>
        lacking ? membersLacking(lacking, tenant.id, await matching(rows)) : matching(rows);
      const { records, ...place } = await browse(
        members,
        { tenantId: tenant.id },
        paging,
        { byDefault: 'createdAt', typeOf: () => 'time' },
        text || lacking ? { filter } : undefined,
      );
      return { members: await describe(records), ...place };
    },

    member: async ({ tenant }: Authority, userId: string): Promise<Member | undefined> =>
      (await describe(await members.getMany('id', [memberId(tenant.id, userId)])))[0],

    countMembers: (tenantId: string) => members.count({ tenantId }),

    /** The newest first, which is the order of their ids. */
    async tenants(query: Query): Promise<Place & { tenants: Tenant[] }> {
      const { text, paging } = readQuery(query);
      const byId = text && (await tenants.get('id', text));
      if (byId) return { tenants: [view(byId)], next: null, previous: null, stoppedEarly: false };

      const matches = searchMatcher(text);
      const filter = (batch: TenantRecord[]) => batch.filter(({ name }) => matches([name]));
      const order = { byDefault: '-id', typeOf: () => 'text' as const };
      const { records, ...place } = await browse(tenants, {}, paging, order, text ? { filter } : undefined);
      return { tenants: records.map(view), ...place };
    },
  };
}
