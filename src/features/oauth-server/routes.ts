import { z } from 'zod';
import { someText } from '../../core/input.js';
import { authorization } from '../../http/credential.js';
import { type Input, lenientInputOf } from '../../http/input.js';
import { noCache, OAuthError, optional, parameters, refusalsFor, required, tokenSchema } from '../../http/oauth.js';
import { route } from '../../http/route.js';
import { anyObject } from '../../http/schemas.js';
import { type GrantType, grantTypes, mayUse, type OAuthClient, wireNameOf } from './client.js';
import type { Context } from './index.js';
import type { Parts } from './parts.js';
import { paths } from './paths.js';
import { createRegister, metadataInput } from './registration.js';

const asking = { scope: optional, resource: z.union([someText, z.array(someText).max(50)]).optional() };
const userinfo = z.looseObject({ sub: z.string() });

function expectMayUse(client: OAuthClient, type: GrantType): void {
  if (!mayUse(client, type)) throw new OAuthError('unauthorized_client', 'This client may not use this grant.');
}

/** The routes that clients call. None reads a cookie. */
export function protocolRoutes(context: Context, { clients, tokens, devices, inspection, settings }: Parts) {
  const refusals = refusalsFor(context.site.name);
  const forClients = { method: 'POST', judges: 'client', isForAnyOrigin: true, headers: noCache, refusals } as const;
  const forUserinfo = {
    path: paths.userinfo,
    summary: 'Say who the user of an OAuth client’s access token is',
    isForAnyOrigin: true,
    errors: ['unauthenticated', 'forbidden'],
    answer: userinfo,
  } as const;

  const registering = ({ max }: { max: number }) => {
    const register = createRegister(context, max);
    return route({
      ...forClients,
      path: paths.register,
      name: 'registerOAuthClient',
      summary: 'Register an OAuth client',
      // Its refusals have codes of their own, so the call reads it.
      body: { ...lenientInputOf(metadataInput), read: () => ({}) } as Input<object, z.input<typeof metadataInput>>,
      status: 201,
      answer: anyObject,
      handle: ({ body, client }) => register(body.values, client),
    });
  };

  return [
    route({
      ...forClients,
      path: paths.token,
      name: 'getOAuthToken',
      summary: 'Get tokens as an OAuth client',
      body: parameters({
        grant_type: someText,
        code: optional,
        code_verifier: optional,
        redirect_uri: optional,
        refresh_token: optional,
        device_code: optional,
        ...asking,
      }),
      answer: tokenSchema.extend({ id_token: z.string().optional() }),
      async handle({ incoming, client: by }, given) {
        const type = grantTypes.find((each) => wireNameOf(each) === given.grant_type);
        if (!type)
          throw new OAuthError('unsupported_grant_type', `grant_type can be ${grantTypes.map(wireNameOf).join(', ')}.`);
        const client = await clients.authenticate(incoming, given);
        expectMayUse(client, type);

        const asked = { scope: given.scope, resource: given.resource };
        const need = (name: 'code' | 'code_verifier' | 'refresh_token' | 'device_code') => required(name, given[name]);
        if (type === 'client_credentials') return tokens.byClientCredentials(client, asked);
        if (type === 'refresh_token') return tokens.byRefreshToken(client, need(type), asked, by);
        if (type === 'device_code') return devices.poll(client, need(type), asked, by);
        const proof = { code: need('code'), verifier: need('code_verifier'), redirectUri: given.redirect_uri };
        return tokens.byCode(client, { ...asked, ...proof }, by);
      },
    }),
    route({
      ...forClients,
      path: paths.deviceAuthorization,
      name: 'beginDeviceGrant',
      summary: 'Get a code for the user to enter in a browser',
      body: parameters(asking),
      answer: z.object({
        device_code: z.string(),
        user_code: z.string(),
        verification_uri: z.string(),
        verification_uri_complete: z.string(),
        expires_in: z.int(),
        interval: z.int(),
      }),
      async handle({ incoming, client: by }, given) {
        const client = await clients.authenticate(incoming, given);
        expectMayUse(client, 'device_code');
        return devices.begin(client, given, by);
      },
    }),
    route({
      ...forClients,
      path: paths.revoke,
      name: 'revokeOAuthToken',
      summary: 'End the grant of an OAuth client’s token',
      body: parameters({ token: someText }),
      status: 200,
      handle: async ({ incoming }, given) =>
        inspection.revoke(await clients.authenticate(incoming, given), given.token),
    }),
    route({
      ...forClients,
      isForAnyOrigin: false,
      path: paths.introspect,
      name: 'introspectOAuthToken',
      summary: 'Say whether an OAuth client’s token is good',
      body: parameters({ token: someText }),
      answer: z.object({
        active: z.boolean(),
        iss: z.string().optional(),
        sub: z.string().optional(),
        client_id: z.string().optional(),
        aud: z.array(z.string()).optional(),
        scope: z.string().optional(),
        token_type: z.string().optional(),
        exp: z.int().optional(),
      }),
      handle: async ({ incoming }, given) =>
        inspection.introspect(await clients.authenticate(incoming, given), given.token),
    }),
    route({
      ...forUserinfo,
      method: 'GET',
      name: 'getUserinfo',
      handle: ({ incoming }) => inspection.userinfo(authorization(incoming, 'bearer')),
    }),
    route({
      ...forUserinfo,
      method: 'POST',
      name: 'postUserinfo',
      body: lenientInputOf(z.object({ access_token: optional })),
      handle: ({ incoming }, given) => inspection.userinfo(authorization(incoming, 'bearer') ?? given.access_token),
    }),
    ...(settings.registration ? [registering(settings.registration)] : []),
  ];
}
