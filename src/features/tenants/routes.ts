import { z } from 'zod';
import { someText } from '../../core/input.js';
import type { Field } from '../../fields/field.js';
import { orNull } from '../../fields/json-schema.js';
import { inputOf, pageInput } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import type { Admitted, RouteRequest } from '../../http/request.js';
import { type Route, route } from '../../http/route.js';
import { listOf, objectOf, ref, text, time } from '../../http/schemas.js';
import { adminOnly } from '../../pages/console.js';
import type { Core } from '../feature.js';
import type { Authorities } from './authority.js';
import type { Invitations } from './invitations.js';
import type { Members } from './members.js';
import { nameInput, type Tenants, view } from './tenants.js';

const tenantSchema = objectOf({ id: text, name: text, createdAt: time, roles: listOf(text) });
const oneTenant = objectOf({ tenant: tenantSchema });
const roleList = z.array(someText);

/** What every route under /tenants/:id shares. A guest is no member, and so gets 404 like anyone else. */
const within = { access: { guests: true }, errors: ['not_found'] } as const;

function authorityOf(authorities: Authorities) {
  return ({ params, caller }: RouteRequest & Admitted<typeof within.access>) =>
    authorities.ofMember(params.id as string, caller.record.id);
}

/** An admin of the whole site has these too, to hand on or remove a tenant whose owner is gone or has to go. */
function ownersRoutes(tenants: Tenants, members: Members, authorities: Authorities, asAdmin: boolean): Route[] {
  const base = asAdmin ? '/admin/tenants/:id' : '/tenants/:id';
  const common = { ...within, access: asAdmin ? adminOnly : within.access };
  const enter: ReturnType<typeof authorityOf> = asAdmin
    ? ({ params, caller }) => authorities.fromOutside(params.id as string, caller.record.id)
    : authorityOf(authorities);
  return [
    route({
      ...common,
      method: 'DELETE',
      path: base,
      name: asAdmin ? 'adminRemoveTenant' : 'removeTenant',
      summary: 'Remove a tenant',
      answers: { 204: null },
      handle: async (request) => tenants.remove(await enter(request), request.client).then(() => empty(204)),
    }),
    route({
      ...common,
      method: 'GET',
      path: `${base}/members`,
      name: asAdmin ? 'adminListMembers' : 'listMembers',
      summary: 'List a tenant’s members',
      body: inputOf(pageInput),
      answers: {
        200: objectOf({
          members: listOf(objectOf({ userId: text, user: ref('Profile'), roles: listOf(text), createdAt: time })),
          next: orNull(text),
        }),
      },
      handle: async (request, page) => json(200, await members.list(await enter(request), page)),
    }),
    route({
      ...common,
      method: 'PATCH',
      path: `${base}/members/:userId`,
      name: asAdmin ? 'adminUpdateMember' : 'updateMember',
      summary: 'Set a member’s roles',
      body: inputOf(z.object({ roles: roleList })),
      answers: { 200: objectOf({ member: objectOf({ userId: text, roles: listOf(text) }) }) },
      async handle(request, { roles }) {
        const userId = request.params.userId as string;
        await members.setRoles(await enter(request), userId, { roles }, request.client);
        return json(200, { member: { userId, roles: [...new Set(roles)] } });
      },
    }),
  ];
}

export function tenantRoutes(tenants: Tenants, members: Members, authorities: Authorities): Route[] {
  const enter = authorityOf(authorities);
  return [
    route({
      method: 'POST',
      path: '/tenants',
      name: 'createTenant',
      summary: 'Make a tenant, and be its owner',
      access: {},
      body: inputOf(nameInput),
      answers: { 201: oneTenant },
      handle: async ({ caller, client }, input) =>
        json(201, { tenant: { ...(await tenants.create(caller.record, input, client)), roles: ['owner'] } }),
    }),
    route({
      method: 'GET',
      path: '/tenants',
      name: 'listTenants',
      summary: 'List the signed-in user’s tenants',
      access: {},
      answers: { 200: objectOf({ tenants: listOf(tenantSchema) }) },
      handle: async ({ caller }) => json(200, { tenants: await tenants.listOf(caller.record.id) }),
    }),
    route({
      ...within,
      method: 'GET',
      path: '/tenants/:id',
      name: 'getTenant',
      summary: 'Show a tenant',
      answers: { 200: oneTenant },
      async handle(request) {
        const { tenant, roles } = await enter(request);
        return json(200, { tenant: { ...view(tenant), roles } });
      },
    }),
    route({
      ...within,
      method: 'PATCH',
      path: '/tenants/:id',
      name: 'renameTenant',
      summary: 'Rename a tenant',
      body: inputOf(nameInput),
      answers: { 200: oneTenant },
      async handle(request, input) {
        const authority = await enter(request);
        return json(200, {
          tenant: { ...(await tenants.rename(authority, input, request.client)), roles: authority.roles },
        });
      },
    }),
    ...ownersRoutes(tenants, members, authorities, false),
    ...ownersRoutes(tenants, members, authorities, true),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id/members/:userId',
      name: 'removeMember',
      summary: 'Remove a member, or leave',
      answers: { 204: null },
      handle: async (request) =>
        members.remove(await enter(request), request.params.userId as string, request.client).then(() => empty(204)),
    }),
  ];
}

export function invitationRoutes(
  { fields }: Core,
  contact: Field,
  invitations: Invitations,
  authorities: Authorities,
): Route[] {
  const enter = authorityOf(authorities);
  const invitationSchema = objectOf({
    id: text,
    tenantId: text,
    [contact.name]: text,
    roles: listOf(text),
    invitedBy: text,
    createdAt: time,
    expiresAt: time,
  });
  return [
    route({
      ...within,
      method: 'POST',
      path: '/tenants/:id/invitations',
      name: 'invite',
      summary: 'Invite an address into a tenant',
      body: inputOf(z.object({ [contact.name]: someText, roles: roleList.optional() }), fields),
      answers: { 201: objectOf({ invitation: invitationSchema }) },
      errors: ['not_found', 'taken'],
      handle: async (request, input) =>
        json(201, {
          invitation: await invitations.invite(await enter(request), request.caller.record, input, request.client),
        }),
    }),
    route({
      ...within,
      method: 'GET',
      path: '/tenants/:id/invitations',
      name: 'listInvitations',
      summary: 'List a tenant’s open invitations',
      answers: { 200: objectOf({ invitations: listOf(invitationSchema) }) },
      handle: async (request) => json(200, { invitations: await invitations.list(await enter(request)) }),
    }),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id/invitations/:invitationId',
      name: 'withdrawInvitation',
      summary: 'Withdraw an invitation',
      answers: { 204: null },
      handle: async (request) =>
        invitations
          .withdraw(await enter(request), request.params.invitationId as string, request.client)
          .then(() => empty(204)),
    }),
    route({
      method: 'POST',
      path: '/invitations/accept',
      name: 'acceptInvitation',
      summary: 'Join a tenant with a mailed token',
      access: {},
      body: inputOf(z.object({ token: someText })),
      answers: { 200: oneTenant },
      errors: ['token_invalid', 'token_expired'],
      handle: async ({ caller, client }, { token }) =>
        json(200, { tenant: await invitations.accept(caller, token, client) }),
    }),
  ];
}
