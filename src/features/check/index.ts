import { z } from 'zod';
import { SetupError } from '../../core/errors.js';
import { invalid, someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import type { Incoming } from '../../http/message.js';
import { safeMethods } from '../../http/origins.js';
import { respond, route } from '../../http/route.js';
import { defineFeature } from '../feature.js';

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

/** Lets a reverse proxy guard an application in any language. */
export const check = defineFeature({
  options: {},
  start: ({ logger, guards }) => ({
    calls: {},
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

          const given = { ...asked, ...(tenant && { tenant: () => tenant }) };
          const rules = await (async () => guards.rules(given))().catch((error) => {
            if (!(error instanceof SetupError)) throw error;
            // A proxy shows none of the answer, so whoever set it up has only the log.
            logger.warn({ reason: error.message.slice(0, 300) }, 'GET /check was given a wrong rule.');
            throw invalid(/"(\w+)/.exec(error.message)?.[1] ?? 'role', {
              code: 'invalid_value',
              message: 'The server knows no such role, permission or rule.',
            });
          });
          const { identity, tenant: membership } = (await guards.decide(
            rules,
            original(incoming),
            guards.credentialOf(incoming),
          )) as NonNullable<Awaited<ReturnType<typeof guards.decide>>>;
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
  }),
});
