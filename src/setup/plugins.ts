import { SetupError } from '../core/errors.js';
import { didYouMean } from '../core/options.js';
import type { Core } from '../features/services.js';
import { pluginCollections } from '../plugin/collections.js';
import { servicesFor, toFeature } from '../plugin/feature.js';
import type { ReadPlugin } from '../plugin/read.js';
import { auditKinds } from '../users/audit-log.js';
import { refuseClashes } from './clashes.js';
import { builtInFeatures, type Configured } from './features.js';
import type { Settings } from './options.js';
import { builtInTexts } from './texts.js';

const ownerOf = ({ manifest }: ReadPlugin) => `the plugin "${manifest.name}"`;

const whyOff = { mail: 'which is off or has no transport', audit: 'which is off' };

/** PostgreSQL cuts longer names short. */
const longestTableName = 63;

/** A plugin's name is the first part of its calls, texts, events and kinds, so Doorward must not use it for any of these. */
function refuseTakenNames(plugins: readonly ReadPlugin[], members: readonly string[]): void {
  const dotted = [
    ...builtInTexts.map(({ key }) => key),
    ...auditKinds,
    ...builtInFeatures.flatMap(({ calls = [] }) => calls),
  ];
  const taken = new Set([
    ...members,
    ...builtInFeatures.map(({ name }) => name),
    ...dotted.map((key) => key.split('.')[0]),
    'app',
    'then',
  ]);
  for (const { manifest } of plugins) {
    if (taken.has(manifest.name) || manifest.name in Object.prototype)
      throw new SetupError(`Plugin "${manifest.name}": Doorward uses this name itself. Give the plugin another.`);
    if (plugins.filter((other) => other.manifest.name === manifest.name).length > 1)
      throw new SetupError(`Plugin "${manifest.name}": "plugins" has two of this name.`);
  }
}

function refuseMissingNeeds(plugins: readonly ReadPlugin[], core: Core): void {
  const provided = plugins.flatMap(({ manifest }) => manifest.provides ?? []);
  for (const plugin of plugins) {
    const own: Record<string, unknown> = servicesFor(plugin, core);
    const missing = plugin.manifest.needs?.find(
      (need) => !(Object.hasOwn(own, need) && own[need]) && !provided.includes(need),
    );
    if (!missing) continue;
    const why = Object.hasOwn(whyOff, missing)
      ? `${Reflect.get(whyOff, missing)}.`
      : `which no plugin that is on provides.${didYouMean(missing, [...Object.keys(own), ...provided])}`;
    throw new SetupError(`Plugin "${plugin.manifest.name}": It needs "${missing}", ${why}`);
  }
}

/** An optional need may be of a plugin that is not installed, so one that only looks misspelt does not stop start-up. */
function warnOfMisspeltNeeds(plugins: readonly ReadPlugin[], core: Core): void {
  const provided = plugins.flatMap(({ manifest }) => manifest.provides ?? []);
  for (const plugin of plugins) {
    const known = [...Object.keys(servicesFor(plugin, core)), ...provided];
    for (const need of plugin.manifest.optionalNeeds?.filter((name) => !known.includes(name)) ?? []) {
      const guess = didYouMean(need, known);
      if (guess) core.logger.warn({}, `Plugin "${plugin.manifest.name}": Nothing provides "${need}".${guess}`);
    }
  }
}

function refuseTakenTables({ plugins, prefix }: Settings, { store, knownCollections }: Core): void {
  refuseClashes(
    'collection',
    knownCollections.map(({ name, feature }) => [name, `"${feature}"`]),
  );
  for (const spec of pluginCollections(plugins)) {
    if (store.declared(spec))
      throw new SetupError(`The collection "${spec.name}" of "${spec.feature}" clashes with one of Doorward's own.`);
    if ((prefix + spec.name).length > longestTableName)
      throw new SetupError(
        `Plugin "${spec.feature}": The table ${prefix}${spec.name} has a name of over ${longestTableName} characters.`,
      );
  }
}

/** Checks the plugins against each other and against Doorward, before any is loaded. `members` are those of `auth`. */
export function configurePlugins(settings: Settings, core: Core, members: readonly string[]): Configured[] {
  const { plugins } = settings;
  refuseTakenNames(plugins, members);
  refuseTakenTables(settings, core);
  refuseMissingNeeds(
    plugins.filter(({ options }) => options !== false),
    core,
  );
  warnOfMisspeltNeeds(plugins, core);
  return plugins.map((plugin) => ({
    manifest: toFeature(plugin, core),
    owner: ownerOf(plugin),
    options: plugin.options,
    isOn: plugin.options !== false,
  }));
}
