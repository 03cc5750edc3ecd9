// What every adapter does with an instance, or with a lazy one that has yet to start.
import { readRulesAlone } from '../access/rules.js';
import { AuthError } from '../core/errors.js';
import { consoleLogger, type Logger, loggable } from '../core/logger.js';
import { basePathOf } from '../core/site.js';
import { type App, createLocate } from '../http/app.js';
import type { Judge, Verdict } from '../http/guard.js';
import { type Hosting, hostingOf } from '../http/hosting.js';
import { type Incoming, json, pathOf, type Reply, withHeaders } from '../http/message.js';
import { wellKnownPrefix } from '../http/well-known.js';
import { type Lazy, type LazyAuth, lazyOf } from '../setup/lazy.js';
import { routeOf } from './mounting.js';

export interface Routes {
  /** The path of `baseUrl`. */
  readonly basePath: string;
  /**
   * Answers a request, and never rejects. `inner` is what the framework has left of its path, after the mount's own.
   * With `mayPass`, a request that the application should get a chance at gives `undefined`.
   */
  serve(incoming: Incoming, inner: string, mayPass: false): Promise<Reply>;
  serve(incoming: Incoming, inner: string, mayPass: boolean): Promise<Reply> | undefined | Promise<Reply | undefined>;
}

/** The cause is for the log alone. Each request tries anew, so a cause is logged when it changes. */
function createRefusal({ options }: Lazy) {
  let logged: string | undefined;
  return (code: 'unavailable' | 'internal_error', thrown: unknown): Verdict & { reply: Reply } => {
    const cause = loggable(thrown);
    const logger = typeof Object(options.logger).error === 'function' ? (options.logger as Logger) : consoleLogger;
    if (cause.message !== logged) logger.error({}, `Requests are being refused. ${cause.message}`);
    logged = cause.message;
    const error = new AuthError(code, { cause: thrown });
    const reply = json(error.status, error, 'application/problem+json');
    return { error, reply: withHeaders(reply, { 'cache-control': 'no-store' }) };
  };
}

function serveIfOwn(app: App, incoming: Incoming, inner: string, mayPass: boolean): Promise<Reply> | undefined {
  const { path, isOthers } = routeOf(app, pathOf(incoming.url), inner);
  return isOthers && mayPass ? undefined : app.serve(incoming, path);
}

export function routesOf(source: unknown): Routes {
  const lazy = lazyOf(source);
  if (!lazy) {
    const { app } = hostingOf(source);
    return { basePath: app.basePath, serve: serveIfOwn.bind(null, app) as Routes['serve'] };
  }

  const basePath = basePathOf(lazy.options.baseUrl);
  const [locate, refuse] = [createLocate(basePath), createRefusal(lazy)];
  function serve(incoming: Incoming, inner: string, mayPass: boolean) {
    // The application's own pages neither wait for Doorward to start, nor fail if it cannot.
    const mayBeOthers = mayPass && inner === pathOf(incoming.url);
    if (mayBeOthers && locate(inner) === undefined) return undefined;
    return (source as LazyAuth)().then(
      (auth) => serveIfOwn(hostingOf(auth).app, incoming, inner, mayPass),
      (thrown) => {
        const { reply } = refuse('unavailable', thrown);
        return mayBeOthers && (!basePath || inner.startsWith(wellKnownPrefix)) ? undefined : reply;
      },
    );
  }
  return { basePath, serve: serve as Routes['serve'] };
}

/** A wrong rule throws at once. With a lazy instance, a role that is not declared shows at the first request, which is refused. */
export function judgeOf(source: unknown, rules: unknown = {}): Judge {
  const lazy = lazyOf(source);
  if (!lazy) return hostingOf(source).guards.create(rules);

  readRulesAlone(rules);
  const refuse = createRefusal(lazy);
  const judges = new WeakMap<Hosting, Judge>();
  function judgeBy(hosting: Hosting): Judge {
    if (!judges.has(hosting)) judges.set(hosting, hosting.guards.create(rules));
    return judges.get(hosting) as Judge;
  }
  return (incoming, native) =>
    (source as LazyAuth)()
      .then(
        (auth) => judgeBy(hostingOf(auth))(incoming, native),
        (thrown) => refuse('unavailable', thrown),
      )
      .catch((thrown) => refuse('internal_error', thrown));
}

/** The instance itself, for a call that may reject. */
export async function instanceOf<Instance>(source: Instance | LazyAuth<Instance>): Promise<Instance> {
  return lazyOf(source) ? (source as LazyAuth<Instance>)() : (source as Instance);
}
