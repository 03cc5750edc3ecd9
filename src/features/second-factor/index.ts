import type { Client } from '../../core/client.js';
import { readText } from '../../core/input.js';
import { inputOf, sentAs } from '../../http/input.js';
import { route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { adminOnly } from '../../pages/console.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { AnyModel, Model } from '../../users/user.js';
import { defineFeature, type Started, switchedOff } from '../feature.js';
import { challengePage, joinConsole } from './pages.js';
import { createSecondFactor } from './second-factor.js';
import { texts } from './texts.js';

export interface SecondFactorCalls<M extends Model = AnyModel> {
  /**
   * Completes a sign-in that was refused with `second_factor_required`, within five minutes. `code` is from the
   * authenticator app, or a recovery code; `credential` is a passkey's answer.
   * @throws `invalid_credentials`, `rate_limited`, `token_invalid`, `token_expired`
   */
  signInWithSecondFactor(
    answer: { challenge: string } & ({ code: string } | { credential: object }),
    client?: Client,
  ): Promise<SignedIn<M>>;
  /** For a user who has lost theirs: removes the authenticator app and every passkey, ends all sessions and keys, and tells them. */
  resetSecondFactors(userId: string): Promise<void>;
}

/** The second step of a sign-in, for whichever factors have started before it. */
export const secondFactor = defineFeature({
  options: {},
  texts,
  start(core): Started<SecondFactorCalls> {
    const factors = createSecondFactor(core);
    const off = switchedOff('totp', 'passkeys');
    if (factors.kinds.length === 0) return { calls: { signInWithSecondFactor: off, resetSecondFactors: off } };

    return {
      calls: {
        signInWithSecondFactor: factors.signIn,
        resetSecondFactors: async (userId) => factors.reset(readText('userId', userId)),
      },
      pages: [challengePage(core, factors), joinConsole(core, factors)],
      routes: [
        route({
          method: 'POST',
          path: '/sign-in/second-factor',
          name: 'signInWithSecondFactor',
          summary: 'Complete a sign-in with a code or a passkey',
          body: sentAs<{ challenge: string } & ({ code: string } | { credential: object })>()(inputOf(factors.input)),
          answer: schemas.signedIn,
          effect: 'signIn',
          errors: [
            'invalid_credentials',
            'token_invalid',
            'token_expired',
            'not_confirmed',
            'forbidden',
            'rate_limited',
          ],
          handle: ({ client }, answer) => factors.signIn(answer, client),
        }),
        route({
          method: 'DELETE',
          path: '/admin/users/:id/second-factors',
          name: 'adminResetSecondFactors',
          summary: 'Remove a user’s authenticator app and passkeys',
          access: adminOnly,
          errors: ['not_found', 'reauthentication_required'],
          handle: ({ caller, params, client }) => factors.resetAsAdmin(caller, params.id, client),
        }),
      ],
    };
  },
});
