import type { Client } from '../../core/client.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import { inputOf } from '../../http/input.js';
import { respond, route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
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
          body: inputOf(guestInput),
          status: [200, 201],
          answer: schemas.signedIn,
          effect: 'signIn',
          errors: ['disabled', 'forbidden', 'rate_limited'],
          async handle({ client }, input) {
            const { created, ...signedIn } = await signInAsGuest(input, client);
            return respond(signedIn, { status: created ? 201 : 200 });
          },
        }),
      ],
    };
  },
});
