import type { Auth } from '../setup/auth.js';
import type { Model } from '../users/user.js';
import { buildClient } from './client.js';
import type { AuthClient, ClientOptions } from './types.js';

export { AuthError } from './error.js';

type ModelOf<Server> = Server extends Auth<infer M extends Model> ? M : never;

/** `createClient<typeof auth>()` types it from the server's fields and roles. */
export function createClient<Server = Auth>(options: ClientOptions = {}): AuthClient<ModelOf<Server>> {
  return buildClient(options) as AuthClient<ModelOf<Server>>;
}
