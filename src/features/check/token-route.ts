import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { invalid, someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { type Incoming, queryOf } from '../../http/message.js';
import { respond, route } from '../../http/route.js';
import { schemas } from '../../http/schemas.js';
import { original } from './forwarded.js';
import type { Context } from './index.js';
import { texts } from './texts.js';
import type { UserHeaders } from './user-headers.js';

/** What a guard may answer. */
export const refusals = [
  'unauthenticated',
  'invalid_credentials',
  'second_factor_required',
  'forbidden',
  'not_confirmed',
  'disabled',
  'cross_site_request',
  'locked',
  'rate_limited',
] as const;

/** The request with a token of its body as its bearer token, so that it meets every rule for one. */
function bearing(incoming: Incoming, token: string): Incoming {
  const [own, header] = [incoming.header('authorization'), `Bearer ${token}`];
  if (own !== undefined && own.replace(/^bearer +/i, 'Bearer ') !== header) throw new AuthError('unauthenticated');
  return { ...original(incoming), header: (name) => (name === 'authorization' ? header : incoming.header(name)) };
}

/** For an application that asks whose token it holds. A proxy that keeps the client's method comes here too, and is as safe as by GET. */
export const checkTokenRoute = ({ guards, users }: Context, userHeaders: UserHeaders) =>
  route({
    method: 'POST',
    path: '/check',
    name: 'checkToken',
    summary: 'Say whose a token is',
    body: inputOf(z.object({ token: someText.optional() })),
    answer: z.object({ status: z.literal('ok'), user: schemas.user, token: z.string().optional() }),
    judges: 'user',
    errors: refusals,
    async handle({ incoming }, { token }) {
      const [rule] = queryOf(incoming.url).keys();
      if (rule !== undefined) throw invalid(rule, { code: 'unknown', message: texts.no_rules });
      if (userHeaders.hasLookalike(incoming)) throw new AuthError('forbidden');

      const asked = token === undefined ? incoming : bearing(incoming, token);
      const admission = await guards.decide(guards.rules({}), asked, guards.credentialOf(asked));
      const identity = admission?.identity;
      if (!identity) throw new AuthError('unauthenticated');
      // Only the body's own token is given back. A script must not learn the cookie's.
      const answer = { status: 'ok' as const, user: users.user(identity.record), token };
      return respond(answer, { headers: userHeaders.of(identity, null) });
    },
  });
