import { SetupError } from '../core/errors.js';
import type { Events } from '../core/events.js';
import type { Additions, Extensions } from '../features/feature.js';
import type { Provided } from '../features/services.js';
import type { Slots } from '../pages/slots.js';
import type { RemovalExtensions } from '../users/removal.js';
import { refuseClashingAdditions } from './clashes.js';

type Lists = Extensions & RemovalExtensions;

/** What all the features have returned. */
export interface Collected {
  readonly extensions: Readonly<Lists>;
  readonly slots: Readonly<Slots>;
  readonly provided: Readonly<Partial<Provided>>;
  readonly events: Events;
}

/** What one part adds: a feature, a plugin, or the core itself. */
export interface Contribution extends Additions, Partial<RemovalExtensions> {
  /** What errors call it. */
  readonly owner: string;
}

const noExtensions: Record<keyof Lists, []> = {
  eventsOfChange: [],
  afterUserSaved: [],
  afterSessionUsed: [],
  afterSessionsEnded: [],
  beforeRevokingEveryone: [],
  passwordMiddleware: [],
  mailFilters: [],
  afterMailQueued: [],
  authenticatorKinds: [],
  factorRules: [],
  beforeAddingAuthenticator: [],
  beforeSignUp: [],
  beforeSignIn: [],
  beforeChange: [],
  beforeRemove: [],
  beforeJoin: [],
  signInChecks: [],
  signInSteps: [],
  signInMetadata: [],
  afterSignIn: [],
  schemes: [],
  userData: [],
  removalRules: [],
  housekeeping: [],
  workers: [],
  reviews: [],
  routes: [],
  pages: [],
  wellKnown: [],
};

const noSlots: Record<keyof Slots, []> = {
  signInLinks: [],
  signInMethods: [],
  signUpMethods: [],
  factorForms: [],
  reauthenticationMethods: [],
  stepScreens: [],
  accountCards: [],
  accountLinks: [],
  banners: [],
  adminTabs: [],
  adminUserCards: [],
  tenantCards: [],
  scripts: [],
};

const orderOf = (item: unknown): number => Object(item).order ?? 0;

/** Joins the lists of each name. What has an `order` is sorted by it, so no behaviour hangs on the order of the parts. */
function joined<Whole extends Record<keyof Whole, readonly unknown[]>>(
  names: Record<keyof Whole, []>,
  parts: readonly (Partial<Whole> | undefined)[],
): Readonly<Whole> {
  const entries = (Object.keys(names) as (keyof Whole)[]).map((name) => {
    const items = parts.flatMap((part): readonly unknown[] => part?.[name] ?? []);
    return [name, Object.freeze(items.toSorted((a, b) => orderOf(a) - orderOf(b)))];
  });
  return Object.freeze(Object.fromEntries(entries));
}

/**
 * The core is made before the features and reads what they add, so it gets these functions. They throw until everything
 * has been collected: a feature that read a list during its `setup` would miss what later ones add.
 */
export function createRegistry() {
  let collected: Collected | undefined;

  function read(): Collected {
    if (!collected)
      throw new SetupError('This cannot be used during setup, only once every feature and plugin has been set up.');
    return collected;
  }

  return {
    extensions: () => read().extensions,
    slots: () => read().slots,
    provided: () => read().provided,
    eventTypes: () => Object.keys(read().events),

    freeze(parts: readonly Contribution[]): Collected {
      refuseClashingAdditions(parts);
      collected = Object.freeze({
        extensions: joined<Lists>(noExtensions, parts),
        slots: joined<Slots>(
          noSlots,
          parts.map(({ slots }) => slots),
        ),
        provided: Object.freeze(Object.assign({}, ...parts.map(({ provides }) => provides))),
        events: Object.freeze(Object.assign({}, ...parts.map(({ events }) => events))),
      });
      return collected;
    },
  };
}

export type Registry = ReturnType<typeof createRegistry>;
