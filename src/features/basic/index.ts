import { z } from 'zod';
import { isCleanText } from '../../core/json.js';
import { authorization, basicPair } from '../../http/credential.js';
import { defineFeature } from '../feature.js';

export interface BasicOptions {
  /** Lets guards take a login and password by HTTP Basic. Each such request costs a password check. */
  basic?: boolean;
}

/** RFC 7617, under the same lockout, limits and checks as a sign-in. It makes no session. */
export const basic = defineFeature({
  options: { basic: z.boolean().default(false) },
  start({ schemes, signIns, site }, options) {
    if (!options.basic) return { calls: {} };
    schemes.push({
      described: ['basic', { type: 'http', scheme: 'basic' }],
      isIn: (incoming) => authorization(incoming, 'basic') !== undefined,
      async check(incoming, client) {
        const [login, password] = basicPair(incoming) ?? [];
        if (!isCleanText(login) || !isCleanText(password)) return null;
        const record = await signIns.byPassword({ login, password }, client);
        await signIns.check(record, client);
        return { record, session: null, via: 'basic', scopes: null };
      },
      // A page's own script must not have the browser put up a password dialog.
      challenge: (incoming) =>
        incoming.header('sec-fetch-site') && incoming.header('sec-fetch-mode') !== 'navigate'
          ? undefined
          : `Basic realm="${site.name}", charset="UTF-8"`,
    });
    return { calls: {} };
  },
});
