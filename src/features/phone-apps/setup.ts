import { inputOf } from '../../http/input.js';
import { route, signInErrors } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import type { Additions } from '../feature.js';
import { createCodes, exchangeInput } from './codes.js';
import type { Context } from './index.js';
import { appPage } from './page.js';

export function setup(context: Context) {
  const codes = createCodes(context);
  return {
    afterSignIn: [codes.markHandedOver],
    pages: [appPage(context, codes)],
    routes: [
      route({
        method: 'POST',
        path: '/sign-in/app',
        name: 'signInWithAppCode',
        summary: 'Exchange the code that a phone app was sent back with for a session',
        body: inputOf(exchangeInput),
        answer: schemas.signedIn,
        effect: 'signIn',
        errors: ['token_invalid', 'token_expired', 'invalid_credentials', ...signInErrors, 'rate_limited'],
        handle: ({ client }, input) => codes.exchange(input, client),
      }),
    ],
  } satisfies Additions;
}
