import { type Context, Hono, type MiddlewareHandler } from 'hono';
import type { Exactly, GuardRules } from '../access/rules.js';
import type { AuthUnder } from '../http/authenticated.js';
import { peekValues } from '../http/body.js';
import { fromRequest, toResponse } from '../http/fetch.js';
import { type Incoming, pathOf } from '../http/message.js';
import type { AuthSource } from '../setup/lazy.js';
import type { Model } from '../users/user.js';
import { judgeOf, routesOf } from './host.js';
import { after } from './mounting.js';

function incomingOf({ req, env }: Context): Incoming {
  const incoming = fromRequest(req.raw, env?.incoming?.socket?.remoteAddress);
  if (!req.raw.bodyUsed) return incoming;

  // A middleware in front has read the body, and Hono has kept it.
  const kept = async () => new Uint8Array(await req.arrayBuffer());
  async function* chunks() {
    yield await kept();
  }
  return {
    ...incoming,
    // Where it has kept only a FormData, it would write that out under another type and boundary.
    content: () => (Object.keys(req.bodyCache)[0] === 'formData' ? { parsed: req.formData() } : { chunks: chunks() }),
    peek: (limit) =>
      kept().then(
        (bytes) => (bytes.length > limit ? undefined : bytes),
        () => undefined,
      ),
  };
}

/** The routes and pages, to mount at the path of `baseUrl`: `app.route('/auth', routes(auth))`. */
export function routes<M extends Model>(auth: AuthSource<M>): Hono {
  const { serve } = routesOf(auth);

  return new Hono().all('*', async (context, next) => {
    const incoming = incomingOf(context);
    const reply = await serve(incoming, after(context.req.routePath.replace(/\*$/, ''), pathOf(incoming.url)), true);
    return reply ? toResponse(reply, incoming.method) : next();
  });
}

/** Lets a request through, with `c.var.auth` set, if it meets the rules. A wrong rule throws at once. */
export function guard<
  M extends Model,
  Rules extends GuardRules<NoInfer<M['role']> | 'owner', Context> = Record<never, never>,
>(
  auth: AuthSource<M>,
  rules?: Exactly<Rules, GuardRules<NoInfer<M['role']> | 'owner', Context>>,
): MiddlewareHandler<{ Variables: { auth: AuthUnder<M, Rules> } }> {
  const judge = judgeOf(auth, rules);

  return async (context, next) => {
    const incoming = incomingOf(context);
    const body = () => peekValues(incoming);
    const verdict = await judge(incoming, { request: context, body, path: () => pathOf(incoming.url) });
    if (verdict.reply) return toResponse(verdict.reply, incoming.method);
    context.set('auth', verdict.auth as AuthUnder<M, Rules>);
    await next();
    for (const [name, value] of Object.entries(verdict.headers ?? {}))
      context.header(name, String(value), { append: name === 'vary' || name === 'set-cookie' });
  };
}
