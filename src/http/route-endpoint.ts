import { z } from 'zod';
import type { Client } from '../core/client.js';
import type { Site } from '../core/site.js';
import type { Fields } from '../fields/fields.js';
import type { SignedIn } from '../sessions/calls.js';
import { readTtl } from '../sessions/lifetime.js';
import type { Body } from './body.js';
import { type Input, inParams, inputOf } from './input.js';
import { empty, json, type Reply, withHeaders } from './message.js';
import { expectSameSite } from './origins.js';
import { type Endpoint, type RouteRequest, withCaptchaResponse } from './request.js';
import { Detailed, type Route, type RouteDescription, respond, statusesOf } from './route.js';
import { anyTtl, shown } from './schemas.js';

const nothing = inputOf(z.object({}));

const cookieInput = inputOf(
  z.object({ cookie: z.boolean().optional().meta({ description: 'Sets a cookie, in place of giving the token.' }) }),
);

const ttlInput = inputOf(z.object({ ttl: anyTtl }));

/** What a route takes, with the `cookie` and `ttl` that every route that signs in takes beside its own input. */
export function describeInput({ body, effect }: RouteDescription): ReturnType<Input<unknown>['describe']> | undefined {
  const own = body?.describe();
  if (effect !== 'signIn') return own;
  return {
    required: [],
    ...own,
    properties: { ...ttlInput.describe().properties, ...own?.properties, ...cookieInput.describe().properties },
  };
}

function readInputOf(
  { body = nothing, effect }: Route,
  { format, values }: Body,
): { input: unknown; byCookie: boolean; ttl?: Client['ttl'] } {
  if (effect !== 'signIn') return { input: body.read({ format, values }), byCookie: false };
  const { cookie, ...own } = values;
  const { ttl, ...withoutTtl } = own;
  // An application may have a field of that name.
  const asksForTtl = ttl !== undefined && !('ttl' in body.describe().properties);
  const input = body.read({ format, values: asksForTtl ? withoutTtl : own });
  const byCookie = cookieInput.read({ format, values: { cookie } }).cookie === true;
  const asked = asksForTtl ? ttlInput.read({ format, values: { ttl } }).ttl : undefined;
  // A wrong one is refused before anything is spent or made.
  readTtl(asked);
  return { input, byCookie, ttl: asked };
}

/** Answers a sign-in with its token or, where the client asked for that, leaves the token in a cookie. */
async function handOver(result: SignedIn | { status: string }, { cookies }: RouteRequest, byCookie: boolean) {
  if (!('token' in result)) return result;
  const { user, session, token } = result;
  if (!byCookie) return { user, session: shown(session), token };
  await cookies.startSession(result);
  return { user, session: shown(session) };
}

function replyOf({ answer, givesType }: Route, status: number, value: unknown): Reply {
  if (givesType) return { status, headers: { 'content-type': `${givesType}; charset=utf-8` }, body: String(value) };
  return answer ? json(status, value) : empty(status);
}

/** Clients take a sign-out's 401 for success. After an impersonation's end, the admin's session is still in the browser. */
const endParkedSession: Endpoint['fail'] = async (error, { cookies }) => {
  if (error.code === 'unauthenticated' && cookies.parked()) await cookies.endSession();
  return undefined;
};

/** Serves a route: reads its input, calls its handler, and then does what its effect says. */
export function toEndpoint(route: Route, { fields, site }: { fields: Fields; site: Site }): Endpoint {
  const { method, path, access, effect } = route;
  const [usualStatus] = statusesOf(route);
  return {
    method,
    path,
    access,
    isForAnyOrigin: route.isForAnyOrigin,
    readsQuery: method === 'GET' && route.body !== undefined,
    fail: effect === 'signOut' ? endParkedSession : route.refusals?.fail,
    async run(sent) {
      const request = route.body?.takesCaptcha ? withCaptchaResponse(sent, ['captcha']) : sent;
      const { input, byCookie, ttl } = readInputOf(route, request.body);
      // Otherwise another site could sign a visitor in to an account of its own (login CSRF).
      if (byCookie) expectSameSite(request.incoming, site);
      if (byCookie) request.cookies.expectSession();

      const asking = ttl === undefined ? request : Object.freeze({ ...request, client: { ...request.client, ttl } });
      const result = await inParams(fields, () => route.handle(asking, input));
      const { value, details } = Detailed.is(result) ? result : respond(result, {});
      const answer = effect === 'signIn' ? await handOver(value as SignedIn, request, byCookie) : value;
      if (effect === 'signOut' || effect === 'removeUser') await request.cookies.endSession();
      const { status = usualStatus, renewed } = details;
      const reply =
        renewed && !request.cookies.renewSession(renewed)
          ? json(route.answer ? status : 200, { ...(answer as object), token: renewed.token })
          : replyOf(route, status, answer);
      return withHeaders(reply, { ...route.headers, ...details.headers });
    },
  };
}
