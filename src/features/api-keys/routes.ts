import { AuthError } from '../../core/errors.js';
import { orNull } from '../../fields/json-schema.js';
import { inputOf } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { type Route, route } from '../../http/route.js';
import { boolean, listOf, objectOf, text, time } from '../../http/schemas.js';
import type { Acts } from './acts.js';
import { keyInput } from './key.js';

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

export function keyRoutes(acts: Acts): Route[] {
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
        return json(201, await acts.create(caller, input, client));
      },
    }),
    route({
      method: 'GET',
      path: '/api-keys',
      name: 'listApiKeys',
      summary: 'List the signed-in user’s API keys',
      access: {},
      answers: { 200: objectOf({ apiKeys: listOf(apiKeySchema) }) },
      handle: async ({ caller }) => json(200, { apiKeys: await acts.list(caller) }),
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
        if (!(await acts.revoke(caller, params.id as string, client))) throw new AuthError('not_found');
        return empty(204);
      },
    }),
  ];
}
