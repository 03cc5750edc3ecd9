import { type AuthError, isAuthError } from '../core/errors.js';
import { pathOf, queryOf, type Reply, redirect } from '../http/message.js';
import { keepDraft } from './drafts.js';
import { ButtonLink, buttonTo } from './layout.js';
import { renewalForm } from './link-renewal.js';
import { destination, reauthenticatePath, signInLink, toAccount, toSection, toSignIn } from './navigation.js';
import { type Page, pathTo, type Screen, type View } from './page.js';
import { pageTexts as texts } from './texts.js';

/** The page that the visitor was on, with what its form has carried for it. */
function pageBefore(view: View, page: Page | undefined): string | undefined {
  const { site, incoming } = view;
  const carried = ['token', 'returnTo'].map((name) => [name, view.value(name) || undefined]);
  const query = { ...Object.fromEntries(view.query), ...Object.fromEntries(carried) };
  const here = page?.show && site.path(pathTo(page.path, view), query);
  return site.safeTarget(here || (incoming.method === 'POST' && incoming.header('referer')));
}

/** The same, after a detour. A form that was sent is kept, and its page says to send it again. */
function wayBack(view: View, page: Page | undefined): string | undefined {
  const target = pageBefore(view, page);
  if (!target || view.incoming.method !== 'POST') return target;
  keepDraft(view);
  const query = queryOf(target);
  query.set('retry', '1');
  return `${pathOf(target)}?${query}`;
}

/** Sends the visitor to prove who they are, and back. */
export function detourFor(error: AuthError, view: View, page: Page | undefined): Reply | undefined {
  const { site } = view;
  const remedy = error.code === 'reauthentication_required' ? reauthenticatePath : error.remedyPath;
  if (remedy) return redirect(site.path(remedy, { returnTo: wayBack(view, page) }));
  if (error.code !== 'unauthenticated') return undefined;

  const target = wayBack(view, page);
  return redirect(
    site.path(toSignIn.path, {
      returnTo: target === site.path(toAccount.path) ? undefined : target,
      again: view.caller && '1',
      ended: !view.caller && (view.client.token || view.form?.userId) ? '1' : undefined,
    }),
  );
}

/** A refusal that no form can show: what has happened, and the next step. */
export async function failScreen(
  error: AuthError,
  view: View,
  page: Page | undefined,
  hasAdmin: () => Promise<boolean>,
): Promise<Screen | Reply> {
  // The database may be what has failed.
  const caller = error.status < 500 ? await view.signedIn().catch(() => undefined) : view.caller;
  const { title, detail } = error.translate(view.t);
  const screen: Screen = { title, lead: detail, icon: 'alert', links: [caller ? toAccount : toSignIn] };

  if (isAuthError(error, 'token_invalid', 'token_expired')) {
    if (page?.isStep && caller && !caller.record.guest) return redirect(destination(view));
    const form = error.code === 'token_expired' && page && (await renewalForm(view, page));
    if (form) return { ...screen, content: form };
    const [next = page?.isStep ? signInLink : undefined, ...others] = page?.renew ?? [];
    const isOfLink = !!page?.mailed || !!view.value('token');
    return {
      ...screen,
      ...(!isOfLink && { title: texts.step_over_title }),
      content: next && <ButtonLink view={view} link={next} />,
      links: next === signInLink ? [] : [...others, ...(screen.links ?? [])],
    };
  }

  if (error.reason === 'second_factor')
    return {
      ...screen,
      content: <ButtonLink view={view} link={{ ...toSection('security'), label: texts.continue }} />,
      links: [],
    };
  if (error.code === 'forbidden' && page?.forbidden && !view.caller)
    return { ...screen, lead: view.t((await hasAdmin()) ? page.forbidden.usually : page.forbidden.withoutAdmin) };

  const isPassing = error.status >= 500 || error.status === 429;
  const mayGoBack = (isPassing && !page?.isStep) || (view.incoming.method === 'POST' && !!view.form && !page?.spends);
  const back = mayGoBack && pageBefore(view, page);
  return { ...screen, content: back && buttonTo(view, back, isPassing ? texts.try_again : texts.go_back) };
}
