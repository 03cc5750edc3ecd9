import { TrieRouter } from 'hono/router/trie-router';
import { isUnscopedSession } from '../access/identity.js';
import type { Rules } from '../access/rules.js';
import { AuthError } from '../core/errors.js';
import { isCleanText } from '../core/json.js';
import { noBody, readBody } from './body.js';
import { type Endpoint, type Exchange, type ExchangeParts, openExchange } from './exchange.js';
import { type Incoming, type Reply, withHeaders } from './message.js';
import { corsHeaders, expectSameSite, preflight } from './origins.js';
import { httpTexts } from './texts.js';

export interface App {
  /** The path of `baseUrl`. */
  readonly basePath: string;
  /**
   * The route's own path within a request's, if that lies under `baseUrl`.
   * A proxy may have stripped the first segments of `baseUrl`'s path.
   */
  locate(path: string): string | undefined;
  has(path: string): boolean;
  /** Answers a request for a route's own path, or with 404 for none. It never rejects. */
  serve(incoming: Incoming, path: string | undefined): Promise<Reply>;
}

interface Entry {
  endpoint: Endpoint;
  rules: Rules | undefined;
}

const everyAnswer = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

/** `failUnder` says how to answer, under a path, where there is no endpoint to say it. */
export function createApp(
  endpoints: readonly Endpoint[],
  failUnder: (path: string) => Endpoint['fail'],
  parts: ExchangeParts,
): App {
  const { web, guards } = parts;
  const { site } = web;

  // Paths match exactly: another case, or a slash more, is no route.
  const router = new TrieRouter<Entry>();
  for (const endpoint of endpoints)
    router.add('ALL', endpoint.path, { endpoint, rules: endpoint.access && guards.rules(endpoint.access) });
  const match = (path: string) => router.match('ALL', path)[0] as [Entry, Record<string, string>][];

  const segments = site.basePath.split('/').slice(1);
  const prefixes = site.basePath ? segments.map((_, stripped) => `/${segments.slice(stripped).join('/')}`) : [''];

  async function admit(rules: Rules, exchange: Exchange): Promise<void> {
    const { identity } = (await guards.decide(rules, exchange.incoming, exchange.credential, exchange)) ?? {};
    exchange.identity = identity;
    exchange.client.actorId = identity?.record.id;
    if (identity && isUnscopedSession(identity)) exchange.caller = identity;
    else if (identity && !rules.scope) throw new AuthError('forbidden', { detail: httpTexts.needs_session });
  }

  async function enter({ endpoint, rules }: Entry, exchange: Exchange): Promise<Reply> {
    const { incoming } = exchange;
    if (exchange.credential?.ambient) expectSameSite(incoming, site);
    // A signature has to see the body before anything reads it. All else is checked afterwards: the body may hold the
    // token, and a request that is held open must not outlast a revocation.
    const { bodyNames } = web.credentials;
    const isSigned = exchange.credential?.coversBody;
    if (rules && isSigned) await admit(rules, exchange);
    if (endpoint.method !== 'GET') exchange.body = await readBody(incoming);
    if (rules) {
      const { format, values } = exchange.body;
      if (!isSigned)
        await admit(rules, Object.assign(exchange, { credential: web.credentials.read(incoming, values) }));
      exchange.body = {
        format,
        values: Object.fromEntries(Object.entries(values).filter(([name]) => !bodyNames.includes(name))),
      };
    }
    return endpoint.run(exchange);
  }

  async function answer(incoming: Incoming, path: string | undefined): Promise<Reply> {
    const matches = path === undefined ? [] : match(path);
    const permission = matches.length > 0 && preflight(incoming, site);
    if (permission) return permission;

    const method = incoming.method === 'HEAD' ? 'GET' : incoming.method;
    const [entry, params = {}] = matches.find(([{ endpoint }]) => endpoint.method === method) ?? [];
    const exchange = openExchange(incoming, decodeParams(params), noBody, parts);
    let reply: Reply;
    try {
      if (!entry) throw new AuthError(matches.length > 0 ? 'method_not_allowed' : 'not_found');
      reply = await enter(entry, exchange);
    } catch (thrown) {
      const error = web.explain(thrown);
      const fail = entry ? entry.endpoint.fail : failUnder(path ?? '');
      reply = await (fail?.(error, exchange) ?? web.problem(error, incoming));
    }

    if (!entry && matches.length > 0)
      reply.headers.allow = matches
        .flatMap(([{ endpoint }]) => (endpoint.method === 'GET' ? ['GET', 'HEAD'] : endpoint.method))
        .join(', ');
    if (exchange.cookies.length > 0) reply.headers['set-cookie'] = exchange.cookies;
    return reply;
  }

  return {
    basePath: site.basePath,
    has: (path) => match(path).length > 0,
    locate(path) {
      const prefix = prefixes.find((each) => path === each || path.startsWith(`${each}/`));
      return prefix === undefined ? undefined : path.slice(prefix.length) || '/';
    },
    async serve(incoming, path) {
      const reply = await answer(incoming, path).catch((error) => web.problem(web.explain(error), incoming));
      return withHeaders(reply, { ...everyAnswer, ...corsHeaders(incoming, site) });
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
