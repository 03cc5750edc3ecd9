import { z } from 'zod';
import { someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { empty } from '../../http/message.js';
import { answerSignIn, cookieChoice, type Route, route, signInErrors } from '../../http/route.js';
import { ref } from '../../http/schemas.js';
import type { Core } from '../feature.js';
import type { SignInCalls } from './sign-in.js';

export function signInRoutes({ fields }: Core, { signIn, signOut }: SignInCalls): Route[] {
  const byName = Object.fromEntries(fields.logins.map((field) => [field.name, someText.optional()]));

  return [
    route({
      method: 'POST',
      path: '/sign-in',
      name: 'signIn',
      summary: 'Sign in with a password',
      body: inputOf(z.object({ login: someText.optional(), ...byName, password: someText, ...cookieChoice }), fields),
      answers: { 200: ref('SignedIn') },
      errors: ['invalid_credentials', ...signInErrors, 'locked', 'rate_limited'],
      handle: (request, { cookie, ...credentials }) =>
        answerSignIn(request, cookie, () => signIn(credentials, request.client)),
    }),
    route({
      method: 'POST',
      path: '/sign-out',
      name: 'signOut',
      summary: 'End this session, or all of them',
      access: { guests: true },
      body: inputOf(z.object({ all: z.boolean().optional() })),
      answers: { 204: null },
      async handle(request, { all }) {
        await signOut(request.client.token as string, { all }, request.client);
        request.cookies.endSession();
        return empty(204);
      },
    }),
  ];
}
