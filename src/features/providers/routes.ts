import { proofInput } from '../../accounts/reauthentication.js';
import { someText } from '../../core/input.js';
import { orNull } from '../../fields/json-schema.js';
import { inputOf } from '../../http/input.js';
import { empty, json } from '../../http/message.js';
import { expectSameSite } from '../../http/origins.js';
import { proofErrors, type Route, route } from '../../http/route.js';
import { listOf, objectOf, text, time } from '../../http/schemas.js';
import type { Core } from '../feature.js';
import { type Providers, redirectToProvider } from './providers.js';

export function providerRoutes({ site, fields }: Core, { named, flow, identities }: Providers): Route[] {
  const proved = { access: {}, errors: [...proofErrors, 'not_found'] } as const;
  return [
    route({
      method: 'GET',
      path: '/providers',
      name: 'listProviders',
      summary: 'List the providers, and which are linked',
      access: {},
      answers: { 200: objectOf({ providers: listOf(objectOf({ name: text, label: text, linkedAt: orNull(time) })) }) },
      handle: async ({ caller }) => json(200, { providers: await identities.list(caller.record.id) }),
    }),
    route({
      method: 'POST',
      path: '/providers/:name/link',
      name: 'linkProvider',
      summary: 'Get the URL that links a provider',
      ...proved,
      body: inputOf(proofInput.extend({ returnTo: someText.optional() }), fields),
      answers: { 200: objectOf({ url: text }) },
      async handle(request, input) {
        const { incoming, caller, params, client } = request;
        // Otherwise another site could have a visitor link their identity to an account of its own.
        expectSameSite(incoming, site);
        return json(200, {
          url: redirectToProvider(request, await flow.beginLink(caller, named(params.name), input, client)),
        });
      },
    }),
    route({
      method: 'DELETE',
      path: '/providers/:name',
      name: 'unlinkProvider',
      summary: 'Unlink a provider',
      ...proved,
      body: inputOf(proofInput, fields),
      answers: { 204: null },
      handle: async ({ caller, params, client }, proof) =>
        identities.unlink(caller, named(params.name), proof, client).then(() => empty(204)),
    }),
  ];
}
