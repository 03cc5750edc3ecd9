import type { Client } from '../../core/client.js';
import { SetupError } from '../../core/errors.js';
import { readText } from '../../core/input.js';
import { allSwitchedOff, byToken, defineFeature, type Started } from '../feature.js';
import { accountPages, providerButton, providersCard } from './account-pages.js';
import type { ProviderLink } from './identities.js';
import { kept } from './identities.js';
import { options } from './options.js';
import { createProvider } from './provider.js';
import { createProviders } from './providers.js';
import { providerRoutes } from './routes.js';
import { signInPages } from './sign-in-pages.js';
import { texts } from './texts.js';

export type { ProviderOptions } from './options.js';

export interface ProviderCalls {
  /** Signing in and linking take a browser, and so have routes alone. */
  readonly providers: {
    /** Every provider, with when this user linked it. */
    list(userId: string): Promise<ProviderLink[]>;
    /** @throws `forbidden` for the user's last sign-in method */
    unlink(token: string, provider: { name: string; password?: string }, client?: Client): Promise<void>;
  };
}

export const providers = defineFeature({
  options,
  texts,
  keeps: [kept],
  start(core, { providers: settings }): Started<ProviderCalls> {
    const all = Object.entries(settings).map(([name, each]) => createProvider(core, name, each));
    if (all.length === 0) return { calls: { providers: allSwitchedOff('providers', ['list', 'unlink']) } };
    if (!core.hasPages)
      throw new SetupError('Option "providers": a sign-in through one needs "pages", which is false.');
    const { authenticators, slots } = core;
    const providers = createProviders(core, all);
    const { identities, named } = providers;

    authenticators.kinds.push({ name: 'provider', of: identities.of });
    slots.signInMethods.push(...all.map(providerButton));
    slots.signUpMethods.push(...all.filter(({ settings }) => settings.signUp !== false).map(providerButton));
    slots.accountCards.push(
      async (view) => !view.caller.record.guest && providersCard(view, await identities.list(view.caller.record.id)),
    );

    const calls: ProviderCalls['providers'] = {
      list: async (userId) => identities.list(readText('userId', userId)),
      unlink: byToken(core, (owner, { name, ...proof }, client) =>
        identities.unlink(owner, named(name), proof, client),
      ),
    };
    return {
      calls: { providers: calls },
      routes: providerRoutes(core, providers),
      pages: [...signInPages(core, providers), ...accountPages(core, providers)],
    };
  },
});
