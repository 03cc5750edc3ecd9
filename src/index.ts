import type { FieldDeclarations } from './fields/declaration.js';
import type { Authenticated } from './http/authenticated.js';
import type { PluginParts } from './plugin/additions.js';
import type { Plugin } from './plugin/manifest.js';
import type { Auth, AuthOf, EditionCalls } from './setup/auth.js';
import { startInstance } from './setup/config-reading.js';
import type { Declaration } from './setup/hot-reload.js';
import { type AuthSource, createLazyAuth, type LazyAuth } from './setup/lazy.js';
import type { AuthOptions } from './setup/options.js';
import type { ModelOf } from './users/user.js';

export { AuthError } from './core/errors.js';
export { signRequest } from './features/api-keys/signer.js';
export type * from './index.types.js';

type NoFields = Record<never, never>;

/**
 * Opens the database, adds what its schema lacks, and starts sending queued mail.
 * A wrong option rejects with one line that names it.
 */
export async function createAuth<
  const Fields extends FieldDeclarations = NoFields,
  Role extends string = never,
  const Plugins extends readonly Plugin[] = readonly Plugin[],
  Edition extends 1 | 2 = 1 | 2,
>(
  options: AuthOptions<Fields, Role, Plugins, Edition> = {},
): Promise<EditionCalls<Edition> & Auth<ModelOf<Fields, Role>> & PluginParts<Plugins[number]>> {
  // The types of an application's fields exist only at compile time; validation is what makes them true.
  return (await startInstance(options)) as never;
}

/**
 * Gives a function that gives the instance, and checks or opens nothing before its first call. Every adapter takes it in
 * place of an instance. One instance survives hot reloads, and is closed and replaced when the options change.
 * `setUp` runs once for each instance, and is the place for `auth.on`.
 */
export function lazyAuth<
  const Fields extends FieldDeclarations = NoFields,
  Role extends string = never,
  const Plugins extends readonly Plugin[] = readonly Plugin[],
  Edition extends 1 | 2 = 1 | 2,
>(
  options: AuthOptions<Fields, Role, Plugins, Edition> = {},
  setUp?: (auth: NoInfer<AuthOf<Fields, Role, Plugins, Edition>>) => unknown,
): LazyAuth<AuthOf<Fields, Role, Plugins, Edition>> {
  return createLazyAuth({ options: options as Declaration['options'], setUp }) as never;
}

/** Gives the options back with their exact types, for keeping them apart from `createAuth`. */
export function defineOptions<
  const Fields extends FieldDeclarations = NoFields,
  Role extends string = never,
  const Plugins extends readonly Plugin[] = readonly Plugin[],
  Edition extends 1 | 2 = 1 | 2,
>(options: AuthOptions<Fields, Role, Plugins, Edition>): AuthOptions<Fields, Role, Plugins, Edition> {
  return options;
}

/**
 * Types `req.auth` where a framework's request type is global:
 * `declare module 'doorward' { interface Register { auth: typeof auth } }`
 */
// biome-ignore lint/suspicious/noEmptyInterface: applications add to it
export interface Register {}

type Registered = Register extends { auth: AuthSource<infer M> } ? M : ModelOf<NoFields, string>;

/** A user of the registered instance. */
export type User = Registered['user'];

/** What `guard` puts in `req.auth`. */
export type RequestAuth = Authenticated<Registered>;
