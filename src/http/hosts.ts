// An application may answer under several host names. A request's own word only ever chooses among the trusted ones.
import type { Site } from '../core/site.js';
import type { Incoming } from './message.js';
import type { Web } from './web.js';

/** The host that the browser asked for, as far as a proxy has passed that on. */
function hostOf(incoming: Incoming): string | undefined {
  const forwarded = incoming.header('x-forwarded-host')?.split(',', 1)[0]?.trim();
  return forwarded || (incoming.header('host') ?? incoming.host);
}

function urlsOf(host: string | undefined, site: Site): URL[] {
  const schemes = site.secure ? ['https', 'http'] : ['http', 'https'];
  const urls = host ? schemes.map((scheme) => `${scheme}://${host}`) : [];
  return urls.filter((url) => URL.canParse(url)).map((url) => new URL(url));
}

/** The one of `origins` that a request was sent to. Nothing for the origin of `baseUrl`, or for one that is not trusted. */
export function otherOriginOf(incoming: Incoming, site: Site): string | undefined {
  const origins = urlsOf(hostOf(incoming), site).map((url) => url.origin);
  return origins.includes(site.origin) ? undefined : origins.find((origin) => site.origins.has(origin));
}

/** Whether a request seems to have gone to a host name that shares no cookies with that of `baseUrl`. */
export function isOnOtherHost(incoming: Incoming, site: Site): boolean {
  const [url] = urlsOf(hostOf(incoming), site);
  return url !== undefined && url.hostname !== new URL(site.origin).hostname;
}

/** A safe target, as a page of another host has to name it: a path belongs to `origin`. */
export function targetFrom(origin: string | undefined, wanted: unknown, site: Site): string | undefined {
  const target = site.safeTarget(wanted);
  return origin && target?.startsWith('/') && String(wanted).startsWith('/')
    ? site.safeTarget(origin + target)
    : target;
}

/** Where to send a visitor who has to sign in or reauthenticate: `page`, a path on the request's own host or a URL, with the way back. */
export function locationOf(page: string, wanted: unknown, incoming: Incoming, site: Site): string {
  const other = otherOriginOf(incoming, site);
  const url = new URL(page, other ?? site.origin);
  const isHere = url.origin === (other ?? site.origin);
  const returnTo = targetFrom(isHere ? undefined : other, wanted, site);
  if (returnTo) url.searchParams.set('returnTo', returnTo);
  return isHere ? url.href.slice(url.origin.length) : url.href;
}

/**
 * One of Doorward's pages, for `locationOf`. A host that the session's cookie does not reach has to serve the pages itself:
 * from `baseUrl` its visitors would come back without a session, over and over.
 */
export function ownPage(route: string, incoming: Incoming, { site, cookie }: Web): string {
  const other = otherOriginOf(incoming, site);
  return other && cookie.reaches(other) ? site.url(route) : site.path(route);
}
