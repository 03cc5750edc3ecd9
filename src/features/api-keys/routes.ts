import { z } from 'zod';
import { baseKeySchema } from '../../accounts/keys.js';
import { AuthError } from '../../core/errors.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import type { Acts } from './acts.js';
import { keyInput } from './key.js';

export const apiKeySchema = baseKeySchema.extend({
  userId: z.string().nullable(),
  scopes: z.array(z.string()).nullable(),
  signing: z.boolean(),
});

export function keyRoutes(acts: Acts) {
  return [
    route({
      method: 'POST',
      path: '/api-keys',
      name: 'createApiKey',
      summary: 'Make an API key, which is shown this once',
      access: {},
      body: inputOf(keyInput),
      status: 201,
      errors: ['reauthentication_required'],
      answer: z.object({ apiKey: apiKeySchema, key: z.string() }),
      async handle({ caller, client }, input) {
        return await acts.create(caller, input, client);
      },
    }),
    route({
      method: 'GET',
      path: '/api-keys',
      name: 'listApiKeys',
      summary: 'List the signed-in user’s API keys',
      access: {},
      answer: z.object({ apiKeys: z.array(apiKeySchema) }),
      handle: async ({ caller }) => ({ apiKeys: await acts.list(caller) }),
    }),
    route({
      method: 'DELETE',
      path: '/api-keys/:id',
      name: 'revokeApiKey',
      summary: 'Revoke one of the signed-in user’s API keys',
      access: {},
      errors: ['not_found'],
      async handle({ caller, params, client }) {
        if (!(await acts.revoke(caller, params.id, client))) throw new AuthError('not_found');
      },
    }),
  ];
}
