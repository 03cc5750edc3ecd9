import { SetupError } from '../core/errors.js';
import type { Events } from '../core/events.js';
import { switchedOff } from '../features/calls.js';
import type { Additions, Manifest } from '../features/feature.js';
import * as manifests from '../features/index.js';
import type { Core } from '../features/services.js';
import type { Store } from '../store/contract.js';
import type { RemovalExtensions, RemovalRules } from '../users/removal.js';
import type { KnownCollection, UserDataSpec } from '../users/user-data.js';
import { refuseClashes } from './clashes.js';
import type { Settings } from './options.js';
import type { Contribution } from './registry.js';

export const builtInFeatures: readonly Manifest[] = Object.values(manifests);

/** A feature, as one instance has it. */
export interface Configured {
  readonly manifest: Manifest;
  /** What errors call it. */
  readonly owner: string;
  readonly options: unknown;
  readonly isOn: boolean;
}

const switchesOf = ({ name, options, switchedBy }: Manifest) => switchedBy ?? (options ? [name] : []);

/** Whether the options ask for a feature. */
export function isSwitchedOn(manifest: Manifest, settings: Settings): boolean {
  const switches = switchesOf(manifest);
  return (
    switches.length === 0 || [...switches, ...(manifest.neededBy ?? [])].some((option) => Reflect.get(settings, option))
  );
}

export function configureBuiltIn(settings: Settings, core: Core): Configured[] {
  return builtInFeatures.map((manifest) => ({
    manifest,
    owner: `the feature "${manifest.name}"`,
    options: Reflect.get(settings, manifest.name),
    isOn:
      isSwitchedOn(manifest, settings) &&
      (core.mail !== null || !manifest.needs.includes('mail')) &&
      (manifest.isOn?.(core) ?? true),
  }));
}

const specsOf = ({ collections = {} }: Manifest) => Object.entries(collections) as [string, UserDataSpec][];

export const collectionsOf = (manifest: Manifest): KnownCollection[] =>
  specsOf(manifest).map(([, spec]) => ({ ...spec, feature: manifest.name }));

const needsOf = ({ needs, optionalNeeds = [] }: Manifest): readonly string[] => [...needs, ...optionalNeeds];

/** The features that are on, each after those that provide what it needs. */
function inOrderOfNeeds(features: readonly Configured[]): Configured[] {
  const provided = features.flatMap((feature) =>
    (feature.manifest.provides ?? []).map((name) => [name, feature] as const),
  );
  refuseClashes(
    'service',
    provided.map(([name, { owner }]) => [name, owner]),
  );
  const providers = new Map<string, Configured>(provided);
  const ordered = new Set<Configured>();

  function visit(feature: Configured, waiting: readonly Configured[]): void {
    if (waiting.includes(feature)) {
      const cycle = [...waiting.slice(waiting.indexOf(feature)), feature].map(({ manifest }) => `"${manifest.name}"`);
      throw new SetupError(`${cycle.join(' needs ')}, which is a cycle.`);
    }
    if (ordered.has(feature)) return;
    for (const provider of needsOf(feature.manifest).flatMap((name) => providers.get(name) ?? []))
      visit(provider, [...waiting, feature]);
    ordered.add(feature);
  }

  for (const feature of features) visit(feature, []);
  return [...ordered];
}

const pick = (services: object, manifest: Manifest) =>
  Object.fromEntries(needsOf(manifest).map((name) => [name, Reflect.get(services, name) ?? undefined]));

/** The paths of the functions in an object of calls, such as `totp.enroll`. */
const pathsOf = (calls: object): string[] =>
  Object.entries(calls).flatMap(([name, call]) =>
    typeof call === 'function' ? name : pathsOf(call).map((path) => `${name}.${path}`),
  );

function requireSame(what: string, declared: readonly string[], returned: readonly string[], owner: string): void {
  const missing = declared.find((name) => !returned.includes(name));
  if (missing)
    throw new SetupError(`The manifest of ${owner} names the ${what} "${missing}", but its setup does not return it.`);
  const surplus = returned.find((name) => !declared.includes(name));
  if (surplus)
    throw new SetupError(`The setup of ${owner} returns the ${what} "${surplus}", but its manifest does not name it.`);
}

type Setup = (context: object, options: unknown) => Additions | Promise<Additions>;

async function setUp(
  { manifest, owner, options }: Configured,
  setup: Setup,
  services: object,
  store: Store,
): Promise<Additions> {
  const collections = Object.fromEntries(specsOf(manifest).map(([name, spec]) => [name, store.collection(spec)]));
  const additions = await setup({ ...pick(services, manifest), collections }, options);
  requireSame('call', manifest.calls ?? [], pathsOf(additions.calls ?? {}), owner);
  requireSame('service', manifest.provides ?? [], Object.keys(additions.provides ?? {}), owner);
  return additions;
}

function whileOff(manifest: Manifest): Additions {
  const calls: Record<string, object> = {};
  const refuse = switchedOff(...switchesOf(manifest));
  for (const path of manifest.calls ?? []) {
    const [name = '', member] = path.split('.');
    calls[name] = member ? { ...calls[name], [member]: refuse } : refuse;
  }
  return { calls };
}

function removalRulesOf(manifest: Manifest, core: Core, events?: Events): RemovalExtensions['removalRules'] {
  const { loadRemovalRules } = manifest;
  if (!loadRemovalRules) return [];
  let rules: RemovalRules | undefined;

  async function load(): Promise<RemovalRules | undefined> {
    const found = await Promise.all(
      specsOf(manifest).map(async ([name, spec]) => [name, await core.store.found(spec)]),
    );
    if (found.some(([name, collection]) => !collection && !manifest.laterCollections?.includes(name as string)))
      return undefined;
    const create = (await loadRemovalRules?.())?.removalRules as (context: object, events?: Events) => RemovalRules;
    return create({ ...pick(core, manifest), collections: Object.fromEntries(found) }, events);
  }
  return [async () => (rules ??= await load())];
}

/**
 * Loads and sets up the features that are on. What they need comes from `given`, or from each other. Those that are off
 * still give their calls, and their say in a removal.
 */
export async function setUpFeatures(
  features: readonly Configured[],
  core: Core,
  given: object,
): Promise<Contribution[]> {
  const ordered = inOrderOfNeeds(features.filter(({ isOn }) => isOn));
  const services = { ...given };
  const added = new Map<Configured, Additions>();
  for (const feature of ordered) {
    // In turn: Jest fails to link modules that are imported at once and share an import.
    const { setup } = await feature.manifest.load();
    const additions = await setUp(feature, setup as Setup, services, core.store);
    Object.assign(services, additions.provides);
    added.set(feature, additions);
  }

  return features.map((feature) => ({
    ...(added.get(feature) ?? whileOff(feature.manifest)),
    owner: feature.owner,
    userData: collectionsOf(feature.manifest),
    removalRules: removalRulesOf(feature.manifest, core, added.get(feature)?.events),
  }));
}
