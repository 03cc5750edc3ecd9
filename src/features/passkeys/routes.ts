import { z } from 'zod';
import { proofInput } from '../../accounts/authorize.js';
import { someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { proofErrors, respond, route, signInErrors } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import type { Context } from './index.js';
import { nameInput, newPasskeyInput } from './passkey.js';
import { type Passkeys, signInInput } from './passkeys.js';

const passkey = z.object({
  id: z.string(),
  name: z.string(),
  secondFactor: z.boolean(),
  createdAt: z.date(),
  lastUsedAt: z.date().nullable(),
});
const options = z.object({ challenge: z.string() });
const stale = ['token_invalid', 'token_expired'] as const;

export function passkeyRoutes({ fields }: Context, passkeys: Passkeys) {
  return [
    route({
      method: 'GET',
      path: '/passkeys',
      name: 'listPasskeys',
      summary: 'List the signed-in user’s passkeys',
      access: {},
      answer: z.object({ passkeys: z.array(passkey) }),
      handle: async ({ caller }) => ({ passkeys: await passkeys.list(caller.record.id) }),
    }),
    route({
      method: 'POST',
      path: '/passkeys/options',
      name: 'getPasskeyCreationOptions',
      summary: 'Get the options for navigator.credentials.create',
      access: {},
      body: inputOf(proofInput, fields),
      answer: options,
      errors: proofErrors,
      handle: async ({ caller, client }, proof) => passkeys.creationOptions(caller, proof, client),
    }),
    route({
      method: 'POST',
      path: '/passkeys',
      name: 'addPasskey',
      summary: 'Add the passkey that the browser has made',
      access: {},
      body: inputOf(newPasskeyInput),
      status: 201,
      answer: z.object({ passkey, token: schemas.renewedToken }),
      errors: [...stale, 'taken'],
      effect: 'renewSession',
      async handle({ caller, client }, input) {
        const { renewed, ...added } = await passkeys.add(caller, input, client);
        return respond(added, { renewed });
      },
    }),
    route({
      method: 'PATCH',
      path: '/passkeys/:id',
      name: 'renamePasskey',
      summary: 'Rename a passkey',
      access: {},
      body: inputOf(nameInput),
      answer: z.object({ passkey }),
      errors: ['not_found'],
      handle: async ({ caller, params }, { name }) => ({
        passkey: await passkeys.rename(caller, { id: params.id, name }),
      }),
    }),
    route({
      method: 'DELETE',
      path: '/passkeys/:id',
      name: 'removePasskey',
      summary: 'Remove a passkey',
      access: {},
      body: inputOf(proofInput, fields),
      errors: [...proofErrors, 'not_found'],
      handle: ({ caller, params, client }, proof) => passkeys.remove(caller, { id: params.id, ...proof }, client),
    }),
    route({
      method: 'POST',
      path: '/passkeys/sign-in/options',
      name: 'getPasskeyRequestOptions',
      summary: 'Get the options for navigator.credentials.get',
      body: inputOf(z.object({ challenge: someText.optional() })),
      answer: options,
      errors: stale,
      handle: async (_request, input) => passkeys.requestOptionsFor(input),
    }),
    route({
      method: 'POST',
      path: '/passkeys/sign-in',
      name: 'signInWithPasskey',
      summary: 'Sign in with a passkey',
      body: inputOf(signInInput),
      answer: schemas.signedIn,
      effect: 'signIn',
      errors: ['invalid_credentials', ...stale, ...signInErrors],
      handle: ({ client }, input) => passkeys.signIn(input, client),
    }),
  ];
}
