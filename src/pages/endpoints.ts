import { hash } from 'node:crypto';
import { AuthError, isAuthError } from '../core/errors.js';
import type { Site } from '../core/site.js';
import type { Fields } from '../fields/fields.js';
import type { Endpoint, Exchange } from '../http/exchange.js';
import { inParams } from '../http/input.js';
import { queryOf, type Reply, redirect, withHeaders } from '../http/message.js';
import { expectSameSite } from '../http/origins.js';
import { favicon } from './icons.js';
import { renderDocument } from './layout.js';
import { toAccount, toSignIn } from './navigation.js';
import { type Page, pathTo, type Screen, type View } from './page.js';
import type { Theme } from './theme.js';

function securityHeaders({ site, theme, web }: View) {
  const own = [
    ...new Set(
      [theme.logo, theme.stylesheet]
        .flatMap((url) => (url?.startsWith('http') ? new URL(url).origin : "'self'"))
        .concat("'self'"),
    ),
  ].join(' ');
  const allowed = web.scripts.map((script) => `'sha256-${hash('sha256', script, 'base64')}'`);
  const policy = [
    `default-src 'none'; style-src ${own}; img-src ${own}; font-src ${own}`,
    ...(allowed.length > 0 ? [`script-src ${allowed.join(' ')}`] : []),
    // Browsers hold a form's redirect to form-action too, so the origins that returnTo may name are listed.
    `form-action ${["'self'", ...site.origins].join(' ')}`,
    "base-uri 'none'; frame-ancestors 'none'",
  ];
  return {
    'content-security-policy': policy.join('; '),
    // Keeps the token in a page's URL from other sites. "no-referrer" would also blank the Origin of our own forms.
    'referrer-policy': 'same-origin',
    'x-frame-options': 'DENY',
  };
}

async function viewOf(theme: Theme, exchange: Exchange, error?: AuthError): Promise<View> {
  const { t, locale } = await exchange.web.catalogue.translator(exchange.client.locale);
  const query = queryOf(exchange.incoming.url);
  const { values } = exchange.body;
  return {
    ...exchange,
    site: exchange.web.site,
    theme,
    t,
    locale,
    query,
    problem: error?.translate(t),
    value(name) {
      const value = Object.hasOwn(values, name) ? values[name] : query.get(name);
      return typeof value === 'string' ? value : '';
    },
  };
}

function respond(view: View, result: Screen | Reply, error?: AuthError): Reply {
  if ('status' in result) return result;
  const headers = {
    'content-type': 'text/html; charset=utf-8',
    'content-language': view.locale,
    ...securityHeaders(view),
    ...(result.forwardTo && { refresh: `0; url=${result.forwardTo}` }),
  };
  const reply = { status: error?.status ?? 200, headers, body: renderDocument(view, result) };
  return withHeaders(reply, error && view.web.refusalHeaders(error, view.incoming));
}

/** A refusal that no form can show. */
export async function failPage(theme: Theme, error: AuthError, exchange: Exchange, page?: Page): Promise<Reply> {
  const view = await viewOf(theme, exchange);
  if (isAuthError(error, 'unauthenticated', 'reauthentication_required')) {
    const returnTo = page?.show && page.path !== toAccount.path ? view.site.path(pathTo(page.path, view)) : undefined;
    return redirect(view.site.path(toSignIn.path, { returnTo, again: view.caller && '1' }));
  }
  const { title, detail } = error.translate(view.t);
  const lead = error.code === 'forbidden' && page?.forbidden && !view.caller ? view.t(page.forbidden) : detail;
  const renew = isAuthError(error, 'token_invalid', 'token_expired') ? (page?.renew ?? []) : [];
  return respond(view, { title, lead, icon: 'alert', links: [...renew, view.caller ? toAccount : toSignIn] }, error);
}

function endpointsOf(page: Page, fields: Fields, theme: Theme): Endpoint[] {
  const { path, access, show, submit } = page;
  const fail = (error: AuthError, exchange: Exchange) => failPage(theme, error, exchange, page);

  async function get(exchange: Exchange, error?: AuthError): Promise<Reply> {
    const view = await viewOf(theme, exchange, error);
    return respond(view, await (show as NonNullable<Page['show']>)(view), error);
  }

  async function post(exchange: Exchange): Promise<Reply> {
    const view = await viewOf(theme, exchange);
    expectSameSite(view.incoming, view.site);
    try {
      return respond(view, await inParams(fields, async () => (submit as NonNullable<Page['submit']>)(view)));
    } catch (error) {
      const endsTheForm = isAuthError(
        error,
        'unauthenticated',
        'reauthentication_required',
        'token_invalid',
        'token_expired',
      );
      if (!show || page.spends || endsTheForm || !(error instanceof AuthError)) throw error;
      return get(exchange, view.web.explain(error));
    }
  }

  return [
    ...(show ? [{ method: 'GET', path, access, fail, run: (exchange: Exchange) => get(exchange) } as const] : []),
    ...(submit ? [{ method: 'POST', path, access, fail, run: post } as const] : []),
  ];
}

function asset(path: string, type: string, body: string, cache: string): Endpoint {
  return {
    method: 'GET',
    path,
    run: async () => ({ status: 200, headers: { 'content-type': type, 'cache-control': cache }, body }),
  };
}

export function pageEndpoints(pages: readonly Page[], fields: Fields, site: Site, theme: Theme): Endpoint[] {
  const home = (path: string): Endpoint => ({
    method: 'GET',
    path,
    run: async () => redirect(site.path(toAccount.path), 302),
  });
  return [
    ...pages.flatMap((page) => endpointsOf(page, fields, theme)),
    ...['/', '/ui', '/ui/'].map(home),
    asset('/ui/style.css', 'text/css; charset=utf-8', theme.style, 'public, max-age=31536000, immutable'),
    asset('/ui/icon.svg', 'image/svg+xml', favicon, 'public, max-age=86400'),
  ];
}
