import { z } from 'zod';
import { baseKeyInput, baseKeySchema } from '../../accounts/keys.js';
import { AuthError } from '../../core/errors.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { adminOnly } from '../../pages/console.js';
import type { Parts } from './parts.js';
import { authorityOf, roleList, within } from './routes.js';

const keySchema = baseKeySchema.extend({ tenantId: z.string(), roles: schemas.tenantRoles });
const listing = { summary: 'List a tenant’s own keys', answer: z.object({ apiKeys: z.array(keySchema) }) };

export function keyRoutes({ keys, authorities }: Parts) {
  const enter = authorityOf(authorities);
  const asAdmin = { access: adminOnly, errors: ['not_found'] } as const;

  async function revoke(...asked: Parameters<typeof keys.revoke>): Promise<void> {
    if (!(await keys.revoke(...asked))) throw new AuthError('not_found');
  }

  return [
    route({
      ...within,
      method: 'POST',
      path: '/tenants/:id/keys',
      name: 'createTenantKey',
      summary: 'Make a key for a tenant, which is shown this once',
      body: inputOf(baseKeyInput.extend({ roles: roleList.optional() })),
      status: 201,
      errors: ['not_found', 'reauthentication_required'],
      answer: z.object({ apiKey: keySchema, key: z.string() }),
      handle: async (request, input) => keys.create(await enter(request), input, request.client),
    }),
    route({
      ...within,
      ...listing,
      method: 'GET',
      path: '/tenants/:id/keys',
      name: 'listTenantKeys',
      handle: async (request) => ({ apiKeys: await keys.list(await enter(request)) }),
    }),
    route({
      ...within,
      method: 'DELETE',
      path: '/tenants/:id/keys/:keyId',
      name: 'revokeTenantKey',
      summary: 'Revoke a tenant’s key',
      handle: async (request) => revoke(await enter(request), request.params.keyId, request.client),
    }),
    route({
      ...asAdmin,
      ...listing,
      method: 'GET',
      path: '/admin/tenants/:id/keys',
      name: 'adminListTenantKeys',
      handle: async ({ params, caller }) => ({
        apiKeys: await keys.list(await authorities.ofAdmin(params.id, caller)),
      }),
    }),
    route({
      ...asAdmin,
      method: 'DELETE',
      path: '/admin/tenants/:id/keys/:keyId',
      name: 'adminRevokeTenantKey',
      summary: 'Revoke a tenant’s key',
      handle: async ({ params, caller, client }) =>
        revoke(await authorities.ofAdmin(params.id, caller), params.keyId, client),
    }),
  ];
}
