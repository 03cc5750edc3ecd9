import type { Signature } from '../http/route.js';
import type { Auth } from '../setup/auth.js';
import type { Model } from '../users/user.js';
import type { BuiltInRoute } from './api.js';
import { buildClient } from './client.js';
import type { AuthClient, ClientOptions } from './types.js';

export { AuthError } from './error.js';

type ModelOf<Server> = Server extends Auth<infer M extends Model> ? M : never;
type RoutesOf<Server> = '~routes' extends keyof Server ? Extract<Server['~routes'], Signature> : never;

/** `createClient<typeof auth>()` types it from the server's fields, roles and plugins. */
export function createClient<Server = Auth>(
  options: ClientOptions = {},
): AuthClient<ModelOf<Server>, BuiltInRoute | RoutesOf<Server>> {
  return buildClient(options) as AuthClient<ModelOf<Server>, BuiltInRoute | RoutesOf<Server>>;
}
