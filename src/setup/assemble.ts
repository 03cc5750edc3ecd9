import { createAccessCalls } from '../access/calls.js';
import type { Core } from '../features/feature.js';
import { type FeatureCalls, features } from '../features/index.js';
import { createFieldCalls } from '../fields/calls.js';
import { createApp } from '../http/app.js';
import { fromRequest, toResponse } from '../http/fetch.js';
import { attachHosting, type Hosting } from '../http/hosting.js';
import { pathOf } from '../http/message.js';
import { openApiRoute } from '../http/openapi.js';
import type { Route } from '../http/route.js';
import { toEndpoint } from '../http/route-endpoint.js';
import type { Transport } from '../mail/transport.js';
import { createUi } from '../pages/endpoints.js';
import type { Page } from '../pages/page.js';
import { createTheme } from '../pages/theme.js';
import { createSessionCalls } from '../sessions/calls.js';
import type { Store } from '../store/contract.js';
import { openStore } from '../store/open.js';
import { createUserCalls } from '../users/calls.js';
import type { AnyModel } from '../users/user.js';
import type { Auth } from './auth.js';
import { createBase, createCore } from './core.js';
import { readSettings, type Settings } from './options.js';

function createHosting(settings: Settings, core: Core, routes: readonly Route[], pages: readonly Page[]): Hosting {
  const { fields, web, guards, slots } = core;
  const visited = pages.flatMap(({ path, described }) =>
    described ? ({ ...described, path, method: 'GET', isPage: true } as const) : [],
  );
  const endpoints = [...routes, openApiRoute([...routes, ...visited], fields, web)].map((route) =>
    toEndpoint(route, core),
  );
  const ui = settings.pages && createUi({ web, fields, theme: createTheme(settings.pages), scripts: slots.scripts });
  if (ui) endpoints.push(...ui.endpointsOf(pages));
  const failUnder = (path: string) => (ui && path.startsWith('/ui/') ? ui.fail : undefined);
  return { app: createApp(endpoints, failUnder, core), guards };
}

/** An instance that has been put together, and has not touched the database's schema yet. */
export interface Assembly {
  readonly core: Core;
  readonly settings: Settings;
  readonly transport: Transport | undefined;
  /** Prepares the schema, and starts the work in the background. If that fails, it closes the store. */
  start(options?: { background: boolean }): Promise<Auth<AnyModel>>;
}

function build(settings: Settings, base: Parameters<typeof createCore>[1], store: Store): Assembly {
  const { core, mailWorker } = createCore(settings, base, store);
  const { housekeeping } = core;
  const started = features.map((feature) => feature.start(core, settings));
  const hosting = createHosting(
    settings,
    core,
    started.flatMap((each) => each.routes ?? []),
    started.flatMap((each) => each.pages ?? []),
  );
  housekeeping.add(store.sweep);

  let closing: Promise<void> | undefined;
  const own: Omit<Auth<AnyModel>, keyof FeatureCalls<AnyModel>> = {
    ...createAccessCalls(core),
    users: createUserCalls({ ...core, roleNames: core.roles.names }),
    sessions: createSessionCalls(core),
    fields: createFieldCalls(core.fields),
    mail: { flush: mailWorker.flush },
    import: async (rows, options = {}) => (await import('../transfer/import.js')).importRows(core, rows, options),
    async handler(request, connection) {
      const incoming = fromRequest(request, connection && 'ip' in connection ? connection.ip : undefined);
      return toResponse(await hosting.app.serve(incoming, hosting.app.locate(pathOf(incoming.url))), request.method);
    },
    on: core.events.on,
    sweep: housekeeping.run,
    close: () => (closing ??= Promise.all([housekeeping.stop(), mailWorker.stop()]).then(store.close)),
  };

  return {
    core,
    settings,
    transport: base.sending?.transport,
    async start({ background } = { background: true }) {
      await closingOnFailure(store, () => store.prepare(settings));
      if (background) {
        housekeeping.start();
        mailWorker.start();
      }
      return attachHosting(Object.assign(own, ...started.map((each) => each.calls)), hosting);
    },
  };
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
  storage: { usersTable?: string; createUser?: Parameters<typeof openStore>[0]['createUser'] } = {},
): Promise<Assembly> {
  const settings = { ...readSettings(options), ...storage };
  const base = await createBase({ ...options }, settings);
  const store = await openStore(settings);
  return closingOnFailure(store, () => build(settings, base, store));
}
