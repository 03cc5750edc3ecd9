import { z } from 'zod';
import { proofInput } from '../../accounts/authorize.js';
import { inputOf } from '../../http/input.js';
import { proofErrors, respond, route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import type { Context } from './index.js';
import { codeInput, type Totp } from './totp.js';

export function totpRoutes({ fields }: Context, totp: Totp) {
  const proved = { access: {}, body: inputOf(proofInput, fields), errors: [...proofErrors, 'not_found'] } as const;
  const codes = z.object({ recoveryCodes: z.array(z.string()) });
  return [
    route({
      method: 'GET',
      path: '/totp',
      name: 'getTotp',
      summary: 'Say whether an authenticator app is set up',
      access: {},
      answer: z.object({ active: z.boolean(), recoveryCodesLeft: z.int() }),
      handle: async ({ caller }) => totp.status(caller.record.id),
    }),
    route({
      method: 'POST',
      path: '/totp/enroll',
      name: 'enrollTotp',
      summary: 'Get a seed for an authenticator app',
      ...proved,
      answer: z.object({ secret: z.string(), uri: z.string() }),
      handle: async ({ caller, client }, input) => totp.enroll(caller, input, client),
    }),
    route({
      method: 'POST',
      path: '/totp/activate',
      name: 'activateTotp',
      summary: 'Turn the app on with its first code',
      access: {},
      body: inputOf(codeInput),
      answer: codes.extend({ token: schemas.renewedToken }),
      errors: ['token_invalid'],
      effect: 'renewSession',
      async handle({ caller, client }, input) {
        const { recoveryCodes, renewed } = await totp.activate(caller, input, client);
        return respond({ recoveryCodes }, { renewed });
      },
    }),
    route({
      method: 'POST',
      path: '/totp/recovery-codes',
      name: 'renewRecoveryCodes',
      summary: 'Replace the recovery codes',
      ...proved,
      errors: [...proved.errors, 'token_invalid'],
      answer: codes,
      handle: async ({ caller, client }, input) => totp.renewRecoveryCodes(caller, input, client),
    }),
    route({
      method: 'DELETE',
      path: '/totp',
      name: 'removeTotp',
      summary: 'Remove the authenticator app',
      ...proved,
      handle: ({ caller, client }, input) => totp.remove(caller, input, client),
    }),
  ];
}
