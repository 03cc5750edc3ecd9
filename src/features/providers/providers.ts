import { AuthError } from '../../core/errors.js';
import { createRoundTrips } from '../../federation/round-trips.js';
import { createFlow } from './flow.js';
import { createIdentities } from './identities.js';
import type { Context } from './index.js';
import { createNewUsers } from './new-users.js';
import type { Provider } from './options.js';
import { createUnconfirmed } from './unconfirmed.js';

/** The parts that the routes and pages share. */
export function createProviders(context: Context, all: readonly Provider[]) {
  const identities = createIdentities(context, all);
  const roundTrips = createRoundTrips(context);
  return {
    all,
    roundTrips,
    identities,
    flow: createFlow(context, identities, roundTrips),
    newUsers: createNewUsers(context, identities),
    unconfirmed: createUnconfirmed(context, identities),

    named(name: unknown): Provider {
      const provider = all.find((each) => each.name === name);
      if (!provider) throw new AuthError('not_found');
      return provider;
    },
  };
}

export type Providers = ReturnType<typeof createProviders>;
