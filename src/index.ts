import type { FieldDeclarations } from './fields/declaration.js';
import type { Authenticated } from './http/guard.js';
import type { PluginParts } from './plugin/additions.js';
import type { Plugin } from './plugin/manifest.js';
import { assemble } from './setup/assemble.js';
import type { Auth, EditionCalls } from './setup/auth.js';
import type { AuthOptions } from './setup/options.js';
import type { ModelOf } from './users/user.js';

export type { GuardRules } from './access/rules.js';
export type { Client } from './core/client.js';
export { AuthError, type ErrorCode } from './core/errors.js';
export { signRequest } from './features/api-keys/signer.js';
export type { MailMessage } from './mail/options.js';
export type { WithRoutes } from './plugin/additions.js';
export type { PluginManifest } from './plugin/manifest.js';
export type { Session } from './sessions/session.js';
export type { Auth, AuthOptions, ModelOf, Plugin };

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
  return (await (await assemble(options)).start()) as never;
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

type Registered = Register extends { auth: Auth<infer M> } ? M : ModelOf<NoFields, string>;

/** A user of the registered instance. */
export type User = Registered['user'];

/** What `guard` puts in `req.auth`. */
export type RequestAuth = Authenticated<Registered>;
