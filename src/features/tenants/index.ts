import { z } from 'zod';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import type { AnyModel, Model } from '../../users/user.js';
import { allSwitchedOff, byToken, defineFeature, type Started, switchedOff } from '../feature.js';
import { createAuthorities } from './authority.js';
import { createInvitations } from './invitations.js';
import { createMembers, type Member } from './members.js';
import { acceptPage, leavePage, tenantsCard } from './pages.js';
import { createRecords, kept } from './records.js';
import { adminRoutes, invitationRoutes, tenantRoutes } from './routes.js';
import { createTenants, type Tenant, view } from './tenants.js';
import { texts } from './texts.js';

export interface TenantOptions {
  /** Organizations with members. A user may own `maxPerUser` (default 100); an invitation lasts `invitationTtl` (default `'7d'`). */
  tenants?: boolean | { maxPerUser?: number; invitationTtl?: Duration };
}

type RoleIn<M extends Model> = M['role'] | 'owner';

export interface TenantCalls<M extends Model = AnyModel> {
  /** The tenants, for server code. It may do anything, but leave a tenant without an owner. */
  readonly tenants: {
    create(ownerId: string, tenant: { name: string }): Promise<Tenant>;
    get(id: string): Promise<Tenant | null>;
    /** A user's tenants, each with their roles in it. */
    list(userId: string): Promise<(Tenant & { roles: string[] })[]>;
    rename(id: string, name: string): Promise<Tenant>;
    remove(id: string): Promise<void>;
    members(
      id: string,
      page?: { limit?: number; after?: string | null },
    ): Promise<{ members: Member[]; next: string | null }>;
    /** Makes a user a member with exactly these roles. */
    setMember(id: string, userId: string, roles: readonly RoleIn<M>[]): Promise<void>;
    removeMember(id: string, userId: string): Promise<void>;
    /** Invites in the name of the token's user, with their rights. The address goes under the contact field's name. */
    invite(
      token: string,
      invitation: { tenantId: string; roles?: readonly RoleIn<M>[] } & { [Name in M['field']]?: unknown },
      client?: Client,
    ): Promise<{ id: string }>;
    /** Lets the token's user accept the invitation that was mailed to their address. */
    accept(token: string, invitationToken: string, client?: Client): Promise<Tenant & { roles: string[] }>;
  };
}

const callNames = [
  'create',
  'get',
  'list',
  'rename',
  'remove',
  'members',
  'setMember',
  'removeMember',
  'invite',
  'accept',
] as const;

export const tenants = defineFeature({
  options: {
    tenants: switchable(
      group({ maxPerUser: z.int().min(1).default(100), invitationTtl: duration.prefault('7d') }),
      'off',
    ),
  },
  texts,
  keeps: kept,
  start(core, { tenants: options }): Started<TenantCalls> {
    if (!options) return { calls: { tenants: allSwitchedOff('tenants', callNames) } };
    const { mail, users, slots } = core;
    const records = createRecords(core);
    const authorities = createAuthorities(core, records);
    const members = createMembers(core, records);
    const tenants = createTenants(core, records, members, options.maxPerUser);
    const invitations = mail && createInvitations(core, mail, { records, members, authorities }, options.invitationTtl);

    core.identities.membership = async (tenantId, userId) => {
      const membership = await records.membership(tenantId, userId);
      return membership ? { id: tenantId, name: membership.tenant.name, roles: [...membership.roles] } : null;
    };
    slots.accountCards.push(async (shown) => tenantsCard(shown, await tenants.listOf(shown.caller.record.id)));

    const asServer = (id: string) => authorities.fromOutside(readText('id', id));
    async function userOf(userId: string) {
      const record = await users.get(readText('userId', userId));
      if (!record || record.deletedAt || record.guest)
        throw new AuthError('not_found', { detail: 'There is no user with this id.' });
      return record;
    }

    const calls: TenantCalls['tenants'] = {
      create: async (ownerId, input) => tenants.create(await userOf(ownerId), input, {}),
      get: async (id) => (await records.tenants.getMany('id', [readText('id', id)])).map(view)[0] ?? null,
      list: async (userId) => tenants.listOf(readText('userId', userId)),
      rename: async (id, name) => tenants.rename(await asServer(id), { name }, {}),
      remove: async (id) => tenants.remove(await asServer(id), {}),
      members: async (id, { limit, after } = {}) => members.list(await asServer(id), { limit, after }),
      async setMember(id, userId, roles) {
        await members.setRoles(await asServer(id), (await userOf(userId)).id, { roles }, {});
      },
      removeMember: async (id, userId) => members.remove(await asServer(id), readText('userId', userId), {}),
      invite: invitations
        ? byToken(core, async ({ record }, { tenantId, ...input }, client) =>
            invitations.invite(
              await authorities.ofMember(readText('tenantId', tenantId), record.id),
              record,
              input,
              client,
            ),
          )
        : switchedOff('mail'),
      accept: invitations ? byToken(core, invitations.accept) : switchedOff('mail'),
    };

    return {
      calls: { tenants: calls },
      routes: [
        ...tenantRoutes(tenants, members, authorities),
        ...adminRoutes(tenants, members, authorities),
        ...(invitations ? invitationRoutes(core, mail.contact, invitations, authorities) : []),
      ],
      pages: [leavePage(members, authorities), ...(invitations ? [acceptPage(invitations)] : [])],
    };
  },
});
