import { createHasAdmin } from '../accounts/last-admin.js';
import { SetupError } from '../core/errors.js';
import type { Core } from '../features/services.js';
import { createApp } from '../http/app.js';
import type { Hosting } from '../http/hosting.js';
import { openApiRoute } from '../http/openapi.js';
import type { Endpoint } from '../http/request.js';
import { toEndpoint } from '../http/route-endpoint.js';
import type { Web } from '../http/web.js';
import { wellKnownEndpoints } from '../http/well-known.js';
import { adminOnly } from '../pages/console.js';
import { createUi } from '../pages/endpoints.js';
import { RefusalPage } from '../pages/refusal.js';
import { createSubmissions } from '../pages/submissions.js';
import { createTheme } from '../pages/theme.js';
import { kindsByName } from '../plugin/kinds.js';
import type { Settings } from './options.js';
import type { Collected } from './registry.js';

/** Builds the routes and pages from what has been collected. */
export function createHosting(
  settings: Settings,
  core: Core,
  web: Web,
  { extensions: { routes, pages, wellKnown }, slots, provided }: Collected,
): Hosting {
  const { fields, guards } = core;
  const visited = pages.flatMap(({ path, described }) =>
    described ? ({ ...described, path, method: 'GET', isPage: true } as const) : [],
  );
  const errors = Object.entries(kindsByName(settings.plugins, 'errors'));
  const pluginStatuses = Object.fromEntries(errors.map(([code, { status }]) => [code, status]));
  const openApi = openApiRoute([...routes, ...visited], { fields, web, pluginStatuses });
  const submissions = createSubmissions(core);
  const widget = provided.captcha?.widget;
  const ui =
    settings.pages &&
    createUi({
      ...core,
      web,
      submissions,
      theme: createTheme(settings.pages),
      captcha: widget && { ...widget, paths: pages.filter((page) => page.takesCaptcha).map(({ path }) => path) },
      leavingSite: pages.filter((page) => page.leavesSite).map(({ path }) => core.site.path(path)),
      scripts: slots.scripts,
      banners: slots.banners,
      hasAdmin: createHasAdmin(core),
    });

  const failWithPage: Endpoint['fail'] = (error, request) =>
    ui && RefusalPage.is(error) ? ui.fail(error, { ...request, caller: error.caller }) : undefined;
  const endpoints = [
    ...[...routes, openApi]
      .map((route) => toEndpoint(route, core))
      .map((endpoint) => ({ ...endpoint, fail: endpoint.fail ?? failWithPage })),
    ...wellKnownEndpoints(wellKnown),
    ...(ui ? ui.endpointsOf(pages) : []),
  ].map((each) => (each.access === adminOnly ? { ...each, access: { ...adminOnly, ...provided.adminRules } } : each));
  if (provided.adminRules?.secondFactor && core.authenticators.factorKinds().length === 0)
    throw new SetupError('Option "admin.secondFactor": it needs "totp" or "passkeys", and both are off.');
  const failUnder = (path: string) => (ui && path.startsWith('/ui/') ? ui.fail : undefined);
  return {
    app: createApp(endpoints, failUnder, { ...core, web }),
    guards,
    web,
    fields,
    hasPages: !!ui,
    options: settings.given,
  };
}
