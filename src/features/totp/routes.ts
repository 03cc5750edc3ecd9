import { proofInput } from '../../accounts/reauthentication.js';
import { inputOf } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { proofErrors, type Route, route } from '../../http/route.js';
import { boolean, listOf, objectOf, text } from '../../http/schemas.js';
import type { Core } from '../feature.js';
import { codeInput, type Totp } from './totp.js';

export function totpRoutes({ fields }: Core, totp: Totp): Route[] {
  const proved = { access: {}, body: inputOf(proofInput, fields), errors: [...proofErrors, 'not_found'] } as const;
  const codes = objectOf({ recoveryCodes: listOf(text) });
  return [
    route({
      method: 'GET',
      path: '/totp',
      name: 'getTotp',
      summary: 'Say whether an authenticator app is set up',
      access: {},
      answers: { 200: objectOf({ active: boolean, recoveryCodesLeft: { type: 'integer' } }) },
      handle: async ({ caller }) => json(200, await totp.status(caller.record.id)),
    }),
    route({
      method: 'POST',
      path: '/totp/enroll',
      name: 'enrollTotp',
      summary: 'Get a seed for an authenticator app',
      ...proved,
      answers: { 200: objectOf({ secret: text, uri: text }) },
      handle: async ({ caller, client }, input) => json(200, await totp.enroll(caller, input, client)),
    }),
    route({
      method: 'POST',
      path: '/totp/activate',
      name: 'activateTotp',
      summary: 'Turn the app on with its first code',
      access: {},
      body: inputOf(codeInput),
      answers: { 200: codes },
      errors: ['token_invalid'],
      handle: async ({ caller, client }, input) => json(200, await totp.activate(caller, input, client)),
    }),
    route({
      method: 'POST',
      path: '/totp/recovery-codes',
      name: 'renewRecoveryCodes',
      summary: 'Replace the recovery codes',
      ...proved,
      answers: { 200: codes },
      handle: async ({ caller, client }, input) => json(200, await totp.renewRecoveryCodes(caller, input, client)),
    }),
    route({
      method: 'DELETE',
      path: '/totp',
      name: 'removeTotp',
      summary: 'Remove the authenticator app',
      ...proved,
      answers: { 204: null },
      handle: ({ caller, client }, input) => totp.remove(caller, input, client).then(() => empty(204)),
    }),
  ];
}
