import type { z } from 'zod';
import type { Actor } from '../core/client.js';
import type { AuthError } from '../core/errors.js';
import type { Logger } from '../core/logger.js';
import type { Text } from '../core/text.js';
import type { AuditEvent } from '../users/audit-log.js';
import type { UserCalls } from '../users/calls.js';
import type { BaseUser } from '../users/user.js';
import type { DefineAction } from './actions.js';
import type { PluginCollection, RecordOf } from './collections.js';
import type { PluginFactory, PluginManifest } from './manifest.js';

/**
 * The types of what plugins can need, by name. One that provides something adds it here:
 * `declare module 'doorward/plugin' { interface Services { billing: Billing } }`
 */
export interface Services {
  /** The same as `auth.users`. */
  users: UserCalls;
}

type Keys<Manifest, Name extends string> = Manifest extends Record<Name, infer Value> ? keyof Value & string : never;
type Listed<Manifest, Name extends string> =
  Manifest extends Record<Name, readonly (infer Item extends string)[]> ? Item : never;

interface OwnServices<Manifest> extends Services {
  mail: {
    /**
     * Queues one of the manifest's `mails` for the user's email address, or on their behalf for `to`.
     * Gives `false` if there is no address, or it has had too many.
     */
    send(
      kind: Keys<Manifest, 'mails'>,
      user: BaseUser,
      params?: Readonly<Record<string, string | number>>,
      options?: { to?: string },
    ): Promise<boolean>;
  };
  audit: {
    /** Records one of the manifest's kinds, about a user or nobody. `data` is for ids and names, never for secrets. */
    record(
      kind: Keys<Manifest, 'audit'>,
      userId: string | null,
      request?: Actor,
      data?: AuditEvent['data'],
    ): Promise<void>;
  };
}

type Service<Manifest, Name> = Name extends keyof OwnServices<Manifest> ? OwnServices<Manifest>[Name] : unknown;

/** What every plugin is given. */
export interface OwnContext<Manifest> {
  readonly collections: Manifest extends { collections: infer All }
    ? { readonly [Name in keyof All]: PluginCollection<RecordOf<All[Name][keyof All[Name] & 'columns']>> }
    : Record<never, never>;
  readonly texts: Readonly<Record<Keys<Manifest, 'texts'>, Text>>;
  /** One of the manifest's `errors`, to throw. `params` fill the placeholders of its detail. */
  error(code: Keys<Manifest, 'errors'>, params?: Readonly<Record<string, string | number>>): AuthError;
  /** Declares something that people do, with what it demands. Its route, its page and its library call all hold to that. */
  readonly action: DefineAction;
  /** The time in milliseconds, by the instance's clock. */
  now(): number;
  readonly logger: Logger;
}

type ManifestOf<Factory> = Factory extends PluginFactory<infer Manifest extends PluginManifest> ? Manifest : never;

/** What the `setup` of this plugin is given: `Context<typeof terms>`. */
export type Context<Factory, Manifest = ManifestOf<Factory>> = OwnContext<Manifest> & {
  readonly [Name in Listed<Manifest, 'needs'>]: Service<Manifest, Name>;
} & { readonly [Name in Listed<Manifest, 'optionalNeeds'>]: Service<Manifest, Name> | undefined };

/** The options of this plugin, as their schema gives them: `Options<typeof terms>`. */
export type Options<Factory> =
  ManifestOf<Factory> extends { options: infer Schema extends z.ZodType } ? z.output<Schema> : Record<never, never>;
