import { z } from 'zod';
import { someText } from '../../core/input.js';
import { writable } from '../../fields/access.js';
import { fieldsInput, inputOf, readFieldValues } from '../../http/input.js';
import { json } from '../../http/message.js';
import { answerSignIn, cookieChoice, type Route, route } from '../../http/route.js';
import { localeSchema, ref, statusOf } from '../../http/schemas.js';
import type { Core } from '../feature.js';
import type { Confirm } from './confirm.js';
import type { SignUp } from './sign-up.js';

export function signUpRoute({ fields, catalogue }: Core, signUp: SignUp, waits: boolean): Route {
  const offered = { fields: writable(fields, 'user', 'creation'), required: true, more: localeSchema(catalogue) };
  return route({
    method: 'POST',
    path: '/sign-up',
    name: 'signUp',
    summary: 'Ask for an account',
    body: fieldsInput(fields, offered, z.object(cookieChoice)),
    answers: waits ? { 202: statusOf('pending') } : { 201: ref('SignedIn') },
    errors: ['taken', 'forbidden', 'unauthenticated', 'rate_limited'],
    handle: (request, { own, values }) =>
      answerSignIn(
        request,
        own.cookie,
        () => signUp(values, request.client),
        () => (waits ? 202 : 201),
      ),
  });
}

export function confirmRoute({ fields }: Core, { confirm }: Confirm): Route {
  return route({
    method: 'POST',
    path: '/confirm',
    name: 'confirm',
    summary: 'Confirm an address with a mailed token',
    body: inputOf(
      z.object({ token: someText, password: someText.optional(), fields: z.looseObject({}).optional() }),
      fields,
    ),
    answers: { 200: statusOf('confirmed', 'already_confirmed') },
    errors: ['token_invalid', 'token_expired', 'invalid_credentials', 'forbidden', 'taken', 'locked', 'rate_limited'],
    async handle({ client }, { token, password, fields: values = {} }) {
      return json(
        200,
        await confirm(token, { password, fields: readFieldValues(fields, { format: 'json', values }) }, client),
      );
    },
  });
}
