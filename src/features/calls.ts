import type { Identities } from '../access/identity.js';
import type { Owner } from '../accounts/authorize.js';
import { type Actor, type Client, requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';

/** Makes what a signed-in user does into a library call, which takes their token. */
export function byToken<Input, Result>(
  { identities }: { identities: Identities },
  act: (caller: Owner, input: Input, actor: Actor) => Promise<Result>,
) {
  return async (token: string, input: Input, client: Client = {}) => {
    const caller = await identities.require(token, client);
    return act(caller, input, { ...requestInfoOf(client), actorId: caller.record.id });
  };
}

/** Stands in for a call of a feature that is off. */
export function switchedOff(...options: string[]): () => Promise<never> {
  return async () => {
    throw new AuthError('not_found', { detail: `This needs "${options.join('" or "')}", which is off.` });
  };
}
