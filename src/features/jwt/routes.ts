import { z } from 'zod';
import { someText } from '../../core/input.js';
import { withCaptcha } from '../../http/captcha-input.js';
import { inputOf } from '../../http/input.js';
import { noCache, OAuthError, optional, parameters, refusalsFor, required, tokenSchema } from '../../http/oauth.js';
import { route } from '../../http/route.js';
import { anyObject, anyTtl } from '../../http/schemas.js';
import { authenticateClient, invalidClient } from './client-auth.js';
import type { Grants } from './grants.js';
import type { Context } from './index.js';
import type { SigningKeys } from './signing-keys.js';

export const jwksPath = '/.well-known/jwks.json';

export function tokenRoutes(context: Context, grants: Grants, keys: SigningKeys, passwordGrant: boolean) {
  const refusals = refusalsFor(context.site.name);
  return [
    route({
      method: 'POST',
      path: '/token',
      name: 'getToken',
      summary: 'Get an access token by an OAuth 2 grant',
      body: withCaptcha(
        parameters({
          grant_type: someText,
          scope: optional,
          refresh_token: optional,
          ...(passwordGrant && { username: optional, password: optional, ttl: anyTtl }),
        } as Record<'scope' | 'refresh_token' | 'username' | 'password', typeof optional> & {
          grant_type: typeof someText;
          ttl: typeof anyTtl;
        }),
      ),
      answer: tokenSchema,
      headers: noCache,
      judges: 'client',
      refusals,
      async handle(request, params) {
        const { grant_type: type, scope } = params;
        const by = await authenticateClient(context, request, params);
        if (type === 'refresh_token')
          return grants.refreshToken(required(type, params.refresh_token), scope, by, request.client);
        if (type === 'password' && passwordGrant) {
          return grants.password(
            required('username', params.username),
            required('password', params.password),
            scope,
            by,
            { ...request.client, ttl: params.ttl },
          );
        }
        if (type !== 'client_credentials') throw new OAuthError('unsupported_grant_type', 'This grant is not offered.');
        if (!by) throw invalidClient();
        return grants.clientCredentials(scope, by, request.client);
      },
    }),
    route({
      method: 'POST',
      path: '/token/exchange',
      name: 'exchangeSession',
      summary: 'Get an access token for the current session',
      access: { guests: true },
      body: inputOf(z.object({ scope: optional })),
      answer: tokenSchema,
      headers: noCache,
      handle: async ({ caller, client }, { scope }) => grants.exchange(caller, scope, client),
    }),
    route({
      method: 'POST',
      path: '/token/revoke',
      name: 'revokeToken',
      summary: 'End the session of a token',
      body: parameters({ token: someText }),
      status: 200,
      judges: 'client',
      refusals,
      async handle(request, params) {
        await grants.expectIssuedTo(params.token, await authenticateClient(context, request, params));
        await grants.revoke(params.token, request.client);
      },
    }),
    route({
      method: 'POST',
      path: '/token/introspect',
      name: 'introspectToken',
      summary: 'Say whether a token is good, to a caller with a key',
      body: parameters({ token: someText }),
      answer: z.object({
        active: z.boolean(),
        sub: z.string().optional(),
        act: z.object({ sub: z.string() }).optional(),
        token_type: z.string().optional(),
        sid: z.string().optional(),
        scope: z.string().optional(),
        roles: z.array(z.string()).optional(),
        guest: z.boolean().optional(),
        exp: z.int().optional(),
      }),
      judges: 'client',
      refusals,
      async handle(request, params) {
        if (!(await authenticateClient(context, request, params))) throw invalidClient();
        return await grants.introspect(params.token);
      },
    }),
    route({
      method: 'GET',
      path: jwksPath,
      isForAnyOrigin: true,
      name: 'getJwks',
      summary: 'List the public keys that verify access tokens',
      headers: { 'cache-control': 'public, max-age=300' },
      answer: z.object({ keys: z.array(anyObject) }),
      handle: async () => ({ keys: await keys.published() }),
    }),
  ];
}
