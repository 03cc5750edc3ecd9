import type { z } from 'zod';
import type { CollectionDeclaration } from './collections.js';

/** What is known of a plugin before its code is loaded, and while it is off. Its texts are in English. */
export interface PluginManifest {
  /** In camelCase. Its calls, events, tables, texts and kinds all lie under it. */
  readonly name: string;
  /** The schema of what the application gives it. */
  readonly options?: z.ZodType;
  /** `users`, `mail`, `audit`, or what another plugin provides. Doorward does not start without them. */
  readonly needs?: readonly string[];
  /** The same, but each is `undefined` where it is off. */
  readonly optionalNeeds?: readonly string[];
  /** The names under which it gives other plugins something. */
  readonly provides?: readonly string[];
  /** The names of its calls. */
  readonly calls?: readonly string[];
  readonly collections?: Readonly<Record<string, CollectionDeclaration>>;
  /** What its pages say. `{placeholders}` are filled by `view.t`. */
  readonly texts?: Readonly<Record<string, string>>;
  /** Its refusals. */
  readonly errors?: Readonly<Record<string, { status: number; title: string; detail: string }>>;
  /** Its kinds of mail. `link` is a button that opens a page under `baseUrl`. */
  readonly mails?: Readonly<Record<string, { subject: string; body: string; link?: { label: string; path: string } }>>;
  /** Its kinds of audit entry, each with what pages call it. */
  readonly audit?: Readonly<Record<string, string>>;
  /** Runs only while it is on. `setup` takes its `Context` and `Options`, and gives `Additions`. */
  load(): Promise<{ setup: object }>;
}

/** A plugin with its options, for the option `plugins`. */
export interface Plugin<Manifest extends PluginManifest = PluginManifest> {
  readonly manifest: Manifest;
  /** `false` for off. */
  readonly options: unknown;
}

type Given<Manifest> = Manifest extends { options: infer Schema extends z.ZodType }
  ? z.input<Schema>
  : Record<never, never>;

type Arguments<Options> =
  Record<never, never> extends Options ? [options?: Options | false] : [options: Options | false];

/** Takes the plugin's options, or `false`. A plugin that is off loads no code, but its data is still erased and exported with its users. */
export type PluginFactory<Manifest extends PluginManifest> = (
  ...options: Arguments<Given<Manifest>>
) => Plugin<Manifest>;

/** Declares a plugin. `createAuth` checks it, and rejects with one line if something is wrong. */
export function definePlugin<const Manifest extends PluginManifest>(manifest: Manifest): PluginFactory<Manifest> {
  return (...[options = {}]) => ({ manifest, options });
}
