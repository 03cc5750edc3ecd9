import { z } from 'zod';
import { proofInput } from '../../accounts/authorize.js';
import { someText } from '../../core/input.js';
import { inputOf } from '../../http/input.js';
import { expectSameSite } from '../../http/origins.js';
import { proofErrors, route } from '../../http/route.js';
import type { Context } from './index.js';
import type { Providers } from './providers.js';

export function providerRoutes({ site, fields }: Context, { named, flow, identities, roundTrips }: Providers) {
  const proved = { access: {}, errors: [...proofErrors, 'not_found'] } as const;
  return [
    route({
      method: 'GET',
      path: '/providers',
      name: 'listProviders',
      summary: 'List the providers, and which are linked',
      access: {},
      answer: z.object({
        providers: z.array(z.object({ name: z.string(), label: z.string(), linkedAt: z.date().nullable() })),
      }),
      handle: async ({ caller }) => ({ providers: await identities.list(caller.record.id) }),
    }),
    route({
      method: 'POST',
      path: '/providers/:name/link',
      name: 'linkProvider',
      summary: 'Get the URL that links a provider',
      ...proved,
      body: inputOf(proofInput.extend({ returnTo: someText.optional() }), fields),
      answer: z.object({ url: z.string() }),
      async handle(request, { returnTo, ...proof }) {
        const { incoming, caller, params, client } = request;
        // Otherwise another site could have a visitor link their identity to an account of its own.
        expectSameSite(incoming, site);
        const provider = named(params.name);
        return {
          url: await roundTrips.depart(request, provider, { returnTo, ...(await flow.toLink(caller, proof, client)) }),
        };
      },
    }),
    route({
      method: 'DELETE',
      path: '/providers/:name',
      name: 'unlinkProvider',
      summary: 'Unlink a provider',
      ...proved,
      body: inputOf(proofInput, fields),
      handle: async ({ caller, params, client }, proof) => identities.unlink(caller, named(params.name), proof, client),
    }),
  ];
}
