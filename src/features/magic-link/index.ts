import { z } from 'zod';
import { someText } from '../../core/input.js';
import { type Duration, duration, group, switchable } from '../../core/options.js';
import { addressRoute } from '../../http/address-route.js';
import { inputOf } from '../../http/input.js';
import { route, signInErrors } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { allSwitchedOff, defineFeature, type Started } from '../feature.js';
import { createMagicLinks, type MagicLinkCalls } from './magic-link.js';
import { askButton, magicLinkPages } from './pages.js';
import { texts } from './texts.js';

export type { MagicLinkCalls };

export interface MagicLinkOptions {
  /** Signing in by a mailed link. `ttl` is how long one lasts; default: `'10m'`. */
  magicLink?: boolean | { ttl?: Duration };
}

export const magicLink = defineFeature({
  options: { magicLink: switchable(group({ ttl: duration.prefault('10m') }), 'off') },
  texts,
  needsMail: ({ magicLink }) => magicLink && 'magicLink',
  start(core, { magicLink: options }): Started<MagicLinkCalls> {
    const { mail, authenticators, slots } = core;
    if (!options || !mail) return { calls: allSwitchedOff('magicLink', ['sendMagicLink', 'signInWithMagicLink']) };

    const magicLinks = createMagicLinks(core, mail, options.ttl);
    const { calls } = magicLinks;
    authenticators.signsInByMail = (record) => !!record.confirmedAt && !!record[mail.contact.name];
    slots.signInMethods.push(askButton);

    return {
      calls,
      pages: magicLinkPages(core, magicLinks),
      routes: [
        addressRoute(
          mail.contact,
          { path: '/magic-link', name: 'sendMagicLink', summary: 'Ask for a link that signs in' },
          calls.sendMagicLink,
        ),
        route({
          method: 'POST',
          path: '/magic-link/redeem',
          name: 'signInWithMagicLink',
          summary: 'Sign in with a mailed token',
          body: inputOf(z.object({ token: someText })),
          answer: schemas.signedIn,
          effect: 'signIn',
          errors: ['token_invalid', 'token_expired', 'invalid_credentials', ...signInErrors, 'rate_limited'],
          handle: ({ client }, { token }) => calls.signInWithMagicLink(token, client),
        }),
      ],
    };
  },
});
