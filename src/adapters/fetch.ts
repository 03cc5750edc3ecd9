import type { Exactly, GuardRules } from '../access/rules.js';
import type { AuthUnder } from '../http/authenticated.js';
import { peekValues } from '../http/body.js';
import { fromRequest, toHeaders, toResponse } from '../http/fetch.js';
import { pathOf } from '../http/message.js';
import type { AuthSource } from '../setup/lazy.js';
import type { Model } from '../users/user.js';
import { judgeOf, routesOf } from './host.js';

/** What a `Request` does not carry. */
export interface Connection {
  /** The client's IP address. Without it or `trustProxy`, all clients share one rate limit. */
  ip?: string | undefined;
  /** What the router has found in the path, for the rules' functions. */
  params?: Params | Promise<Params>;
  /** The guard adds to these what your answer needs: the CORS headers, for a request from one of `origins`. */
  responseHeaders?: Headers;
}

type Params = Readonly<Record<string, string | string[] | undefined>>;

/** The guard's rules. Their functions get the request, and the `params` that the guard was called with. */
export interface FetchRules<Role extends string = string> extends Omit<GuardRules<Role>, 'owner' | 'tenant'> {
  owner?: (request: Request, params: Params) => unknown;
  tenant?: (request: Request, params: Params) => unknown;
}

interface Asked {
  request: Request;
  params: Connection['params'];
}

/** The core calls a rule's function with one argument. Whatever is no function stays, for it to refuse. */
function withParams(rules: FetchRules | undefined): object | undefined {
  const adapted = (['owner', 'tenant'] as const).flatMap((name) => {
    const idOf = rules?.[name];
    if (typeof idOf !== 'function') return [];
    return [[name, async ({ request, params = {} }: Asked) => idOf(request, await params)]];
  });
  return adapted.length > 0 ? { ...rules, ...Object.fromEntries(adapted) } : rules;
}

/** Serves the routes and pages under the path of `baseUrl`. Any other request gets 404. */
export function routes<M extends Model>(
  auth: AuthSource<M>,
): (request: Request, connection?: Pick<Connection, 'ip'> | object) => Promise<Response> {
  const { serve } = routesOf(auth);

  return async (request, connection) => {
    const incoming = fromRequest(request, Object(connection).ip);
    return toResponse(await serve(incoming, pathOf(incoming.url), false), request.method);
  };
}

/** Gives who made a request if it meets the rules, and otherwise the `Response` to return. A wrong rule throws at once. */
export function guard<M extends Model, Rules extends FetchRules<NoInfer<M['role']> | 'owner'> = Record<never, never>>(
  auth: AuthSource<M>,
  rules?: Exactly<Rules, FetchRules<NoInfer<M['role']> | 'owner'>>,
): (request: Request, connection?: Connection) => Promise<AuthUnder<M, Rules> | Response> {
  const judge = judgeOf(auth, withParams(rules));

  return async (request, { ip, params, responseHeaders } = {}) => {
    const incoming = fromRequest(request, ip);
    const verdict = await judge(incoming, {
      request: { request, params } satisfies Asked,
      body: () => peekValues(incoming),
      path: () => pathOf(incoming.url),
    });
    if (verdict.reply) return toResponse(verdict.reply, request.method);
    if (responseHeaders) for (const [name, value] of toHeaders(verdict.headers)) responseHeaders.append(name, value);
    return verdict.auth as AuthUnder<M, Rules>;
  };
}
