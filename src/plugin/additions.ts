import type { Hooks } from '../accounts/hooks.js';
import type { Emitter, Events } from '../core/events.js';
import type { SignaturesOf } from '../http/route.js';
import type { Plugin, PluginManifest } from './manifest.js';
import type { PluginPage, PluginScreen, PluginStep, View } from './pages.js';
import type { PluginRoute } from './routes.js';

/** What a plugin's `setup` returns. */
export interface Additions {
  /** Asynchronous functions, or actions. They become `auth.NAME.call`. */
  calls?: Readonly<Record<string, (...args: never[]) => Promise<unknown>>>;
  routes?: readonly PluginRoute<unknown>[];
  pages?: readonly PluginPage[];
  /** A card on the account page; `undefined` for a user who gets none. */
  accountCard?: (view: View) => PluginScreen | undefined | Promise<PluginScreen | undefined>;
  signInStep?: PluginStep;
  /** They run as the application's `hooks` do, after those. */
  checks?: Hooks;
  /** They are raised as `NAME.event`. */
  events?: Events;
  /** Each runs every minute, in every process. */
  housekeeping?: readonly (() => Promise<unknown>)[];
  /** What the manifest says that it provides. */
  provides?: object;
}

type AddedBy<Manifest extends PluginManifest> = Awaited<ReturnType<Manifest['load']>>['setup'] extends (
  ...args: never[]
) => infer Added
  ? Awaited<Added>
  : never;

type CallsOf<Name extends string, Added> = Added extends { calls: infer Calls }
  ? { readonly [Own in Name]: Calls }
  : unknown;

type OnOf<Name extends string, Added> = Added extends { events: infer All }
  ? {
      on<Event extends keyof All & string>(
        event: `${Name}.${Event}`,
        listener: (payload: All[Event] extends Emitter<infer Payload> ? Payload : never) => unknown,
      ): () => void;
    }
  : unknown;

/** Carries the types of the plugins' routes to `createClient<typeof auth>`. */
export interface WithRoutes<Routes> {
  /** Never set. */
  readonly '~routes'?: Routes;
}

type Intersect<Each> = (
  Each extends Plugin<infer Manifest>
    ? (added: CallsOf<Manifest['name'], AddedBy<Manifest>> & OnOf<Manifest['name'], AddedBy<Manifest>>) => void
    : never
) extends (added: infer All) => void
  ? All
  : unknown;

type RoutesOf<Each> = Each extends Plugin<infer Manifest> ? SignaturesOf<AddedBy<Manifest>> : never;

/** What these plugins add to the type of `auth`. */
export type PluginParts<Each extends Plugin> = Plugin extends Each
  ? unknown
  : [Each] extends [never]
    ? unknown
    : Intersect<Each> & WithRoutes<RoutesOf<Each>>;
