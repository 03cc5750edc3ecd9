import { json, withHeaders } from './message.js';
import type { Endpoint } from './request.js';

/** A public JSON document under `/.well-known/` (RFC 8615). Those that features give under one name are merged. */
export interface WellKnown {
  readonly name: string;
  readonly document: object;
}

export const wellKnownPrefix = '/.well-known/';

export function wellKnownEndpoints(parts: readonly WellKnown[]): Endpoint[] {
  const documents = new Map<string, object>();
  for (const { name, document } of parts) documents.set(name, { ...documents.get(name), ...document });
  return [...documents].map(([name, document]) => ({
    method: 'GET',
    path: wellKnownPrefix + name,
    isForAnyOrigin: true,
    run: async () => withHeaders(json(200, document), { 'cache-control': 'public, max-age=300' }),
  }));
}

/** RFC 8414 and RFC 9728 put their documents at the root of the host. This gives the route of such a path. */
export function routeAtRoot(path: string, basePath: string): string | undefined {
  for (const name of ['oauth-authorization-server', 'openid-configuration'])
    if (path === wellKnownPrefix + name + basePath) return wellKnownPrefix + name;
  return `${path}/`.startsWith(`${wellKnownPrefix}oauth-protected-resource/`) ? path : undefined;
}
