import type { Identities } from '../access/identity.js';
import type { Owner } from '../accounts/authorize.js';
import { type Actor, type Client, requestInfoOf } from '../core/client.js';
import { AuthError } from '../core/errors.js';
import { readText } from '../core/input.js';
import { actorIdOf } from '../sessions/impersonation.js';
import { noSuchUser, type UserRecord } from '../users/record.js';
import type { Users } from '../users/users.js';

/** A signed-in user's request, as a route or a page has it. */
export interface Acting {
  caller: Owner;
  client: Actor;
}

/** Makes what a signed-in user does into a library call, which takes their token. */
export function byToken<Input, Result>(
  { identities }: { identities: Identities },
  act: (caller: Owner, input: Input, actor: Actor) => Promise<Result>,
) {
  return async (token: string, input: Input, client: Client = {}) => {
    const caller = await identities.require(token, client);
    return act(caller, input, { ...requestInfoOf(client), actorId: actorIdOf(caller) });
  };
}

/** The user whom server code or an admin names by id. @throws `not_found` */
export async function requireUser({ users }: { users: Users }, userId: unknown): Promise<UserRecord> {
  const record = await users.get(readText('userId', userId));
  if (!record) throw noSuchUser();
  return record;
}

/** Stands in for a call of a feature that is off. */
export function switchedOff(...options: string[]): () => Promise<never> {
  return async () => {
    throw new AuthError('not_found', { detail: `This needs "${options.join('" or "')}", which is off.` });
  };
}
