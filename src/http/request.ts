import type { Identity } from '../access/identity.js';
import type { GuardRules } from '../access/rules.js';
import type { Client } from '../core/client.js';
import type { AuthError } from '../core/errors.js';
import type { Caller } from '../sessions/session.js';
import type { Body } from './body.js';
import type { CookieJar } from './cookie-jar.js';
import type { Incoming, Reply } from './message.js';

export type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE';

/** One method on one path, of the API or of the pages. */
export interface Endpoint {
  readonly method: Method;
  /** Under `baseUrl`, with `:name` for a parameter. */
  readonly path: string;
  /** Who may come in. Left out: anyone. It takes an unscoped session, unless it names a `scope`. */
  readonly access?: GuardRules;
  /** Whether its query is read, as a form, in place of a body. */
  readonly readsQuery?: boolean;
  /** It changes nothing and reads no cookie, so any site may post to it. */
  readonly isForOtherSites?: boolean;
  /** It reads no cookie, so a script of any origin may call it and read the answer. */
  readonly isForAnyOrigin?: boolean | undefined;
  run(request: RouteRequest): Promise<Reply>;
  /** How it answers a refusal. With no answer from it: by a problem document. */
  fail?(error: AuthError, request: RouteRequest): Reply | Promise<Reply | undefined> | undefined;
}

/** One request to an endpoint, parsed and authenticated. It is read-only; cookies for the answer go through `cookies`. */
export interface RouteRequest<Params = Readonly<Record<string, string>>> {
  readonly incoming: Incoming;
  readonly params: Params;
  readonly body: Body;
  readonly client: Readonly<Client>;
  /** Set where the endpoint has `access`. */
  readonly identity: Identity | undefined;
  /** The same, where it is an unscoped session. */
  readonly caller: (Identity & Caller) | undefined;
  readonly cookies: CookieJar;
}

/** The request, with the CAPTCHA response that its body has under one of these names. It may be anything: the call checks it. */
export function withCaptchaResponse(request: RouteRequest, names: readonly string[]): RouteRequest {
  const { body, client } = request;
  const sent = names.map((name) => (Object.hasOwn(body.values, name) ? body.values[name] : undefined));
  const captcha = sent.find((each) => each !== undefined) as Client['captcha'];
  return Object.freeze({ ...request, client: { ...client, captcha } });
}

type ParamNames<Path extends string> = Path extends `${string}/:${infer Rest}`
  ? Rest extends `${infer Name}/${infer More}`
    ? Name | ParamNames<`/${More}`>
    : Rest
  : never;

/** The parameters of a path such as `/users/:id`. */
export type ParamsOf<Path extends string> = { readonly [Name in ParamNames<Path>]: string };

/** Who is certain to be there, under these rules. */
export type Admitted<Access> = Access extends { optional: true } | undefined
  ? unknown
  : Access extends { scope: unknown }
    ? { readonly identity: Identity }
    : { readonly caller: Identity & Caller };
