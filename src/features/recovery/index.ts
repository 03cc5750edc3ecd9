import { z } from 'zod';
import { someText } from '../../core/input.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import { addressRoute } from '../../http/address-route.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { defineFeature, type Started, switchedOff } from '../feature.js';
import { forgotLink, recoveryPages } from './pages.js';
import { createRecovery, type RecoveryCalls } from './recovery.js';
import { texts } from './texts.js';

export type { RecoveryCalls };

export interface RecoveryOptions {
  /** Resetting a forgotten password. `ttl` is how long a link lasts; default: `'1h'`. */
  recovery?: boolean | { ttl?: Duration };
}

export const recovery = defineFeature({
  options: { recovery: switchable(group({ ttl: duration.prefault('1h') }), 'on') },
  texts,
  needsMail: ({ recovery }) => recovery && 'recovery',
  start(core, { recovery: options }): Started<RecoveryCalls> {
    const { mail, slots, fields } = core;
    if (!options || !mail)
      return { calls: { forgotPassword: switchedOff('recovery'), resetPassword: switchedOff('recovery') } };

    const recovery = createRecovery(core, mail, options.ttl);
    const { calls } = recovery;
    slots.signInLinks.push(forgotLink);

    return {
      calls,
      pages: recoveryPages(core, recovery),
      routes: [
        addressRoute(
          mail.contact,
          { path: '/password/forgot', name: 'forgotPassword', summary: 'Ask for a reset link' },
          calls.forgotPassword,
        ),
        route({
          method: 'POST',
          path: '/password/reset',
          name: 'resetPassword',
          summary: 'Set a new password with a mailed token',
          body: inputOf(z.object({ token: someText, password: someText }), fields),
          errors: ['token_invalid', 'token_expired', 'rate_limited'],
          effect: 'invalidate',
          handle: ({ client }, input) => calls.resetPassword(input, client),
        }),
      ],
    };
  },
});
