import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { inputOf, pageInput } from '../../http/input.js';
import { route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { adminOnly } from '../../pages/console.js';
import { grantTypes } from './client.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { changesInput, newClientInput } from './stored-clients.js';

const texts = z.array(z.string());
const clientSchema = z.object({
  id: z.string(),
  name: z.string(),
  confidential: z.boolean(),
  source: z.enum(['options', 'admin', 'registration']),
  redirectUris: texts,
  postLogoutRedirectUris: texts.nullable(),
  consent: z.boolean(),
  grants: z.array(z.enum(grantTypes)).nullable(),
  scopes: texts.nullable(),
  resources: texts.nullable(),
  introspects: texts,
});

const listing = {
  summary: 'List the applications that a user has connected',
  answer: z.object({
    consents: z.array(
      z.object({
        client: z.object({ id: z.string(), name: z.string(), verified: z.boolean() }),
        scopes: texts,
        resources: texts,
        createdAt: z.date(),
      }),
    ),
  }),
};

function expectFound(wasThere: boolean): void {
  if (!wasThere) throw new AuthError('not_found');
}

/** The routes by which users manage their consents, and admins the clients. */
export function managementRoutes({ authorize, users }: Context, { consents, storedClients }: Parts) {
  const asAdmin = { access: adminOnly, errors: ['not_found', 'reauthentication_required'] } as const;
  return [
    route({
      ...listing,
      method: 'GET',
      path: '/consents',
      name: 'listConsents',
      access: {},
      handle: async ({ caller }) => ({ consents: await consents.list(caller.record) }),
    }),
    route({
      method: 'DELETE',
      path: '/consents/:clientId',
      name: 'withdrawConsent',
      summary: 'Disconnect an application',
      access: {},
      errors: ['not_found'],
      async handle({ caller, params, client }) {
        await authorize.user('withdrawConsent', caller);
        expectFound(await consents.withdraw(caller.record.id, params.clientId, client));
      },
    }),
    route({
      ...asAdmin,
      ...listing,
      method: 'GET',
      path: '/admin/users/:id/consents',
      name: 'adminListConsents',
      async handle({ params }) {
        const record = await users.get(params.id);
        if (!record) throw new AuthError('not_found');
        return { consents: await consents.list(record) };
      },
    }),
    route({
      ...asAdmin,
      method: 'DELETE',
      path: '/admin/users/:id/consents/:clientId',
      name: 'adminWithdrawConsent',
      summary: 'Disconnect one of a user’s applications',
      async handle({ caller, params, client }) {
        await authorize.admin('withdrawConsent', caller);
        expectFound(await consents.withdraw(params.id, params.clientId, client));
      },
    }),
    route({
      access: adminOnly,
      method: 'GET',
      path: '/admin/oauth-clients',
      name: 'adminListOAuthClients',
      summary: 'List the OAuth clients, or those that have registered themselves',
      body: inputOf(pageInput.extend({ registered: z.boolean().optional() })),
      answer: z.object({ clients: z.array(clientSchema), next: schemas.next }),
      async handle(_request, { registered, ...paging }) {
        if (!registered) return { clients: await storedClients.vouchedFor(), next: null };
        const { clients, next } = await storedClients.registered(paging);
        return { clients, next };
      },
    }),
    route({
      ...asAdmin,
      method: 'POST',
      path: '/admin/oauth-clients',
      name: 'adminCreateOAuthClient',
      summary: 'Add an OAuth client, whose secret is shown this once',
      body: inputOf(newClientInput),
      status: 201,
      answer: z.object({ client: clientSchema, secret: z.string().optional() }),
      handle: (request, input) => storedClients.create(request, input),
    }),
    route({
      ...asAdmin,
      method: 'PATCH',
      path: '/admin/oauth-clients/:id',
      name: 'adminUpdateOAuthClient',
      summary: 'Change an OAuth client',
      body: inputOf(changesInput),
      answer: z.object({ client: clientSchema }),
      handle: async (request, input) => ({ client: await storedClients.update(request, request.params.id, input) }),
    }),
    route({
      ...asAdmin,
      method: 'POST',
      path: '/admin/oauth-clients/:id/secret',
      name: 'adminReplaceOAuthSecret',
      summary: 'Replace an OAuth client’s secret',
      answer: z.object({ client: clientSchema, secret: z.string() }),
      handle: (request) => storedClients.replaceSecret(request, request.params.id),
    }),
    route({
      ...asAdmin,
      method: 'DELETE',
      path: '/admin/oauth-clients/:id',
      name: 'adminRemoveOAuthClient',
      summary: 'Remove an OAuth client, and end all its tokens',
      handle: async (request) => expectFound(await storedClients.remove(request, request.params.id)),
    }),
  ];
}
