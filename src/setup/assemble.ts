import { createAccessCalls } from '../access/calls.js';
import { createOn } from '../core/events.js';
import type { Finding } from '../core/finding.js';
import { createHousekeeping } from '../core/housekeeping.js';
import { readText } from '../core/input.js';
import type { Logger } from '../core/logger.js';
import type { Extensions, FeatureCalls } from '../features/feature.js';
import type { Core } from '../features/services.js';
import { createFieldCalls } from '../fields/calls.js';
import { fromRequest, toResponse } from '../http/fetch.js';
import { attachHosting } from '../http/hosting.js';
import { pathOf } from '../http/message.js';
import type { Transport } from '../mail/transport.js';
import { createSessionCalls } from '../sessions/calls.js';
import type { Store } from '../store/contract.js';
import { createObserve } from '../store/observed.js';
import { openStore } from '../store/open.js';
import type { ImportContext } from '../transfer/options.js';
import { createUserCalls } from '../users/calls.js';
import { noSuchUser } from '../users/record.js';
import type { SecretRotation } from '../users/secret-rotation.js';
import type { AnyModel } from '../users/user.js';
import type { Auth } from './auth.js';
import { type Base, createBase, createCore } from './core.js';
import { configureBuiltIn, setUpFeatures } from './features.js';
import { createHosting } from './hosting.js';
import { readSettings, type Settings, systemClock } from './options.js';
import type { Registry } from './registry.js';
import { createRegistry } from './registry.js';
import { noteRemovalOptions } from './removal-options.js';

/** An instance that has been put together, and has not touched the database's schema yet. */
export interface Assembly {
  readonly core: Core;
  readonly forImport: ImportContext;
  readonly settings: Settings;
  readonly transport: Transport | undefined;
  readonly secretRotation: SecretRotation;
  readonly reviews: Extensions['reviews'];
  /** Prepares the schema, and starts the work in the background. If that fails, it closes the store. */
  start(options?: { background: boolean }): Promise<Auth<AnyModel>>;
}

type CoreCalls = Omit<Auth<AnyModel>, keyof FeatureCalls<AnyModel>>;

/** No plugin may take one of these names. */
const members: Record<keyof CoreCalls, true> = {
  can: true,
  canIn: true,
  users: true,
  sessions: true,
  fields: true,
  mail: true,
  import: true,
  handler: true,
  on: true,
  sweep: true,
  close: true,
};

async function build(settings: Settings, base: Base, store: Store, registry: Registry): Promise<Assembly> {
  const { core, web, mailWorker, secretRotation, own } = createCore(settings, base, store, registry);
  const plugins =
    settings.plugins.length > 0
      ? (await import('./plugins.js')).configurePlugins(settings, core, Object.keys(members))
      : [];
  const features = [
    ...(await setUpFeatures(configureBuiltIn(settings, core), core, core)),
    // What plugins provide is for each other. It never stands in for a service of Doorward's that has the same name.
    ...(await setUpFeatures(plugins, core, {})).map((plugin) => ({ ...plugin, provides: undefined })),
  ];
  const collected = registry.freeze([own, ...features]);
  const hosting = createHosting(settings, core, web, collected);
  const housekeeping = createHousekeeping([...collected.extensions.housekeeping, store.sweep], {
    logger: core.logger,
    clockLead: async () => (core.now === systemClock ? core.now() - (await store.time()) : 0),
  });

  const forImport: ImportContext = { ...core, providers: Reflect.get(settings, 'providers') };
  const { workers } = collected.extensions;
  // Workers first, since what they still do may queue mail.
  const stop = () =>
    Promise.all([housekeeping.stop(), Promise.all(workers.map((worker) => worker.stop())).then(mailWorker.stop)]);
  let closing: Promise<void> | undefined;
  const calls: CoreCalls = {
    ...createAccessCalls({ ...core, provided: registry.provided }),
    users: {
      ...createUserCalls({ ...core, roleNames: core.roles.names }),
      async export(id) {
        const record = await core.users.get(readText('id', id));
        if (!record) throw noSuchUser();
        return core.users.export(record);
      },
    },
    sessions: createSessionCalls({ ...core, provided: registry.provided }),
    fields: createFieldCalls(core.fields),
    mail: { flush: mailWorker.flush },
    import: async (rows, options = {}) =>
      (await import('../transfer/import-call.js')).importRows(forImport, rows, options),
    async handler(request, connection) {
      const incoming = fromRequest(request, connection && 'ip' in connection ? connection.ip : undefined);
      return toResponse(await hosting.app.serve(incoming, hosting.app.locate(pathOf(incoming.url))), request.method);
    },
    on: createOn(collected.events, core.logger),
    sweep: housekeeping.run,
    close: () => (closing ??= stop().then(store.close)),
  };

  return {
    core,
    forImport,
    settings,
    transport: base.sending?.transport,
    secretRotation,
    reviews: collected.extensions.reviews,
    async start({ background } = { background: true }) {
      await closingOnFailure(store, () => store.prepare(settings));
      await closingOnFailure(store, () => core.eventLog.agree({ isCommand: !background }));
      if (background) {
        await closingOnFailure(store, () =>
          Promise.all([noteRemovalOptions(core, settings), logFindings([store, secretRotation], core.logger)]),
        );
        await Promise.all(workers.map((worker) => worker.start())).catch(async (error) => {
          await calls.close();
          throw error;
        });
        housekeeping.start();
        mailWorker.start();
      }
      return attachHosting(Object.assign(calls, ...features.map((each) => each.calls)) as Auth<AnyModel>, hosting);
    },
  };
}

async function logFindings(parts: readonly { review(): Promise<Finding[]> }[], logger: Logger): Promise<void> {
  const levels = { note: 'info', warning: 'warn', problem: 'error' } as const;
  for (const part of parts)
    for (const { level, what, advice } of await part.review()) logger[levels[level]]({}, `${what} ${advice}`);
}

async function closingOnFailure<Result>(store: Store, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    await store.close();
    throw error;
  }
}

export async function assemble(
  options: object,
  internal: {
    isCommand?: boolean;
    given?: Settings['given'];
    usersTable?: string;
    createUser?: Parameters<typeof openStore>[0]['createUser'];
  } = {},
): Promise<Assembly> {
  const settings = { ...readSettings(options), ...internal };
  const base = await createBase(settings);
  const registry = createRegistry();
  const store = await openStore({ ...settings, observe: createObserve(base.tracer, () => registry.provided().meter) });
  return closingOnFailure(store, () => build(settings, base, store, registry));
}
