import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { AuthError } from '../../core/errors.js';
import { someText } from '../../core/input.js';
import type { Field } from '../../fields/field.js';
import { addressInput, inputOf, sentAs } from '../../http/input.js';
import { expectSameSite } from '../../http/origins.js';
import type { AnyRole } from '../../http/placeholders.js';
import { route } from '../../http/route.js';
import { adminOnly } from '../../pages/console.js';
import { loginHint } from '../../pages/navigation.js';
import type { SsoConnectionInput } from './connection.js';
import type { Authority, Context } from './index.js';
import type { Parts } from './parts.js';
import { beginPathOf } from './paths.js';
import { texts } from './texts.js';

const connectionSchema = z.object({
  tenantId: z.string(),
  kind: z.literal('oidc'),
  issuer: z.string(),
  clientId: z.string(),
  redirectUri: z.string(),
  domains: z.array(
    z.object({
      name: z.string(),
      provedAt: z.date().nullable(),
      record: z.object({ name: z.string(), value: z.string() }),
    }),
  ),
  defaultRoles: z.array(z.string()),
  roleClaim: z.string().nullable(),
  roleMap: z.record(z.string(), z.string()),
  scopes: z.array(z.string()),
  clientAuthentication: z.enum(['basic', 'post']).nullable(),
  testedAt: z.date().nullable(),
  enabled: z.boolean(),
  createdAt: z.date(),
});
const oneConnection = z.object({ connection: connectionSchema });
const showing = {
  summary: 'Show a tenant’s SSO connection',
  answer: z.object({ connection: connectionSchema.nullable() }),
};
const withUrl = z.object({ url: z.string() });
const onward = z.object({ returnTo: someText.optional() });

const errors = ['not_found', 'reauthentication_required'] as const;
/** A guest is no member, and so gets 404 like anyone else. */
const asOwner = { access: { guests: true }, errors } as const;
const asAdmin = { access: adminOnly, errors } as const;

type InTenant = { params: { id: string }; caller: Owner };

export function ssoRoutes({ site, fields, cipher, tenancy }: Context, { connections, trials, input }: Parts) {
  const enter = ({ params, caller }: InTenant) => tenancy.authorities.ofCaller(params.id, caller);
  const enterAsAdmin = ({ params, caller }: InTenant) => tenancy.authorities.ofAdmin(params.id, caller);

  async function remove(authority: Authority, by: Parameters<typeof connections.remove>[1]): Promise<void> {
    if (!(await connections.remove(authority, by))) throw new AuthError('not_found', { detail: texts.no_connection });
  }

  return [
    route({
      method: 'POST',
      path: '/sign-in/sso',
      name: 'findSso',
      summary: 'Get the URL at which an email address signs in through its organization',
      body: addressInput(fields, onward),
      answer: withUrl,
      errors: ['not_found'],
      async handle(_request, { [(fields.contact as Field).name]: address, returnTo }) {
        const connection = await connections.forAddress(address);
        if (!connection) throw new AuthError('not_found', { detail: texts.none_for_address });
        const query = { ...loginHint({ cipher }, String(address)), returnTo: site.safeTarget(returnTo) };
        return { url: site.url(beginPathOf(connection.id), query) };
      },
    }),
    route({
      ...asOwner,
      ...showing,
      method: 'GET',
      path: '/tenants/:id/sso',
      name: 'getSsoConnection',
      handle: async (request) => ({ connection: await connections.get(await enter(request)) }),
    }),
    route({
      ...asOwner,
      method: 'POST',
      path: '/tenants/:id/sso',
      name: 'setSsoConnection',
      summary: 'Make or replace a tenant’s SSO connection',
      body: sentAs<SsoConnectionInput<AnyRole>>()(inputOf(input.schema)),
      answer: oneConnection,
      handle: async (request, given) => ({
        connection: await connections.set(await enter(request), given, request.client),
      }),
    }),
    route({
      ...asOwner,
      method: 'POST',
      path: '/tenants/:id/sso/domains/:domain/verify',
      name: 'verifySsoDomain',
      summary: 'Look for the TXT record that proves a domain',
      errors: [...errors, 'taken'],
      answer: oneConnection,
      handle: async (request) => ({
        connection: await connections.proveDomain(await enter(request), request.params.domain, request.client),
      }),
    }),
    route({
      ...asOwner,
      method: 'POST',
      path: '/tenants/:id/sso/trial',
      name: 'trySsoConnection',
      summary: 'Get the URL that begins a trial sign-in in this browser',
      body: inputOf(onward),
      answer: withUrl,
      async handle(request, { returnTo }) {
        expectSameSite(request.incoming, site);
        return { url: await trials.begin(request, returnTo) };
      },
    }),
    route({
      ...asOwner,
      method: 'PATCH',
      path: '/tenants/:id/sso',
      name: 'switchSsoConnection',
      summary: 'Turn a tenant’s SSO connection on or off',
      body: inputOf(z.object({ enabled: z.boolean() })),
      answer: oneConnection,
      handle: async (request, { enabled }) => ({
        connection: await connections.turn(await enter(request), enabled, request.client),
      }),
    }),
    route({
      ...asOwner,
      method: 'DELETE',
      path: '/tenants/:id/sso',
      name: 'removeSsoConnection',
      summary: 'Remove a tenant’s SSO connection',
      handle: async (request) => remove(await enter(request), request.client),
    }),
    route({
      ...asAdmin,
      ...showing,
      method: 'GET',
      path: '/admin/tenants/:id/sso',
      name: 'adminGetSsoConnection',
      handle: async (request) => ({ connection: await connections.get(await enterAsAdmin(request)) }),
    }),
    route({
      ...asAdmin,
      method: 'DELETE',
      path: '/admin/tenants/:id/sso',
      name: 'adminRemoveSsoConnection',
      summary: 'Remove a tenant’s SSO connection',
      handle: async (request) => remove(await enterAsAdmin(request), request.client),
    }),
  ];
}
