import { expectSessionToken } from '../../accounts/reauthentication.js';
import { AuthError } from '../../core/errors.js';
import { orNull } from '../../fields/json-schema.js';
import { inputOf } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { type Route, route } from '../../http/route.js';
import { boolean, listOf, objectOf, text, time } from '../../http/schemas.js';
import { keyInput } from './key.js';
import type { Own } from './own.js';

const integer = { type: 'integer' };

export const apiKeySchema = objectOf({
  id: text,
  userId: orNull(text),
  name: text,
  start: text,
  scopes: orNull(listOf(text)),
  ips: orNull(listOf(text)),
  rateLimit: orNull(objectOf({ max: integer, per: integer })),
  signing: boolean,
  createdAt: time,
  expiresAt: orNull(time),
  lastUsedAt: orNull(time),
});

export function keyRoutes(own: Own): Route[] {
  return [
    route({
      method: 'POST',
      path: '/api-keys',
      name: 'createApiKey',
      summary: 'Make an API key, which is shown this once',
      access: {},
      body: inputOf(keyInput),
      answers: { 201: objectOf({ apiKey: apiKeySchema, key: text }) },
      async handle({ caller, client }, input) {
        expectSessionToken(caller);
        return json(201, await own.create({ ...caller, client }, input));
      },
    }),
    route({
      method: 'GET',
      path: '/api-keys',
      name: 'listApiKeys',
      summary: 'List the signed-in user’s API keys',
      access: {},
      answers: { 200: objectOf({ apiKeys: listOf(apiKeySchema) }) },
      handle: async ({ caller }) => json(200, { apiKeys: await own.list(caller) }),
    }),
    route({
      method: 'DELETE',
      path: '/api-keys/:id',
      name: 'revokeApiKey',
      summary: 'Revoke one of the signed-in user’s API keys',
      access: {},
      answers: { 204: null },
      errors: ['not_found'],
      async handle({ caller, params, client }) {
        if (!(await own.revoke({ ...caller, client }, params.id as string))) throw new AuthError('not_found');
        return empty(204);
      },
    }),
  ];
}
