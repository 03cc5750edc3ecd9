import { z } from 'zod';
import { someText } from '../../core/input.js';
import { addressRoute } from '../../http/address-route.js';
import { inputOf } from '../../http/input.js';
import { route } from '../../http/route.js';
import { defineFeature, type Started, switchedOff } from '../feature.js';
import { joinAdmin } from './admin.js';
import { kept } from './counters.js';
import { createLockout, type LockoutCalls } from './lockout.js';
import { options } from './options.js';
import { lockoutPages, resendLink } from './pages.js';
import { texts } from './texts.js';

export type { LockoutCalls, LockoutEvents } from './lockout.js';
export type { LockoutOptions } from './options.js';

export const lockout = defineFeature({
  options,
  texts,
  keeps: [kept],
  start(core, { lockout: settings }): Started<LockoutCalls> {
    const off = switchedOff('lockout');
    if (!settings)
      return { calls: { unlock: off, resendUnlock: off, lockout: { lock: off, unlock: off, isLocked: off } } };

    const { mail, slots } = core;
    const lockout = createLockout(core, settings);
    const { calls } = lockout;
    const admin = joinAdmin(core, lockout);
    if (!mail) return { calls, routes: [admin.route], pages: [admin.page] };

    slots.signInLinks.push({ ...resendLink, when: ['locked'] });
    return {
      calls,
      pages: [...lockoutPages(core, lockout), admin.page],
      routes: [
        admin.route,
        route({
          method: 'POST',
          path: '/unlock',
          name: 'unlock',
          summary: 'Lift a lock with a mailed token',
          body: inputOf(z.object({ token: someText })),
          errors: ['token_invalid', 'token_expired', 'rate_limited'],
          handle: ({ client }, { token }) => calls.unlock(token, client),
        }),
        addressRoute(
          mail.contact,
          { path: '/unlock/resend', name: 'resendUnlock', summary: 'Ask for a new unlock link' },
          calls.resendUnlock,
        ),
      ],
    };
  },
});
