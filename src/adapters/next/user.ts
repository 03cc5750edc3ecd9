import { cookies, headers } from 'next/headers.js';
import type { GuardRules } from '../../access/rules.js';
import { SetupError } from '../../core/errors.js';
import type { Authenticated } from '../../http/authenticated.js';
import { fromHeaders } from '../../http/fetch.js';
import type { Verdict } from '../../http/guard.js';
import { hostingOf } from '../../http/hosting.js';
import { locationOf } from '../../http/hosts.js';
import type { AuthSource } from '../../setup/lazy.js';
import type { Model } from '../../users/user.js';
import { instanceOf } from '../host.js';
import navigation from './navigation.cjs';

/** These go by a request's path or method, which a component does not know, or contradict what the call is for. */
const otherRules = ['except', 'resource', 'optional', 'tenantKeys', 'clientCredentials'] as const;

/** The guard's rules for a component or an action. `owner` and `tenant` are functions of no argument. */
export interface PageRules<Role extends string = string>
  extends Omit<GuardRules<Role, void>, (typeof otherRules)[number] | 'redirect'> {
  /** Your own sign-in page, as a path or URL. Default: Doorward's. */
  redirect?: string;
  /** Where the visitor goes once signed in. Default: `/`. */
  returnTo?: string;
}

/** The cookies that share their name with another. `cookies` keeps only one of each name. */
function repeatedIn(header: string): string[] {
  const pairs = header.split(/;\s*/);
  const nameOf = (pair: string) => pair.split('=', 1)[0];
  const counts = new Map<string | undefined, number>();
  for (const name of pairs.map(nameOf)) counts.set(name, (counts.get(name) ?? 0) + 1);
  return pairs.filter((pair) => counts.get(nameOf(pair)) !== 1);
}

/** Ask for these before the instance: during a build, that is where Next.js gives up on prerendering the page. */
export async function requestHeaders(): Promise<Headers> {
  const present = new Headers([...(await headers())]);
  // After an action has signed in or out, only `cookies` knows of it.
  present.set('cookie', [...repeatedIn(present.get('cookie') ?? ''), (await cookies()).toString()].join('; '));
  return present;
}

async function judge<M extends Model>(auth: AuthSource<M>, rules: object): Promise<Verdict> {
  const incoming = fromHeaders(await requestHeaders());
  const { guards } = hostingOf(await instanceOf(auth));
  const verdict = await guards.create(rules)(incoming, { request: undefined, body: () => undefined, path: () => '' });
  // An outage must not look like a visitor who is signed out.
  if (verdict.reply && verdict.reply.status >= 500) throw verdict.error;
  return verdict;
}

/** The user whom a guard with no rules would let through, or `null`. For server components and actions. */
export async function currentUser<M extends Model>(auth: AuthSource<M>): Promise<M['user'] | null> {
  const verdict = await judge(auth, { optional: true });
  return (!verdict.reply && verdict.auth?.user) || null;
}

/**
 * Gives who is asking, if they meet the rules. Otherwise it does not return: whoever has to sign in or reauthenticate is
 * redirected, and anyone else gets the not-found page. For server components and actions.
 */
export async function requireAuth<M extends Model>(
  auth: AuthSource<M>,
  { returnTo = '/', ...rules }: PageRules<NoInfer<M['role']> | 'owner'> = {},
): Promise<Authenticated<M>> {
  const other = otherRules.find((name) => name in rules);
  if (other) throw new SetupError(`Guard rule "${other}": requireAuth does not take it. Use guard in a route handler.`);

  const verdict = await judge(auth, { ...rules, redirect: rules.redirect ?? true });
  if (!verdict.reply) return verdict.auth as Authenticated<M>;
  const { location } = verdict.reply.headers;
  if (typeof location !== 'string') return navigation.notFound();

  const { site } = hostingOf(await instanceOf(auth)).web;
  const incoming = fromHeaders(await requestHeaders());
  return navigation.redirect(locationOf(location, site.safeTarget(returnTo) ? returnTo : '/', incoming, site));
}
