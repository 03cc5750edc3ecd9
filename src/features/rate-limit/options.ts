import { z } from 'zod';
import { type Duration, duration, group, switchable } from '../../core/options.js';

/** At most `max` in each stretch of `per`. `false` lifts the limit. */
type Limit = false | { max?: number; per?: Duration };

export interface RateLimitOptions {
  /** Limits that hold across processes. All but `mail` are for each client address. */
  rateLimit?:
    | boolean
    | {
        /** Wrong passwords, wherever one is checked. Default: 200 in 10 minutes. */
        signIn?: Limit;
        /** Default: 200 in 10 minutes. */
        signUp?: Limit;
        /** Default: 300 in 10 minutes. */
        guest?: Limit;
        /** Wrong tokens of mailed links, and wrong codes other than a second factor's. Default: 100 in 10 minutes. */
        token?: Limit;
        /** Tokens that `legacyTokens` had to ask about, and that opened nothing. Default: 100 in 10 minutes. */
        legacyToken?: Limit;
        /** CAPTCHA responses that were refused. Default: 100 in 10 minutes. */
        captcha?: Limit;
        /** Requests for a link. Default: 200 in 10 minutes. */
        mailRequest?: Limit;
        /** Device codes that OAuth clients ask for. Default: 200 in 10 minutes. */
        deviceCode?: Limit;
        /** OAuth clients that register themselves. Default: 100 in 10 minutes. */
        registration?: Limit;
        /** Messages of one kind to one recipient. Default: 5 in an hour. */
        mail?: Limit;
      };
}

const limit = (max: number, per: string) =>
  switchable(group({ max: z.int().min(1).default(max), per: duration.prefault(per) }), 'on');

// A few hundred people behind one IP address, all arriving in the same ten minutes, stay below these.
const limits = group({
  signIn: limit(200, '10m'),
  signUp: limit(200, '10m'),
  guest: limit(300, '10m'),
  token: limit(100, '10m'),
  legacyToken: limit(100, '10m'),
  captcha: limit(100, '10m'),
  mailRequest: limit(200, '10m'),
  deviceCode: limit(200, '10m'),
  registration: limit(100, '10m'),
  mail: limit(5, '1h'),
});

export const options = switchable(limits, 'on');
