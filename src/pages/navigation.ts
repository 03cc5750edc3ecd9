import { AuthError, isAuthError } from '../core/errors.js';
import type { Text } from '../core/text.js';
import { queryOf, type Reply, redirect } from '../http/message.js';
import type { SignedIn } from '../sessions/calls.js';
import type { Model } from '../users/user.js';
import { leaveFlash } from './flash.js';
import type { Link, View } from './page.js';
import type { AccountSection } from './slots.js';
import { signUpTexts, pageTexts as texts } from './texts.js';

export const toSignIn: Link = { label: texts.to_sign_in, path: '/ui/sign-in', asksForLogin: true };
export const toAccount: Link = { label: texts.to_account, path: '/ui/account' };
export const signInLink: Link = { label: texts.sign_in, path: '/ui/sign-in', asksForLogin: true };
export const signUpLink: Link = { label: signUpTexts.link, path: '/ui/sign-up', asksForLogin: true };
export const signOutPath = '/ui/sign-out';

export const sectionPaths: Record<AccountSection, string> = {
  profile: toAccount.path,
  security: '/ui/account/security',
  devices: '/ui/account/devices',
  keys: '/ui/account/keys',
  organizations: '/ui/account/organizations',
};

export const toSection = (section: AccountSection): Link => ({ ...toAccount, path: sectionPaths[section] });

/** As much of a view as it takes to send a visitor on. */
type Visit = Pick<View, 'site' | 'value' | 'cookies'>;

/** A path under `baseUrl` that carries the visitor's destination along. */
export function onward(view: Visit, path: string, query?: Record<string, string | undefined>): string {
  return view.site.path(path, { ...query, returnTo: view.site.safeTarget(view.value('returnTo')) });
}

/** Where a visitor goes once signed in. */
export function destination(view: Visit): string {
  const target = view.site.safeTarget(view.value('returnTo')) ?? view.site.path(toAccount.path);
  // A browser opens a phone app only on a click.
  return /^(\/|https?:)/.test(target) ? target : onward(view, '/ui/app');
}

/** Whether another of these pages has sent the visitor here, and waits for them to come back. */
export const isOnDetour = ({ site, value }: Visit): boolean =>
  !!site.safeTarget(value('returnTo'))?.startsWith(site.path('/ui/'));

/** The way back to the application: to where the person came from or, failing that, to its home. */
export function homeOf(view: View): string | undefined {
  const { site, theme } = view;
  let target = site.safeTarget(view.value('returnTo'));
  // A detour leads back to one of these pages, which has its own way on.
  while (target?.startsWith(site.path('/ui/'))) target = site.safeTarget(queryOf(target).get('returnTo'));
  if (target) return destination({ ...view, value: () => target });
  return theme.home ?? (site.basePath ? '/' : [...site.origins].find((origin) => /^https?:/.test(origin)));
}

/** The query that has the next page fill a login in. It is encrypted, so that the address stays out of logs. */
export const loginHint = ({ cipher }: Pick<View, 'cipher'>, login: string | undefined) => ({
  as: login && login.length <= 255 ? cipher.seal(login, 'login hint') : undefined,
});

export const readLoginHint = ({ cipher, value }: Pick<View, 'cipher' | 'value'>) =>
  cipher.open(value('as'), 'login hint') ?? undefined;

export const hrefOf = (view: View, { path, asksForLogin }: Link) =>
  onward(view, path, asksForLogin ? loginHint(view, view.login) : {});

/** The token of the mailed link that a page was opened with. */
export function linkToken(view: View): string {
  const token = view.value('token');
  if (!/^\s*[\w-]+\s*$/.test(token)) throw new AuthError('token_invalid');
  return token;
}

export const secondFactorPath = '/ui/sign-in/second-factor';
export const reauthenticatePath = '/ui/reauthenticate';
export const stepPath = '/ui/sign-in/step';

/** For each way in which a sign-in can pause: the cookie that holds its challenge, and the page that goes on with it. */
const pauses = {
  second_factor_required: { cookie: 'challenge', path: secondFactorPath },
  step_required: { cookie: 'step', path: stepPath },
};

/** Sends a visitor whose sign-in has paused to the page that goes on with it. Any other error is thrown again. */
export function toNextStep(view: Visit, error: unknown): Reply {
  if (!isAuthError(error, 'second_factor_required', 'step_required')) throw error;
  const { cookie, path } = pauses[error.code];
  // It outlasts the challenge, so that the page can say what happened.
  view.cookies.flow(cookie).write(error.challenge as string, 3_600_000);
  return redirect(onward(view, path));
}

/** Signs in, and sends the visitor on: to where they were going, or to what the sign-in still asks for. */
export async function enter(view: Visit, signIn: () => Promise<SignedIn<Model>>): Promise<Reply> {
  view.cookies.expectSession();
  try {
    await view.cookies.startSession(await signIn());
    return redirect(destination(view));
  } catch (error) {
    return toNextStep(view, error);
  }
}

/** `enter` at the end of an act that has worked, and so must not end in an error. With no `returnTo`, the account says what was `done`. */
export async function enterAfter(
  view: View,
  done: Text,
  signIn: () => Promise<SignedIn<Model>>,
): Promise<Reply | undefined> {
  try {
    const reply = await enter(view, signIn);
    if (!view.value('returnTo')) leaveFlash(view, view.cipher, done, toAccount.path);
    return reply;
  } catch (error) {
    if (!AuthError.is(error)) throw error;
    return undefined;
  }
}

const bounces = { most: 4, within: 3000 };

/** Sends on somebody who is signed in already. If their destination keeps sending them back, they get the page after all. */
export async function skipIfSignedIn(view: View): Promise<Reply | undefined> {
  const caller = view.incoming.method === 'POST' || view.query.has('again') ? undefined : await view.signedIn();
  if (!caller || caller.record.guest) return undefined;
  const cookie = view.cookies.flow('onward');
  const count = Number(cookie.read()) || 0;
  if (count >= bounces.most) return undefined;
  cookie.write(String(count + 1), bounces.within);
  return redirect(destination(view));
}
