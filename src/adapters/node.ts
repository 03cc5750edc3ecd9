import type { IncomingMessage, ServerResponse } from 'node:http';
import type { GuardRules } from '../access/rules.js';
import type { AuthError } from '../core/errors.js';
import type { Authenticated } from '../http/authenticated.js';
import type { AuthSource } from '../setup/lazy.js';
import type { Model } from '../users/user.js';
import { judgeOf, routesOf } from './host.js';
import { NodeIncoming, type NodeRequest, send, setHeaders } from './node-message.js';

/**
 * Serves the routes and pages under the path of `baseUrl`, or wherever a framework has mounted it.
 * Any other request goes to `next`, or gets 404 if there is none.
 */
export function routes<M extends Model>(
  auth: AuthSource<M>,
): (request: IncomingMessage, response: ServerResponse, next?: () => void) => void {
  const { serve } = routesOf(auth);

  return (request: NodeRequest, response, next) => {
    const incoming = new NodeIncoming(request);
    const answering = serve(incoming, incoming.path(), !!next);
    if (!answering) return next?.();
    void answering.then((reply) => (reply ? send(request, response, reply) : next?.()));
  };
}

/** Calls `next` with `request.auth` set if the request meets the rules, and otherwise answers it. A wrong rule throws at once. */
export function guard<M extends Model, Request extends IncomingMessage = IncomingMessage>(
  auth: AuthSource<M>,
  rules?: GuardRules<NoInfer<M['role']> | 'owner', Request>,
): (request: IncomingMessage & { auth?: Authenticated<M> }, response: ServerResponse, next: () => void) => void {
  const judge = judgeOf(auth, rules);

  return (request, response, next) => {
    const incoming = new NodeIncoming(request);
    void judge(incoming, incoming).then((verdict) => {
      if (verdict.reply) return send(request, response, verdict.reply);
      if (verdict.headers && !response.headersSent) setHeaders(response, verdict.headers);
      request.auth = verdict.auth as Authenticated<M> | undefined;
      next();
    });
  };
}

/** What a guard has decided. Put `headers` on the answer either way: they carry CORS, `WWW-Authenticate` and a redirect. */
export type Decision<M extends Model> =
  | { allowed: true; auth: Authenticated<M> | undefined; headers: Record<string, string | string[]> }
  | {
      allowed: false;
      status: number;
      headers: Record<string, string | string[]>;
      /** The problem document, as text. A redirect and the answer to a CORS preflight have none. */
      body: string | undefined;
      /** Why it was refused. A CORS preflight has no error. */
      error: AuthError | undefined;
    };

/**
 * A guard that gives its decision and writes nothing, for a framework that makes its own answers. `context` is the framework's
 * own request, which the rules' functions get. `body` is what its parser made of the body, if that has run.
 */
export function decide<M extends Model, Context = IncomingMessage>(
  auth: AuthSource<M>,
  rules?: GuardRules<NoInfer<M['role']> | 'owner', Context>,
): (request: IncomingMessage, more?: { context?: Context; body?: unknown }) => Promise<Decision<M>> {
  const judge = judgeOf(auth, rules);

  return async (request: NodeRequest, { context = request, body = request.body } = {}) => {
    const incoming = new NodeIncoming(request, { body, rawBody: Object(context).rawBody ?? request.rawBody });
    const verdict = await judge(incoming, { request: context, body: () => body, path: () => incoming.path() });
    if (verdict.reply) return { allowed: false, body: undefined, ...verdict.reply, error: verdict.error };
    return { allowed: true, auth: verdict.auth as Authenticated<M> | undefined, headers: verdict.headers ?? {} };
  };
}
