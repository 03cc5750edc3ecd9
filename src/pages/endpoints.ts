import { AuthError, isAuthError } from '../core/errors.js';
import type { Journey } from '../core/request-context.js';
import { inParams } from '../http/input.js';
import { pathOf, type Reply, redirect, withHeaders } from '../http/message.js';
import { expectSameSite, isForged } from '../http/origins.js';
import { type Endpoint, type RouteRequest, withCaptchaResponse } from '../http/request.js';
import type { Links } from '../mail/links.js';
import type { Caller } from '../sessions/session.js';
import { loginOf } from '../users/record.js';
import { hasWidget } from './captcha-widget.js';
import { renderDocument } from './document.js';
import { dropDraft } from './drafts.js';
import { detourFor, failScreen } from './failure.js';
import { takeFlash } from './flash.js';
import { favicon } from './icons.js';
import { setOut } from './journey.js';
import { buttonTo } from './layout.js';
import { destination, onward, toAccount } from './navigation.js';
import { type Page, pathTo, type Screen, type View } from './page.js';
import { script } from './script.generated.js';
import { securityHeaders } from './security-headers.js';
import { sendOn } from './send-on.js';
import type { Slots } from './slots.js';
import type { Outcome, Submissions } from './submissions.js';
import { pageTexts as texts } from './texts.js';
import { type ViewParts, viewOf } from './view.js';

const donePath = '/ui/done';

/** Whom a kept page is for. It may hold a key or recovery codes, so an impersonator is not its user. */
const readerOf = ({ record, session, impersonator }: Caller) =>
  impersonator ? `impersonation ${session.id}` : record.id;

function asset(path: string, type: string, body: string, cache: string): Endpoint {
  return {
    method: 'GET',
    path,
    run: async () => ({ status: 200, headers: { 'content-type': type, 'cache-control': cache }, body }),
  };
}

interface Parts extends ViewParts {
  links: Links;
  submissions: Submissions;
  hasAdmin(): Promise<boolean>;
  /** The scripts that features put on pages. */
  scripts: readonly string[];
  banners: Slots['banners'];
  /** The whole paths of the pages that have `leavesSite`. */
  leavingSite: readonly string[];
}

