import { AuthError } from '../core/errors.js';
import type { Site } from '../core/site.js';
import type { Incoming, Reply, ReplyHeaders } from './message.js';

export const safeMethods = new Set(['GET', 'HEAD', 'OPTIONS']);

/** It is a GET, but CORS does not apply to it. A proxy that asks about one drops `Upgrade`, and keeps the key. */
const opensWebSocket = (incoming: Incoming) =>
  incoming.header('sec-websocket-key') !== undefined || /websocket/i.test(incoming.header('upgrade') ?? '');

/** Whether this is a change that a browser was made to ask for by a site that is not trusted. */
export const isForged = (incoming: Incoming, site: Site): boolean =>
  (!safeMethods.has(incoming.method) || incoming.opensConnection || opensWebSocket(incoming)) &&
  isCrossSite(incoming, site);

export function expectSameSite(incoming: Incoming, site: Site): void {
  if (isForged(incoming, site)) throw new AuthError('cross_site_request');
}

function isCrossSite(incoming: Incoming, site: Site): boolean {
  const origin = incoming.header('origin');
  if (origin !== undefined && site.origins.has(origin)) return false;

  const fetchSite = incoming.header('sec-fetch-site');
  if (fetchSite !== undefined) return fetchSite !== 'same-origin' && fetchSite !== 'none';

  // Every browser names the origin of such a request. What names none is no browser, and holds no one else's cookie.
  if (origin === undefined || origin === site.origin) return false;
  return origin !== `${site.secure ? 'https' : 'http'}://${incoming.header('host')}`;
}

export function corsHeaders(incoming: Incoming, site: Site): ReplyHeaders | undefined {
  if (site.origins.size === 0) return undefined;
  const origin = incoming.header('origin');
  if (origin === undefined || !site.origins.has(origin)) return { vary: 'Origin' };
  return {
    ...openCorsHeaders,
    vary: 'Origin',
    'access-control-allow-origin': origin,
    'access-control-allow-credentials': 'true',
  };
}

/** For an endpoint that is for any origin. A browser sends no cookie under these. */
export const openCorsHeaders = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'Retry-After, WWW-Authenticate, X-Request-Id',
};

/** The answer to a CORS preflight. Without `corsHeaders` on top of it, it grants nothing. */
export function preflight(incoming: Incoming, site: Site, isForAnyOrigin = false): Reply | undefined {
  const method = incoming.method === 'OPTIONS' && incoming.header('access-control-request-method');
  if (!method) return undefined;
  if (!isForAnyOrigin && !site.origins.has(incoming.header('origin') ?? '')) return { status: 204, headers: {} };
  return {
    status: 204,
    headers: {
      'access-control-allow-methods': [...new Set(['GET', 'POST', 'PUT', 'PATCH', 'DELETE', method])].join(', '),
      'access-control-allow-headers':
        incoming.header('access-control-request-headers') ?? 'authorization, content-type',
      'access-control-max-age': '600',
    },
  };
}
