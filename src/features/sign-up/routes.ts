import { z } from 'zod';
import { someText } from '../../core/input.js';
import { fieldsInput, inputOf, readFieldValues } from '../../http/input.js';
import type { WithFields } from '../../http/placeholders.js';
import { route } from '../../http/route.js';
import { schemas, statusOf } from '../../http/schemas.js';
import type { Values } from '../../users/user.js';
import type { Core } from '../feature.js';
import type { Confirm } from './confirm.js';
import type { SignUp } from './sign-up.js';

export function signUpRoute({ fields, catalogue }: Core, signUp: SignUp, waits: boolean) {
  return route({
    method: 'POST',
    path: '/sign-up',
    name: 'signUp',
    summary: 'Ask for an account',
    body: fieldsInput({ fields, catalogue }, 'signUp', z.object({})),
    status: waits ? 202 : 201,
    answer: waits ? statusOf('pending') : schemas.signedIn,
    effect: 'signIn',
    errors: ['taken', 'forbidden', 'unauthenticated', 'rate_limited'],
    handle: ({ client }, { values }) => signUp(values, client),
  });
}

const corrections = z.looseObject({}) as z.ZodType as z.ZodType<Values, WithFields<'editable'>>;

export function confirmRoute({ fields }: Core, { confirm }: Confirm) {
  return route({
    method: 'POST',
    path: '/confirm',
    name: 'confirm',
    summary: 'Confirm an address with a mailed token',
    body: inputOf(z.object({ token: someText, password: someText.optional(), fields: corrections.optional() }), fields),
    answer: statusOf('confirmed', 'already_confirmed'),
    errors: ['token_invalid', 'token_expired', 'invalid_credentials', 'forbidden', 'taken', 'locked', 'rate_limited'],
    effect: 'invalidate',
    async handle({ client }, { token, password, fields: values = {} }) {
      return await confirm(token, { password, fields: readFieldValues(fields, { format: 'json', values }) }, client);
    },
  });
}
