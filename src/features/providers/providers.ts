import { AuthError } from '../../core/errors.js';
import type { RouteRequest } from '../../http/request.js';
import { createFlow, returnWithin } from './flow.js';
import { createIdentities } from './identities.js';
import type { Context } from './index.js';
import { createNewUsers } from './new-users.js';
import type { Provider } from './provider.js';

export const authorizationCookie = ({ cookies }: RouteRequest) => cookies.flow('provider');

/** Leaves the flow token in the browser, and gives the URL to send it to. */
export function redirectToProvider(
  request: RouteRequest,
  { url, flowToken }: { url: string; flowToken: string },
): string {
  authorizationCookie(request).write(flowToken, returnWithin);
  return url;
}

/** The parts that the routes and pages share. */
export function createProviders(context: Context, all: readonly Provider[]) {
  const identities = createIdentities(context, all);
  return {
    all,
    identities,
    flow: createFlow(context, identities),
    newUsers: createNewUsers(context, identities),
    named(name: unknown): Provider {
      const provider = all.find((each) => each.name === name);
      if (!provider) throw new AuthError('not_found');
      return provider;
    },
  };
}

export type Providers = ReturnType<typeof createProviders>;