/** Serves pages: in the visitor's language, inside the layout, and with a form shown again when it is refused. */
export function createUi(parts: Parts) {
  const { web, fields, theme, cipher, links, submissions, captcha } = parts;
  const { site } = web;
  const [staying, leaving] = [false, true].map((leavesSite) =>
    [undefined, captcha].map((widget) =>
      securityHeaders(site, theme, [script, ...parts.scripts], { widget, leavesSite }),
    ),
  );

  function securityOf(view: View, body: string) {
    const paths = [view.incoming.url, view.value('returnTo')].map(pathOf);
    // A proxy may have stripped the first segments of the request's own path.
    const leavesSite = parts.leavingSite.some((whole) => paths.some((path) => path.length > 1 && whole.endsWith(path)));
    return (leavesSite ? leaving : staying)?.[captcha && hasWidget(body) ? 1 : 0];
  }

  async function respond(view: View, result: Screen | Reply, error?: AuthError): Promise<Reply> {
    if ('status' in result) return result;
    const flash = view.incoming.method === 'GET' ? takeFlash(view, cipher) : undefined;
    // The database may be what has failed.
    const shown = error && error.status >= 500 ? [] : parts.banners;
    const banners = await Promise.all(shown.map((banner) => banner.render(view)));
    const body = renderDocument(view, result, { flash, banners });
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-language': view.locale,
      ...securityOf(view, body),
      ...(result.forwardTo && { refresh: `0; url=${result.forwardTo}` }),
    };
    const reply = { status: error?.status ?? 200, headers, body };
    return withHeaders(reply, error && web.refusalHeaders(error, view.incoming));
  }

  async function failPage(thrown: AuthError, request: RouteRequest, page?: Page): Promise<Reply> {
    // Another site's form comes with no cookie, and so fails for that first. It must get neither an answer nor a draft.
    const isForeign = thrown.code === 'unauthenticated' && isForged(request.incoming, site);
    const error = isForeign ? new AuthError('cross_site_request') : thrown;
    const view = await viewOf(parts, request);
    // The first of two clicks may have ended the session that the second still carries.
    const mayBeRepeat = view.form && error.code === 'unauthenticated';
    return (
      (mayBeRepeat && (await submissions.earlierAnswer(view.form, view))) ||
      (error.code === 'unauthenticated' && page && handBack(page, view, await journeyOf(page, view))) ||
      detourFor(error, view, page) ||
      respond(view, await failScreen(error, view, page, parts.hasAdmin), error)
    );
  }

  /** What the page's mailed link remembers of its journey. An expired one still knows that. */
  async function journeyOf({ mailed }: Page, view: View): Promise<Journey> {
    const token = mailed && view.value('token');
    return (token && (await links.find(mailed, token).catch(() => undefined))?.data) || {};
  }

  /** Every mailed link leads to `baseUrl`. One that was asked for on another trusted host goes on there, where the cookies are. */
  const handBack = (page: Page, view: View, { origin }: Journey) =>
    view.incoming.method === 'GET' && sendOn(view, origin, pathTo(page.path, view));

  async function open(page: Page, request: RouteRequest): Promise<{ view: View; journey: Journey }> {
    const view = await viewOf(parts, request);
    const journey = await journeyOf(page, view);
    setOut(view, view.value('returnTo') || journey.returnTo);
    return { view, journey };
  }

  /** The page to show in place of acting, if the form was shown to another account than the one that is signed in. */
  async function refuseOtherAccount({ whose }: Page, view: View): Promise<Reply | undefined> {
    const record = view.form?.userId && (whose ? await whose(view) : (await view.signedIn())?.record);
    if (!record || record.id === view.form?.userId) return undefined;
    const lead = view.t(texts.other_account, { login: loginOf(fields, record) });
    const content = buttonTo(view, onward(view, toAccount.path), texts.account);
    return respond(
      view,
      { title: texts.other_account_title, icon: 'alert', lead, content },
      new AuthError('forbidden'),
    );
  }

  function endpointsOf(page: Page): Endpoint[] {
    const { path, access, show, submit } = page;
    const fail = (error: AuthError, request: RouteRequest) => failPage(error, request, page);
    const render = async (view: View, error?: AuthError) =>
      respond(view, await (show as NonNullable<Page['show']>)(view), error);

    async function act(view: View): Promise<Outcome> {
      const result = await inParams(fields, async () => (submit as NonNullable<Page['submit']>)(view));
      dropDraft(view, cipher);
      const reply = await respond(view, result);
      // A download may be large, and must not be had again once the session has ended.
      if ('status' in result) return { reply, kind: result.headers['content-disposition'] ? 'nothing' : 'answer' };
      if (result.forwardTo) return { reply, kind: 'answer' };
      if (result.changedNothing) return { reply, kind: 'nothing' };
      return { reply, kind: 'page', userId: result.signedOut ? undefined : view.caller && readerOf(view.caller) };
    }

    /** The form with its refusal. It throws what no form can show. */
    async function showAgain(error: unknown, request: RouteRequest): Promise<Reply> {
      const endsTheForm = isAuthError(
        error,
        'unauthenticated',
        'reauthentication_required',
        'token_invalid',
        'token_expired',
      );
      if (!show || page.spends || endsTheForm || !AuthError.is(error) || error.remedyPath) throw error;
      const refusal = web.explain(error);
      return render(await viewOf(parts, request, refusal), refusal);
    }

    /** A CAPTCHA's response works once, so the second of two clicks has to get the first one's refusal. */
    async function actOnce(view: View, request: RouteRequest): Promise<Outcome> {
      return act(view).catch(async (error) => {
        if (!captcha || !request.client.captcha || isAuthError(error, 'captcha_required', 'rate_limited')) throw error;
        return { reply: await showAgain(error, request), kind: 'refusal' };
      });
    }

    async function post(sent: RouteRequest): Promise<Reply> {
      expectSameSite(sent.incoming, site);
      const request = page.takesCaptcha ? withCaptchaResponse(sent, [captcha?.field ?? 'captcha', 'captcha']) : sent;
      const { view } = await open(page, request);
      try {
        const refusal = await refuseOtherAccount(page, view);
        if (refusal || !view.form || page.isRepeatable) return refusal ?? (await act(view)).reply;
        const toPage = (id: string) => redirect(onward(view, donePath, { id }));
        return await submissions.once(view.form, view, () => actOnce(view, request), toPage);
      } catch (error) {
        return showAgain(error, request);
      }
    }

    async function forward(request: RouteRequest): Promise<Reply> {
      const view = await viewOf(parts, request);
      const values = page.forwardedFromPost?.map((name) => [name, view.value(name) || undefined]);
      return redirect(site.path(pathTo(path, view), Object.fromEntries(values ?? [])));
    }

    async function get(request: RouteRequest): Promise<Reply> {
      const { view, journey } = await open(page, request);
      return handBack(page, view, journey) || render(view);
    }

    return [
      ...(page.forwardedFromPost ? [{ method: 'POST', path, isForOtherSites: true, fail, run: forward } as const] : []),
      ...(show ? [{ method: 'GET', path, access, fail, run: get } as const] : []),
      ...(submit ? [{ method: 'POST', path, access, fail, run: post } as const] : []),
    ];
  }

  /** Shows the page that a form has led to, so that reloading it does nothing. */
  const donePage: Page = {
    path: donePath,
    show: async (view) =>
      (await submissions.page(
        view.value('id'),
        await view.signedIn().then((caller) => caller && readerOf(caller)),
      )) ?? {
        title: texts.done_title,
        icon: 'done',
        lead: view.t(texts.done_gone),
        content: buttonTo(view, destination(view), texts.continue),
      },
  };

  const home = (path: string): Endpoint => ({
    method: 'GET',
    path,
    run: async () => redirect(site.path(toAccount.path), 302),
  });

  return {
    fail: failPage,
    endpointsOf: (pages: readonly Page[]): Endpoint[] => [
      ...[...pages, donePage].flatMap(endpointsOf),
      ...['/', '/ui', '/ui/'].map(home),
      asset('/ui/style.css', 'text/css; charset=utf-8', theme.style, 'public, max-age=31536000, immutable'),
      asset('/ui/icon.svg', 'image/svg+xml', favicon, 'public, max-age=86400'),
    ],
  };
}
