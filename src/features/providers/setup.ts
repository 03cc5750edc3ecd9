import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { createProvider } from '../../federation/provider.js';
import { inSlots } from '../../pages/slots.js';
import { byToken } from '../calls.js';
import type { Additions } from '../feature.js';
import { accountPages, providerButton, providersCard, reauthenticationButtons } from './account-pages.js';
import type { Context, Options, ProviderCalls } from './index.js';
import type { Provider } from './options.js';
import { createProviders } from './providers.js';
import { providerRoutes } from './routes.js';
import { signInPages } from './sign-in-pages.js';

export function setup(context: Context, settings: Options) {
  if (!context.hasPages)
    throw new SetupError('Option "providers": a sign-in through one needs "pages", which is false.');
  const all = Object.entries(settings).map(([name, each]) =>
    createProvider(context, { name, callbackPath: `/providers/${name}/callback` }, each),
  );
  const providers = createProviders(context, all);
  const { identities, named } = providers;
  const buttonOf = (provider: Provider) => ({ order: 30, render: providerButton(provider) });

  const calls: ProviderCalls['providers'] = {
    list: async (userId) => identities.list(readText('userId', userId)),
    unlink: byToken(context, (owner, { name, ...proof }, client) =>
      identities.unlink(owner, named(name), proof, client),
    ),
  };

  return {
    calls: { providers: calls },
    authenticatorKinds: [{ name: 'provider', order: 30, of: identities.of }],
    routes: providerRoutes(context, providers),
    pages: [...signInPages(context, providers), ...accountPages(context, providers)],
    slots: inSlots({
      signInMethods: all.map(buttonOf),
      signUpMethods: all.filter(({ settings }) => settings.signUp !== false).map(buttonOf),
      reauthenticationMethods: [
        {
          order: 10,
          render: async (view) =>
            reauthenticationButtons(view, providers, await identities.list(view.caller.record.id)),
        },
      ],
      accountCards: [
        {
          section: 'security',
          order: 30,
          render: async (view) =>
            !view.caller.record.guest && providersCard(view, providers, await identities.list(view.caller.record.id)),
        },
      ],
    }),
  } satisfies Additions;
}
