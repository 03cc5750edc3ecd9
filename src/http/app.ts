import { TrieRouter } from 'hono/router/trie-router';
import type { Rules } from '../access/rules.js';
import { AuthError } from '../core/errors.js';
import { isCleanText } from '../core/json.js';
import type { RequestContext } from '../core/request-context.js';
import { currentRequest, withinRequest } from '../core/request-context.js';
import { failedSpan } from '../core/tracer.js';
import { type Incoming, type Reply, withHeaders } from './message.js';
import { corsHeaders, openCorsHeaders, preflight } from './origins.js';
import { type AppParts, createRequestReader } from './read-request.js';
import type { Endpoint } from './request.js';
import { contextOf } from './request-id.js';
import { routeAtRoot } from './well-known.js';

export interface App {
  /** The path of `baseUrl`. */
  readonly basePath: string;
  /**
   * The route's own path within a request's, if that lies under `baseUrl` or is one of OAuth's at the root of the host.
   * A proxy may have stripped the first segments of `baseUrl`'s path.
   */
  locate(path: string): string | undefined;
  has(path: string): boolean;
  /** The client's IP address, behind the proxies that are trusted. */
  addressOf(incoming: Incoming): string | null;
  /** Answers a request for a route's own path, or with 404 for none. It never rejects. */
  serve(incoming: Incoming, path: string | undefined, context?: RequestContext): Promise<Reply>;
  /** Answers a POST as a route does, by `run`, which has no path of its own. It never rejects. */
  serveBy(incoming: Incoming, run: Endpoint['run']): Promise<Reply>;
  /** The answer to a request that is not to be served. */
  refuse(incoming: Incoming, error: AuthError): Promise<Reply>;
}

interface Entry {
  endpoint: Endpoint;
  rules: Rules | undefined;
}

type Matched = [entry: Entry, params: Record<string, string>];

const everyAnswer = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

export function createLocate(basePath: string): App['locate'] {
  const segments = basePath.split('/').slice(1);
  const prefixes = basePath ? segments.map((_, stripped) => `/${segments.slice(stripped).join('/')}`) : [''];
  return (path) => {
    const prefix = prefixes.find((each) => path === each || path.startsWith(`${each}/`));
    return prefix === undefined ? routeAtRoot(path, basePath) : path.slice(prefix.length) || '/';
  };
}

/** `failUnder` says how to answer, under a path, where there is no endpoint to say it. */
export function createApp(
  endpoints: readonly Endpoint[],
  failUnder: (path: string) => Endpoint['fail'],
  parts: AppParts,
): App {
  const { web, guards, tracer } = parts;
  const { site } = web;
  const reader = createRequestReader(parts);

  // Paths match exactly: another case, or a slash more, is no route.
  const router = new TrieRouter<Entry>();
  for (const endpoint of endpoints)
    router.add('ALL', endpoint.path, { endpoint, rules: endpoint.access && guards.rules(endpoint.access) });
  const match = (path: string) => router.match('ALL', path)[0] as Matched[];

  const forAnyOrigin = new Set(endpoints.flatMap(({ path, isForAnyOrigin }) => (isForAnyOrigin ? path : [])));

  async function answer(incoming: Incoming, path: string | undefined): Promise<Reply> {
    const matches = path === undefined ? [] : match(path);
    const permission = matches.length > 0 && preflight(incoming, site, forAnyOrigin.has(path ?? ''));
    if (permission) return permission;

    const method = incoming.method === 'HEAD' ? 'GET' : incoming.method;
    const found = matches.find(([{ endpoint }]) => endpoint.method === method);
    // The route's declared path, never the request's own.
    const route = found?.[0].endpoint.path;
    return tracer.span(route ? `doorward ${method} ${route}` : 'doorward', {}, async (span) => {
      const reply = await run(incoming, path, matches, found);
      const { id, errorCode } = currentRequest() ?? {};
      span?.setAttributes({
        'http.route': route,
        'http.response.status_code': reply.status,
        'doorward.request_id': id,
        'error.type': errorCode,
      });
      if (reply.status >= 500) span?.setStatus(failedSpan);
      return reply;
    });
  }

  async function run(
    incoming: Incoming,
    path: string | undefined,
    matches: Matched[],
    found: Matched | undefined,
  ): Promise<Reply> {
    const [entry, params = {}] = found ?? [];
    const cookies: string[] = [];
    let request = reader.open(incoming, decodeParams(params), (header) => cookies.push(header));
    let reply: Reply;
    try {
      if (!entry) throw new AuthError(matches.length > 0 ? 'method_not_allowed' : 'not_found');
      for (const step of reader.stepsFor(entry.endpoint, entry.rules, incoming)) request = await step(request);
      reply = await entry.endpoint.run(Object.freeze(request));
    } catch (thrown) {
      const error = web.explain(thrown);
      const fail = entry ? entry.endpoint.fail : failUnder(path ?? '');
      reply = (await fail?.(error, request)) ?? (await web.problem(error, incoming));
    }

    if (!entry && matches.length > 0)
      reply.headers.allow = matches
        .flatMap(([{ endpoint }]) => (endpoint.method === 'GET' ? ['GET', 'HEAD'] : endpoint.method))
        .join(', ');
    if (cookies.length > 0) reply.headers['set-cookie'] = cookies;
    return reply;
  }

  return {
    basePath: site.basePath,
    addressOf: web.addressOf,
    has: (path) => match(path).length > 0,
    locate: createLocate(site.basePath),
    serveBy(incoming, handle) {
      const entry: Entry = { endpoint: { method: 'POST', path: '', run: handle }, rules: undefined };
      return withinRequest(contextOf(incoming), () => run(incoming, undefined, [], [entry, {}]));
    },
    refuse: (incoming, error) => web.problem(error, incoming),

    async serve(incoming, path, context = contextOf(incoming)) {
      const reply = await withinRequest(context, () =>
        answer(incoming, path).catch((error) => web.problem(web.explain(error), incoming)),
      );
      const cors = { ...(forAnyOrigin.has(path ?? '') && openCorsHeaders), ...corsHeaders(incoming, site) };
      return withHeaders(reply, { ...everyAnswer, 'x-request-id': context.id, ...cors });
    },
  };
}

/** A parameter that does not decode to clean text stays as it came, and so names nothing. */
function decodeParams(params: Record<string, string>): Record<string, string> {
  function decode(text: string): string {
    try {
      const decoded = decodeURIComponent(text);
      return isCleanText(decoded) ? decoded : text;
    } catch {
      return text;
    }
  }
  return Object.fromEntries(Object.entries(params).map(([name, text]) => [name, decode(text)]));
}
