import type { Client } from '../../core/client.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import { inputOf } from '../../http/input.js';
import { answerSignIn, cookieChoice, route } from '../../http/route.js';
import { ref } from '../../http/schemas.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { AnyModel, Model } from '../../users/user.js';
import { defineFeature, type Started, switchedOff } from '../feature.js';
import { createGuests, type Guest, guestInput, kept } from './guests.js';

export type { GuestEvents } from './guests.js';

export interface GuestOptions {
  /** Users with no credentials. One who goes unused for `idle` is removed; default: `'30d'`. */
  guests?: boolean | { idle?: Duration };
}

export interface GuestCalls<M extends Model = AnyModel> {
  /** Makes a guest and signs them in. A `deviceToken` of 22 random characters or more finds the same guest again. */
  signInAsGuest(
    input?: { deviceToken?: string },
    client?: Client,
  ): Promise<Omit<SignedIn, 'user'> & { user: Guest<M>; created: boolean }>;
}

export const guests = defineFeature({
  options: { guests: switchable(group({ idle: duration.prefault('30d') }), 'off') },
  keeps: [kept],
  start(core, { guests: options }): Started<GuestCalls> {
    if (!options) return { calls: { signInAsGuest: switchedOff('guests') } };
    const signInAsGuest = createGuests(core, options.idle);
    return {
      calls: { signInAsGuest },
      routes: [
        route({
          method: 'POST',
          path: '/guest',
          name: 'signInAsGuest',
          summary: 'Sign in as a new guest, or as the guest of a known device',
          body: inputOf(guestInput.extend(cookieChoice)),
          answers: { 200: ref('SignedIn'), 201: ref('SignedIn') },
          errors: ['disabled', 'forbidden', 'rate_limited'],
          handle: (request, { cookie, ...input }) =>
            answerSignIn(
              request,
              cookie,
              () => signInAsGuest(input, request.client),
              ({ created }) => (created ? 201 : 200),
            ),
        }),
      ],
    };
  },
});
