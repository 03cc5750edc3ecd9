import type { z } from 'zod';
import type { AuthenticatorExtensions } from '../accounts/authenticators.js';
import type { HookExtensions } from '../accounts/hooks.js';
import type { StepExtensions } from '../accounts/sign-in-steps.js';
import type { SignInExtensions } from '../accounts/sign-ins.js';
import type { Events } from '../core/events.js';
import type { Finding } from '../core/finding.js';
import type { Text } from '../core/text.js';
import type { SchemeExtensions } from '../http/credential.js';
import type { Route } from '../http/route.js';
import type { WellKnown } from '../http/well-known.js';
import type { MailEvents } from '../mail/delivery.js';
import type { MailExtensions } from '../mail/mail.js';
import type { Page } from '../pages/page.js';
import type { Slots } from '../pages/slots.js';
import type { SessionEvents } from '../sessions/events.js';
import type { SessionExtensions } from '../sessions/sessions.js';
import type { Collection } from '../store/contract.js';
import type { CredentialExtensions } from '../users/credentials.js';
import type { RemovalEvents } from '../users/removal.js';
import type { Model } from '../users/user.js';
import type { UserDataSpec } from '../users/user-data.js';
import type { UserEvents, UserExtensions } from '../users/users.js';
import type { Core, Provided, Services } from './services.js';

// Each feature adds its types to these three, in its index.ts.

// biome-ignore-start lint/suspicious/noEmptyInterface: features add to them
// biome-ignore-start lint/correctness/noUnusedVariables: features use the parameter
/** The options of `createAuth` that belong to features. */
export interface FeatureOptions<M extends Model> {}
/** The methods of `auth` that belong to features. */
export interface FeatureCalls<M extends Model> {}
/** The events that belong to features, each with what its listeners get. */
export interface FeatureEvents<M extends Model> {}
// biome-ignore-end lint/correctness/noUnusedVariables: see above
// biome-ignore-end lint/suspicious/noEmptyInterface: see above

/** Each event with what its listeners get. */
export interface AuthEvents<M extends Model>
  extends UserEvents<M>,
    RemovalEvents<M>,
    SessionEvents<M>,
    MailEvents,
    FeatureEvents<M> {}

/** The points at which features join in. Each is a list of what all of them have returned for it. */
export interface Extensions
  extends UserExtensions,
    CredentialExtensions,
    SessionExtensions,
    MailExtensions,
    AuthenticatorExtensions,
    HookExtensions,
    SignInExtensions,
    StepExtensions,
    SchemeExtensions {
  /** Each runs every minute. */
  housekeeping: readonly ((stopping: AbortSignal) => Promise<unknown>)[];
  /** Work in the background. It is started once the database is ready, but not by a command, and stopped before that is closed. */
  workers: readonly { start(): Promise<void>; stop(): Promise<void> }[];
  /** Each tells `doorward doctor` what is amiss. */
  reviews: readonly (() => Promise<Finding[]>)[];
  routes: readonly Route[];
  pages: readonly Page[];
  wellKnown: readonly WellKnown[];
}

/** What a feature's `setup` returns. It pushes onto nothing and assigns to nothing. */
export interface Additions extends Partial<Extensions> {
  /** They become methods of `auth`. */
  calls?: object;
  events?: Events;
  provides?: Partial<Provided>;
  slots?: Partial<Slots>;
}

/** A feature's collection, whatever its records. */
type AnyCollection = { name: string; userKeys: readonly string[] };

/** What is known of a feature while it is off. It is always loaded, so it imports none of the feature's code. */
export interface Manifest {
  /** Also the name of its option, if it has one. */
  readonly name: string;
  /** The schema of that option. It gives `false` for off. */
  readonly options?: z.ZodType;
  /** The options of which one has to be on, where that is not its own. */
  readonly switchedBy?: readonly string[];
  /** Other features' options, which turn it on too. */
  readonly neededBy?: readonly string[];
  /** A further condition for being on. */
  isOn?(core: Core): boolean;
  /** Production does not start with it on and no way to send mail. */
  readonly requiresTransport?: boolean;
  /** What its option lacks, without which production does not start. */
  lacksForProduction?(options: never): string[];
  /** A feature that needs `mail` is off where there is none. */
  readonly needs: readonly (keyof Services)[];
  readonly optionalNeeds?: readonly (keyof Services)[];
  readonly provides?: readonly (keyof Provided)[];
  readonly texts?: Readonly<Record<string, Text>>;
  readonly collections?: Readonly<Record<string, AnyCollection>>;
  /** Such as `'totp.enroll'`. While it is off, they reject with `not_found`. */
  readonly calls?: readonly string[];
  /** Runs only if it is on. `setup` takes its `Context` and `Options`, and gives `Additions`. */
  load(): Promise<{ setup: object }>;
  /** Runs when a user is removed, on or off, if the database has its collections. `removalRules` takes its `Context`, and its events while it is on. */
  loadRemovalRules?(): Promise<{ removalRules: object }>;
  /** Those that a database from an earlier release may lack, and that the removal rules do without. */
  readonly laterCollections?: readonly string[];
}

export const defineFeature = <const Feature extends Manifest>(manifest: Feature): Feature => manifest;

type Listed<Feature, List extends string> =
  Feature extends Record<List, readonly (infer Name extends keyof Services)[]> ? Name : never;

type RecordOf<Spec> = Spec extends UserDataSpec<infer R> ? R : never;

/** What a feature is given: the services that it names, and its own collections. */
export type ContextOf<Feature extends Pick<Manifest, 'needs' | 'collections'>> = {
  readonly [Name in Listed<Feature, 'needs'>]: NonNullable<Services[Name]>;
} & {
  readonly [Name in Listed<Feature, 'optionalNeeds'>]: NonNullable<Services[Name]> | undefined;
} & {
  readonly collections: {
    readonly [Name in keyof Feature['collections']]: Collection<RecordOf<Feature['collections'][Name]>>;
  };
};

/** A feature's option with its defaults, while it is on. */
export type OptionsOf<Feature extends { options: z.ZodType }> = Exclude<z.output<Feature['options']>, false>;
