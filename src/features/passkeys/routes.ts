import { z } from 'zod';
import { proofInput } from '../../accounts/reauthentication.js';
import { someText } from '../../core/input.js';
import { orNull } from '../../fields/json-schema.js';
import { inputOf } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { answerSignIn, cookieChoice, proofErrors, type Route, route, signInErrors } from '../../http/route.js';
import { boolean, listOf, objectOf, ref, text, time } from '../../http/schemas.js';
import type { Core } from '../feature.js';
import { nameInput, newPasskeyInput } from './passkey.js';
import { type Passkeys, signInInput } from './passkeys.js';

const passkey = objectOf({ id: text, name: text, secondFactor: boolean, createdAt: time, lastUsedAt: orNull(time) });
const options = objectOf({ challenge: text });
const stale = ['token_invalid', 'token_expired'] as const;

export function passkeyRoutes({ fields }: Core, passkeys: Passkeys): Route[] {
  return [
    route({
      method: 'GET',
      path: '/passkeys',
      name: 'listPasskeys',
      summary: 'List the signed-in user’s passkeys',
      access: {},
      answers: { 200: objectOf({ passkeys: listOf(passkey) }) },
      handle: async ({ caller }) => json(200, { passkeys: await passkeys.list(caller.record.id) }),
    }),
    route({
      method: 'POST',
      path: '/passkeys/options',
      name: 'getPasskeyCreationOptions',
      summary: 'Get the options for navigator.credentials.create',
      access: {},
      body: inputOf(proofInput, fields),
      answers: { 200: options },
      errors: proofErrors,
      handle: async ({ caller, client }, proof) => json(200, await passkeys.creationOptions(caller, proof, client)),
    }),
    route({
      method: 'POST',
      path: '/passkeys',
      name: 'addPasskey',
      summary: 'Add the passkey that the browser has made',
      access: {},
      body: inputOf(newPasskeyInput),
      answers: { 201: objectOf({ passkey }) },
      errors: [...stale, 'taken'],
      handle: async ({ caller, client }, input) => json(201, { passkey: await passkeys.add(caller, input, client) }),
    }),
    route({
      method: 'PATCH',
      path: '/passkeys/:id',
      name: 'renamePasskey',
      summary: 'Rename a passkey',
      access: {},
      body: inputOf(nameInput),
      answers: { 200: objectOf({ passkey }) },
      errors: ['not_found'],
      handle: async ({ caller, params }, { name }) =>
        json(200, { passkey: await passkeys.rename(caller, { id: params.id, name }) }),
    }),
    route({
      method: 'DELETE',
      path: '/passkeys/:id',
      name: 'removePasskey',
      summary: 'Remove a passkey',
      access: {},
      body: inputOf(proofInput, fields),
      answers: { 204: null },
      errors: [...proofErrors, 'not_found'],
      handle: ({ caller, params, client }, proof) =>
        passkeys.remove(caller, { id: params.id, ...proof }, client).then(() => empty(204)),
    }),
    route({
      method: 'POST',
      path: '/passkeys/sign-in/options',
      name: 'getPasskeyRequestOptions',
      summary: 'Get the options for navigator.credentials.get',
      body: inputOf(z.object({ challenge: someText.optional() })),
      answers: { 200: options },
      errors: stale,
      handle: async (_request, input) => json(200, await passkeys.requestOptionsFor(input)),
    }),
    route({
      method: 'POST',
      path: '/passkeys/sign-in',
      name: 'signInWithPasskey',
      summary: 'Sign in with a passkey',
      body: inputOf(signInInput.extend(cookieChoice)),
      answers: { 200: ref('SignedIn') },
      errors: ['invalid_credentials', ...stale, ...signInErrors],
      handle: (request, { cookie, ...input }) =>
        answerSignIn(request, cookie, () => passkeys.signIn(input, request.client)),
    }),
  ];
}
