import { z } from 'zod';
import type { GuardRules } from '../access/rules.js';
import type { ErrorCode } from '../core/errors.js';
import type { Site } from '../core/site.js';
import type { Fields } from '../fields/fields.js';
import type { JsonSchema } from '../fields/json-schema.js';
import type { SignedIn } from '../sessions/calls.js';
import type { Session } from '../sessions/session.js';
import { type Input, inParams, inputOf } from './input.js';
import { json, type Reply } from './message.js';
import { expectSameSite } from './origins.js';
import type { Admitted, Endpoint, Method, RouteRequest } from './request.js';

/** All that the OpenAPI document says of a route. */
export interface RouteDescription {
  readonly method: Method;
  readonly path: string;
  /** The operation's id. */
  readonly name: string;
  readonly summary: string;
  readonly access?: GuardRules;
  /** For GET, its query. */
  readonly body?: Input<unknown>;
  /** Each successful status with its body, or `null` for none. */
  readonly answers: Readonly<Record<number, JsonSchema | null>>;
  /** The route's own refusals. Those that follow from its method, body and access need not be listed. */
  readonly errors?: readonly ErrorCode[];
  /** Where the route judges credentials itself: those of a guard, or an OAuth client's. */
  readonly judges?: 'user' | 'client';
  /** The media type of its answer, where that is a file and not JSON. */
  readonly givesType?: string;
  /** It is for a browser to visit, and answers with a redirect or a page. */
  readonly isPage?: true;
  /** For a route whose refusals follow a standard of their own: their statuses and body, and how to give one. */
  readonly refusals?: { statuses: readonly number[]; schema: JsonSchema; fail: NonNullable<Endpoint['fail']> };
}

interface RouteDeclaration<Value, Access extends GuardRules | undefined> extends Omit<RouteDescription, 'access'> {
  readonly access?: Access;
  readonly body?: Input<Value>;
  handle(request: RouteRequest & Admitted<Access>, input: Value): Promise<Reply>;
}

/** A route of the API, declared once: what it takes and gives, and the call behind it. */
export interface Route extends RouteDescription {
  handle(request: RouteRequest, input: unknown): Promise<Reply>;
}

export function route<Value, const Access extends GuardRules | undefined = undefined>(
  declaration: RouteDeclaration<Value, Access>,
): Route {
  return declaration as Route;
}

const nothing = inputOf(z.object({}));

export function toEndpoint(
  { method, path, access, body = nothing, refusals, handle }: Route,
  { fields, site }: { fields: Fields; site: Site },
): Endpoint {
  return {
    method,
    path,
    access,
    readsQuery: method === 'GET' && body !== nothing,
    fail: refusals?.fail,
    async run(request) {
      const input = body.read(request.body);
      // Otherwise another site could sign a visitor in to an account of its own.
      if (Object(input).cookie || Object(input).own?.cookie) expectSameSite(request.incoming, site);
      return inParams(fields, () => handle(request, input));
    },
  };
}

/** A session as the routes show it. Its `data` is the server's own. */
export function shown({ data: _data, ...session }: Session): Omit<Session, 'data'> {
  return session;
}

/** How a route that asks for fresh proof may refuse. */
export const proofErrors = ['invalid_credentials', 'reauthentication_required', 'locked', 'rate_limited'] as const;

/** How a route that signs in may refuse a user who has been proved. */
export const signInErrors = ['second_factor_required', 'not_confirmed', 'disabled', 'forbidden'] as const;

/** What a route that signs in takes, beside its own input. */
export const cookieChoice = {
  cookie: z.boolean().optional().meta({ description: 'Sets a cookie, in place of giving the token.' }),
};

/** Answers a sign-in with a token or, where the client asked for that, with a cookie. */
export async function answerSignIn<Result extends SignedIn | { status: string }>(
  request: RouteRequest,
  cookie: boolean | undefined,
  signIn: () => Promise<Result>,
  statusOf: (result: Result) => number = () => 200,
): Promise<Reply> {
  const result = await signIn();
  if (cookie && 'token' in result) await request.cookies.startSession(result);
  if (!('token' in result)) return json(statusOf(result), result);
  return json(statusOf(result), {
    user: result.user,
    session: shown(result.session),
    ...(!cookie && { token: result.token }),
  });
}
