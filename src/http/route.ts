import type { z } from 'zod';
import type { GuardRules } from '../access/rules.js';
import { brand } from '../core/brand.js';
import type { ErrorCode } from '../core/errors.js';
import type { Renewed } from '../sessions/renewal.js';
import type { Input } from './input.js';
import type { ReplyHeaders } from './message.js';
import type { Admitted, Endpoint, Method, ParamsOf, RouteRequest } from './request.js';

/**
 * What a route does to the client's sign-in. The server sets or drops the cookie by it, and the client keeps its user by it.
 * `signIn` and `signOut` speak for themselves; `removeUser` signs out too. `readUser` and `updateUser` answer with the
 * signed-in user. `invalidate` may have changed that user or ended the session, without saying which. `renewSession` may give the
 * session a new token.
 */
export type Effect = 'signIn' | 'signOut' | 'removeUser' | 'readUser' | 'updateUser' | 'invalidate' | 'renewSession';

/** All that the OpenAPI document says of a route. */
export interface RouteDescription {
  readonly method: Method;
  readonly path: string;
  /** The operation's id, and the name of the client's method. */
  readonly name: string;
  readonly summary: string;
  readonly access?: GuardRules;
  /** For GET, its query. */
  readonly body?: Input<unknown>;
  /** The body of a success. Left out: there is none. */
  readonly answer?: z.ZodType;
  /** Default: 200, or 204 with no `answer`. Of a list the first, unless the handler names another with `respond`. */
  readonly status?: number | readonly [number, ...number[]];
  /** The route's own refusals. Those that follow from its method, body, access and effect need not be listed. */
  readonly errors?: readonly ErrorCode[];
  readonly effect?: Effect;
  /** Where the route judges credentials itself: those of a guard, or an OAuth client's. */
  readonly judges?: 'user' | 'client';
  /** The media type of its answer, where that is a file and not JSON. */
  readonly givesType?: string;
  /** It is for a browser to visit, and answers with a redirect or a page. */
  readonly isPage?: true;
  /** For a route whose refusals follow a standard of their own: their statuses and body, and how to give one. */
  readonly refusals?: { statuses: readonly number[]; schema: z.ZodType; fail: NonNullable<Endpoint['fail']> };
}

/** What a client's types are made from. */
export interface Signature {
  /** Such as `'POST /users/:id'`. */
  route: string;
  name: string;
  effect: Effect | undefined;
  judges: RouteDescription['judges'];
  /** The path's parameters together with the body. */
  input: unknown;
  answer: unknown;
}

/** A route of the API, declared once: what it takes and gives, and the call behind it. */
export interface Route<Types extends Signature = Signature> extends RouteDescription {
  /** For every success. */
  readonly headers?: ReplyHeaders;
  readonly isForAnyOrigin?: Endpoint['isForAnyOrigin'];
  handle(request: RouteRequest, input: unknown): Promise<unknown>;
  /** Never set: it only carries the types. */
  readonly signature?: Types;
}

/** The signatures of the routes in what a `setup` returns. */
export type SignaturesOf<Added> = Added extends { routes: readonly { readonly signature?: infer Types }[] }
  ? Extract<Types, Signature>
  : never;

/** An answer with a status or headers of its own, or with the session's new token. */
export class Detailed<Value> {
  static readonly is = brand(this, 'Detailed');

  constructor(
    readonly value: Value,
    readonly details: { status?: number; headers?: ReplyHeaders; renewed?: Renewed | undefined },
  ) {}
}

export const respond = <Value>(value: Value, details: Detailed<Value>['details']) => new Detailed(value, details);

type Immutable<Value> = Value extends Date
  ? Value
  : Value extends readonly (infer Item)[]
    ? readonly Immutable<Item>[]
    : unknown extends Value
      ? Value
      : { readonly [Key in keyof Value]: Immutable<Value[Key]> };

/** What a handler has to give for this `answer`. */
// biome-ignore lint/suspicious/noConfusingVoidType: a handler with no answer returns nothing
export type Given<Answer> = Answer extends z.ZodType ? Immutable<z.input<Answer>> : void;

/** A query takes one value for a list of one. */
type AsQuery<Sent> = {
  [Key in keyof Sent]: Sent[Key] | ItemOf<Sent[Key]>;
};
type ItemOf<List> = List extends readonly (infer Item)[] ? Item : never;

/** A conditional type has no name once it is resolved, so a plugin's declarations need not import this one. */
export type SignatureOf<
  Verb extends Method,
  Path extends string,
  Sent,
  Answer,
  Name = string,
  Does = undefined,
  Judges = undefined,
> = Verb extends Method
  ? {
      route: `${Verb} ${Path}`;
      name: Name;
      effect: Does;
      judges: Judges;
      input: { readonly [Name in keyof ParamsOf<Path>]: string } & (Verb extends 'GET' ? AsQuery<Sent> : Sent);
      answer: Answer extends z.ZodType ? z.output<Answer> : undefined;
    }
  : never;

export function route<
  const Verb extends Method,
  const Path extends string,
  const Name extends string,
  const Access extends GuardRules | undefined = undefined,
  Value = object,
  Sent = Record<never, never>,
  Answer extends z.ZodType | undefined = undefined,
  const Does extends Effect | undefined = undefined,
  const Judges extends RouteDescription['judges'] = undefined,
>(
  declaration: Omit<
    Route,
    'method' | 'path' | 'name' | 'access' | 'body' | 'answer' | 'effect' | 'judges' | 'handle'
  > & {
    method: Verb;
    path: Path;
    name: Name;
    access?: Access;
    body?: Input<Value, Sent>;
    answer?: Answer;
    effect?: Does;
    judges?: Judges;
    handle: (
      request: RouteRequest<ParamsOf<Path>> & Admitted<Access>,
      input: Value,
    ) => Promise<NoInfer<Given<Answer> | Detailed<Given<Answer>>>>;
  },
): NoInfer<Route<SignatureOf<Verb, Path, Sent, Answer, Name, Does, Judges>>> {
  return declaration as never;
}

export function statusesOf({ status, answer }: RouteDescription): [number, ...number[]] {
  if (status === undefined) return [answer ? 200 : 204];
  return typeof status === 'number' ? [status] : [...status];
}

/** How a route that asks for fresh proof may refuse. */
export const proofErrors = ['invalid_credentials', 'reauthentication_required', 'locked', 'rate_limited'] as const;

/** How a route that signs in may refuse a user who has been proved. */
export const signInErrors = ['second_factor_required', 'not_confirmed', 'disabled', 'forbidden'] as const;
