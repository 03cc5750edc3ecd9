import { AuthError } from '../../core/errors.js';
import type { Exchange } from '../../http/exchange.js';
import type { Core } from '../feature.js';
import { createFlow, returnWithin } from './flow.js';
import { createIdentities } from './identities.js';
import { createNewcomers } from './newcomers.js';
import type { Provider } from './provider.js';

export const journeyCookie = ({ web }: Exchange) => web.stepCookie('provider');

/** Leaves the ticket in the browser, and gives the URL to send it to. */
export function sendOff(exchange: Exchange, { url, ticket }: { url: string; ticket: string }): string {
  exchange.cookies.push(journeyCookie(exchange).write(ticket, returnWithin));
  return url;
}

/** The parts that the routes and pages share. */
export function createProviders(core: Core, all: readonly Provider[]) {
  const identities = createIdentities(core, all);
  return {
    all,
    identities,
    flow: createFlow(core, identities),
    newcomers: createNewcomers(core, identities),
    named(name: unknown): Provider {
      const provider = all.find((each) => each.name === name);
      if (!provider) throw new AuthError('not_found');
      return provider;
    },
  };
}

export type Providers = ReturnType<typeof createProviders>;
