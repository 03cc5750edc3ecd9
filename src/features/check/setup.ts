import { z } from 'zod';
import type { Rules } from '../../access/rules.js';
import { AuthError, SetupError } from '../../core/errors.js';
import { invalid, someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import type { Incoming } from '../../http/message.js';
import { safeMethods } from '../../http/origins.js';
import { respond, route } from '../../http/route.js';
import type { Additions } from '../feature.js';
import type { Context } from './index.js';

const names = z.array(someText).min(1).optional();

/** The request as the proxy got it, as far as the guard's check for other sites needs it. */
function original(incoming: Incoming): Incoming {
  // A proxy sets one of these, and may pass the other on from the client. So a change in either counts.
  const named = ['x-original-method', 'x-forwarded-method'].flatMap(
    (name) => incoming.header(name)?.toUpperCase() ?? [],
  );
  const method = named.find((each) => !safeMethods.has(each)) ?? incoming.method;
  return {
    method,
    url: incoming.url,
    peer: incoming.peer,
    header: (name) => incoming.header(name),
    content: () => ({ chunks: [] }),
    // The body never comes here, so no signature can be checked.
    peek: async () => undefined,
  };
}

export function setup({ logger, guards }: Context) {
  /** The rules of a query, which a proxy's configuration has put there. */
  function rulesOf(given: object): Rules {
    try {
      return guards.rules(given);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      // A proxy shows none of the answer, so whoever set it up has only the log.
      logger.warn({ reason: error.message.slice(0, 300) }, 'GET /check was given a wrong rule.');
      throw invalid(/"(\w+)/.exec(error.message)?.[1] ?? 'role', {
        code: 'invalid_value',
        message: 'The server knows no such role, permission or rule.',
      });
    }
  }

  return {
    routes: [
      route({
        method: 'GET',
        path: '/check',
        name: 'check',
        summary: 'Say whether a request may pass, for a reverse proxy',
        body: inputOf(
          z.object({
            role: names,
            can: names,
            scope: names,
            tenant: someText.optional(),
            secondFactor: z.boolean().optional(),
          }),
        ),
        judges: 'user',
        status: 200,
        errors: [
          'unauthenticated',
          'invalid_credentials',
          'second_factor_required',
          'forbidden',
          'not_confirmed',
          'disabled',
          'cross_site_request',
          'locked',
          'rate_limited',
        ],
        async handle({ incoming, body }, { tenant, ...asked }) {
          // A variable that the proxy has left empty must not turn its rule off.
          const [blank] = Object.entries(body.values).find(([, value]) => value === '') ?? [];
          if (blank) throw invalid(blank, { code: 'required', message: 'It is empty.' });

          const rules = rulesOf({ ...asked, ...(tenant && { tenant: () => tenant }) });
          const admission = await guards.decide(rules, original(incoming), guards.credentialOf(incoming));
          if (!admission) throw new AuthError('unauthenticated');
          const { identity, tenant: membership } = admission;
          // An application that reads roles would let a limited credential do all that they allow.
          const roles = identity.scopes ? [] : (membership ?? identity.record).roles;
          return respond(undefined, {
            headers: {
              'x-user-id': encodeURIComponent(identity.record.id),
              'x-user-roles': roles.map(encodeURI).join(','),
            },
          });
        },
      }),
    ],
  } satisfies Additions;
}
