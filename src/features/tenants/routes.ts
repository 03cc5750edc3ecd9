import { z } from 'zod';
import type { TenantPolicy } from '../../access/tenant.js';
import { faults, invalid, someText } from '../../core/input.js';
import type { Field } from '../../fields/field.js';
import { addressInput, inputOf, pageInput, sentAs } from '../../http/input.js';
import { linkInput } from '../../http/link-input.js';
import type { AnyRole, WithFields } from '../../http/placeholders.js';
import type { Admitted, RouteRequest } from '../../http/request.js';
import { route } from '../../http/route.js';
import { schemas, seenAs, withAddress } from '../../http/schemas.js';
import type { Authorities } from './authority.js';
import { lackingInput, searchInput } from './directory.js';
import type { Context } from './index.js';
import type { Invitations } from './invitations.js';
import type { Joining } from './joining.js';
import type { Parts } from './parts.js';
import { view } from './tenant.js';
import { nameInput } from './tenants.js';
import { changesInput } from './update.js';

export const tenantSchema = z.object({
  id: z.string(),
  name: z.string(),
  createdAt: z.date(),
  maxMembers: z.int().nullable(),
  require: z.object({ secondFactor: z.boolean(), sso: z.boolean() }),
  roles: schemas.tenantRoles,
});
const oneTenant = z.object({ tenant: tenantSchema });
export const roleList = z.array(someText) as z.ZodType as z.ZodType<string[], (AnyRole | 'owner')[]>;

/** What every route under /tenants/:id shares. A guest is no member, and so gets 404 like anyone else. */
export const within = { access: { guests: true }, errors: ['not_found'] } as const;

export function authorityOf(authorities: Authorities) {
  return ({ params, caller }: RouteRequest<{ id: string }> & Admitted<typeof within.access>) =>
    authorities.ofCaller(params.id, caller);
}

const searchQuery = pageInput.extend({ before: pageInput.shape.after, ...searchInput.shape });
export const searching = inputOf(searchQuery);
export const place = { next: schemas.next, previous: schemas.next, stoppedEarly: z.boolean() };

export const listing = {
  summary: 'Search and page through a tenant’s members',
  body: inputOf(searchQuery.extend(lackingInput.shape)),
  answer: z.object({
    members: z.array(
      z.object({
        userId: z.string(),
        user: seenAs<WithFields<'profile' | 'optionalAddress'>>()(schemas.profile),
        roles: schemas.tenantRoles,
        createdAt: z.date(),
      }),
    ),
    ...place,
  }),
};

export const settingRoles = {
  summary: 'Set a member’s roles',
  body: inputOf(z.object({ roles: roleList })),
  answer: z.object({ member: z.object({ userId: z.string(), roles: schemas.tenantRoles }) }),
};

export function tenantRoutes({ tenants, update, members, directory, authorities }: Parts) {
  const enter = authorityOf(authorities);
  return [
    route({
      method: 'POST',
      path: '/tenants',
      name: 'createTenant',
      summary: 'Make a tenant, and be its owner',
      access: {},
      body: inputOf(nameInput),
      status: 201,
      answer: oneTenant,
      handle: async ({ caller, client }, input) => ({
        tenant: { ...(await tenants.createOwn(caller, input, client)), roles: ['owner'] },
      }),
    }),
    route({
      method: 'GET',
      path: '/tenants',
      name: 'listTenants',
      summary: 'List the signed-in user’s tenants',
      access: {},
      answer: z.object({ tenants: z.array(tenantSchema) }),
      handle: async ({ caller }) => ({ tenants: await tenants.listOf(caller.record.id) }),
    }),
    route({
      ...within,
      method: 'GET',
      path: '/tenants/:id',
      name: 'getTenant',
      summary: 'Show a tenant',
      answer: oneTenant,
      async handle(request) {
        const { tenant, roles } = await enter(request);
        return { tenant: { ...view(tenant), roles } };
      },
    }),
    route({
      ...within,
      method: 'PATCH',
      path: '/tenants/:id',
      name: 'renameTenant',
      summary: 'Rename a tenant, or set its policy',
      body: sentAs<{ name: string } | { name?: string; require: Partial<TenantPolicy> }>()(inputOf(changesInput)),
      answer: oneTenant,
      errors: ['not_found', 'reauthentication_required'],
      async handle(request, changes) {
        if (Object.values(changes).every((value) => value === undefined)) throw invalid('name', faults.required);
        const authority = await enter(request);
        return { tenant: { ...(await update(authority, changes, request.client)), roles: authority.roles } };
      },
    }),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id',
      name: 'removeTenant',
      errors: ['not_found', 'still_referenced'],
      summary: 'Remove a tenant',
      handle: async (request) => tenants.remove(await enter(request), request.client),
    }),
    route({
      ...within,
      ...listing,
      method: 'GET',
      path: '/tenants/:id/members',
      name: 'listMembers',
      handle: async (request, page) => directory.members(await enter(request), page),
    }),
    route({
      ...within,
      ...settingRoles,
      method: 'PATCH',
      path: '/tenants/:id/members/:userId',
      name: 'updateMember',
      handle: async (request, input) => ({
        member: await members.setRoles(await enter(request), request.params.userId, input, request.client),
      }),
    }),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id/members/:userId',
      name: 'removeMember',
      summary: 'Remove a member, or leave',
      async handle({ params: { id, userId }, caller, client }) {
        const authorityIn = userId === caller.record.id ? authorities.ofLeaver : authorities.ofCaller;
        await members.remove(await authorityIn(id, caller), userId, client);
      },
    }),
  ];
}

export function invitationRoutes(
  { fields, codes }: Context,
  contact: Field,
  invitations: Invitations,
  joining: Joining,
  authorities: Authorities,
) {
  const enter = authorityOf(authorities);
  const invitationSchema = withAddress(
    z.object({
      id: z.string(),
      tenantId: z.string(),
      roles: schemas.tenantRoles,
      invitedBy: z.string(),
      createdAt: z.date(),
      expiresAt: z.date(),
    }),
    contact,
  );
  return [
    route({
      ...within,
      method: 'POST',
      path: '/tenants/:id/invitations',
      name: 'invite',
      summary: 'Invite an address into a tenant',
      body: addressInput(fields, z.object({ roles: roleList.optional() })),
      status: 201,
      answer: z.object({ invitation: invitationSchema }),
      errors: ['not_found', 'taken', 'tenant_full'],
      handle: async (request, input) => ({
        invitation: invitations.shown(
          await invitations.invite(await enter(request), request.caller.record, input, request.client),
        ),
      }),
    }),
    route({
      ...within,
      method: 'GET',
      path: '/tenants/:id/invitations',
      name: 'listInvitations',
      summary: 'List a tenant’s open invitations',
      answer: z.object({ invitations: z.array(invitationSchema) }),
      handle: async (request) => ({ invitations: await invitations.list(await enter(request)) }),
    }),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id/invitations/:invitationId',
      name: 'withdrawInvitation',
      summary: 'Withdraw an invitation',
      async handle(request) {
        await invitations.withdraw(await enter(request), request.params.invitationId, request.client);
      },
    }),
    route({
      method: 'POST',
      path: '/invitations/accept',
      name: 'acceptInvitation',
      summary: 'Join a tenant with a mailed token',
      access: {},
      body: linkInput({ fields, codes }),
      answer: oneTenant,
      errors: ['token_invalid', 'token_expired', 'tenant_full'],
      handle: async ({ caller, client }, { proof }) => ({ tenant: await joining.accept(caller, proof, client) }),
    }),
  ];
}
