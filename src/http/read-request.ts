import { type Identities, isUnscopedSession } from '../access/identity.js';
import type { Rules } from '../access/rules.js';
import { AuthError } from '../core/errors.js';
import type { Tracer } from '../core/tracer.js';
import { actorIdOf } from '../sessions/impersonation.js';
import type { Sessions } from '../sessions/sessions.js';
import { noBody, readBody } from './body.js';
import { openCookieJar } from './cookie-jar.js';
import type { Credential } from './credential.js';
import type { Guards } from './guard.js';
import { type Incoming, queryOf } from './message.js';
import { expectSameSite } from './origins.js';
import type { Endpoint, RouteRequest } from './request.js';
import { httpTexts } from './texts.js';
import type { Web } from './web.js';

export interface AppParts {
  web: Web;
  guards: Guards;
  sessions: Sessions;
  identities: Identities;
  tracer: Tracer;
  now: () => number;
}

/** One step in reading a request. It gives a new request, with what it has found out. */
type Step = (request: RouteRequest) => Promise<RouteRequest>;

const tokenOf = (credential: Credential | undefined) =>
  typeof credential?.token === 'string' ? credential.token : undefined;

const without = (values: object, names: readonly string[]) =>
  Object.fromEntries(Object.entries(values).filter(([name]) => !names.includes(name)));

export function createRequestReader(parts: AppParts) {
  const { web, guards } = parts;
  const { credentials } = web;

  /** A request as far as its headers tell. */
  function open(incoming: Incoming, params: RouteRequest['params'], setCookie: (header: string) => void): RouteRequest {
    const credential = credentials.read(incoming);
    const actor = {
      ip: web.addressOf(incoming),
      userAgent: incoming.header('user-agent'),
      locale: web.catalogue.negotiate(incoming.header('accept-language')),
    };
    return {
      incoming,
      params,
      body: noBody,
      client: { ...actor, token: tokenOf(credential) },
      identity: undefined,
      caller: undefined,
      cookies: openCookieJar({ incoming, actor, isByCookie: !!credential?.ambient }, setCookie, parts),
    };
  }

  const checkClient: Step = async (request) => {
    guards.refuseBlocked(request.client);
    return request;
  };

  const checkOrigin: Step = async (request) => {
    expectSameSite(request.incoming, web.site);
    return request;
  };

  const parseBody: Step = async (request) => ({ ...request, body: await readBody(request.incoming) });

  const parseQuery: Step = async (request) => {
    const query = queryOf(request.incoming.url);
    const values = [...new Set(query.keys())].map((name) => [
      name,
      query.getAll(name).length > 1 ? query.getAll(name) : query.get(name),
    ]);
    return {
      ...request,
      body: { format: 'form', values: without(Object.fromEntries(values), credentials.queryNames) },
    };
  };

  const authenticate =
    (rules: Rules): Step =>
    async (request) => {
      const { incoming, body, client } = request;
      const presented = credentials.read(incoming, body.values);
      const credential = presented?.choose ? await presented.choose(client) : presented;
      const { identity } = (await guards.decide(rules, incoming, credential)) ?? {};
      const caller = identity && isUnscopedSession(identity) ? identity : undefined;
      if (identity && !caller && !rules.scope) throw new AuthError('forbidden', { detail: httpTexts.needs_session });
      // Any other method may set or clear the cookie itself.
      const cookie = identity && incoming.method === 'GET' && guards.cookieFor(identity);
      if (cookie) request.cookies.repeat([cookie]);
      return {
        ...request,
        identity,
        caller,
        client: { ...client, actorId: identity && actorIdOf(identity), token: tokenOf(credential) },
      };
    };

  const chooseCookie =
    (choose: NonNullable<Credential['choose']>): Step =>
    async ({ client, ...request }) => ({ ...request, client: { ...client, token: tokenOf(await choose(client)) } });

  const dropToken: Step = async ({ body, ...request }) => ({
    ...request,
    body: { ...body, values: without(body.values, credentials.bodyNames) },
  });

  /** What it takes, in order, before an endpoint may run. */
  function stepsFor(
    { method, readsQuery, isForOtherSites, isForAnyOrigin }: Endpoint,
    rules: Rules | undefined,
    incoming: Incoming,
  ): Step[] {
    const credential = credentials.read(incoming);
    const usesCookie = credential?.ambient && !isForOtherSites && !isForAnyOrigin;
    const first = usesCookie ? [checkClient, checkOrigin] : [checkClient];
    const parse = method === 'GET' ? [] : [parseBody];
    const last = readsQuery ? [parseQuery] : [];
    if (!rules) return [...first, ...parse, ...(credential?.choose ? [chooseCookie(credential.choose)] : []), ...last];
    // A signature has to see the body before anything reads it. All else is checked afterwards: the body may hold the
    // token, and a request that is held open must not outlast a revocation.
    if (credential?.coversBody) return [authenticate(rules), ...parse, dropToken, ...last];
    return [...first, ...parse, authenticate(rules), dropToken, ...last];
  }

  return { open, stepsFor };
}
