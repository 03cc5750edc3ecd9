import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { adminOnly } from '../../pages/console.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { type authorityOf, listing, place, searching, settingRoles, tenantSchema } from './routes.js';
import { changesInput } from './update.js';

/** An admin of the whole site has an owner's rights, to hand over or remove a tenant whose owner is gone or has to go. */
export function adminRoutes({ users }: Context, { tenants, update, members, directory, authorities }: Parts) {
  const asAdmin = { access: adminOnly, errors: ['not_found', 'reauthentication_required'] } as const;
  const enter: ReturnType<typeof authorityOf> = ({ params, caller }) => authorities.ofAdmin(params.id, caller);
  return [
    route({
      access: adminOnly,
      method: 'GET',
      path: '/admin/tenants',
      name: 'adminListTenants',
      summary: 'Search and page through the tenants',
      body: searching,
      answer: z.object({ tenants: z.array(tenantSchema.omit({ roles: true })), ...place }),
      handle: (_request, query) => directory.tenants(query),
    }),
    route({
      access: adminOnly,
      method: 'GET',
      path: '/admin/users/:id/tenants',
      name: 'adminListMemberships',
      summary: 'List a user’s tenants, with their roles in each',
      errors: ['not_found'],
      answer: z.object({ tenants: z.array(tenantSchema) }),
      async handle({ params }) {
        if (!(await users.get(params.id))) throw new AuthError('not_found');
        return { tenants: await tenants.listOf(params.id) };
      },
    }),
    route({
      ...asAdmin,
      method: 'PATCH',
      path: '/admin/tenants/:id',
      name: 'adminUpdateTenant',
      summary: 'Set a tenant’s seats or its policy',
      body: inputOf(changesInput.omit({ name: true })),
      answer: z.object({ tenant: tenantSchema.omit({ roles: true }) }),
      async handle(request, changes) {
        // An input that a form has left empty, which is how a form lifts the limit.
        const isLifted = request.body.values.maxMembers === '';
        return {
          tenant: await update(
            await enter(request),
            { ...changes, ...(isLifted && { maxMembers: null }) },
            request.client,
          ),
        };
      },
    }),
    route({
      ...asAdmin,
      method: 'DELETE',
      path: '/admin/tenants/:id',
      name: 'adminRemoveTenant',
      errors: [...asAdmin.errors, 'still_referenced'],
      summary: 'Remove a tenant',
      handle: async (request) => tenants.remove(await enter(request), request.client),
    }),
    route({
      ...asAdmin,
      ...listing,
      method: 'GET',
      path: '/admin/tenants/:id/members',
      name: 'adminListMembers',
      handle: async (request, page) => directory.members(await enter(request), page),
    }),
    route({
      ...asAdmin,
      ...settingRoles,
      method: 'PATCH',
      path: '/admin/tenants/:id/members/:userId',
      name: 'adminUpdateMember',
      handle: async (request, input) => ({
        member: await members.setRoles(await enter(request), request.params.userId, input, request.client),
      }),
    }),
  ];
}
