import { z } from 'zod';
import { isUnscopedSession } from '../../access/identity.js';
import type { Rules } from '../../access/rules.js';
import { AuthError, isAuthError, SetupError } from '../../core/errors.js';
import { invalid, someText } from '../../core/input.js';
import { warnOnce } from '../../core/logger.js';
import { fill } from '../../core/text.js';
import type { Body } from '../../http/body.js';
import { inputOf } from '../../http/input.js';
import type { Incoming } from '../../http/message.js';
import { respond, route } from '../../http/route.js';
import { toSignIn } from '../../pages/navigation.js';
import { RefusalPage } from '../../pages/refusal.js';
import { loginOf } from '../../users/record.js';
import type { Additions } from '../feature.js';
import { isBrowsing, isPreflight, mayBeVisitorsQuery, original, wayBack } from './forwarded.js';
import type { Context, Options } from './index.js';
import { texts } from './texts.js';
import { checkTokenRoute, refusals } from './token-route.js';
import { createUserHeaders } from './user-headers.js';

const names = z.array(someText).min(1).optional();

const query = z.object({
  role: names,
  can: names,
  scope: names,
  audience: someText.optional(),
  tenant: someText.optional(),
  tenantKeys: z.boolean().optional(),
  secondFactor: z.boolean().optional(),
  impersonation: z.boolean().optional(),
  preflight: z.boolean().optional(),
});
const strict = inputOf(query);

/** These let in a request that would be refused without them, or choose which roles are passed on. */
const widening = ['can', 'scope', 'audience', 'tenant', 'tenantKeys', 'preflight'];

export function setup(context: Context, options: Options) {
  const { logger, guards, fields, site, hasPages } = context;
  const userHeaders = createUserHeaders(fields, options, !!context.impersonations);
  const warn = warnOnce(
    logger,
    'GET /check was given the visitor’s own query as its rules. In Caddy, end "uri" with "?" if it has no rules.',
  );

  function readQuery(incoming: Incoming, body: Body): z.output<typeof query> {
    const isDoubtful = mayBeVisitorsQuery(incoming);
    if (isDoubtful && widening.some((name) => name in body.values)) {
      warn();
      throw new AuthError('forbidden');
    }
    const given = Object.entries(body.values).filter(([name]) => !isDoubtful || Object.hasOwn(query.shape, name));
    // A variable that the proxy has left empty must not turn its rule off.
    const [blank] = given.find(([, value]) => value === '') ?? [];
    if (blank) throw invalid(blank, { code: 'required', message: texts.empty_rule });
    return strict.read({ ...body, values: Object.fromEntries(given) });
  }

  const sendTo = (path: string, incoming: Incoming) =>
    respond(undefined, { status: 302, headers: { location: site.url(path, { returnTo: wayBack(incoming, site) }) } });

  /** A person is sent to sign in or to meet a tenant's policy, or told who they are signed in as. */
  async function showRefusal(error: unknown, incoming: Incoming) {
    const credential = guards.credentialOf(incoming);
    if (
      !hasPages ||
      !isBrowsing(incoming) ||
      credential?.ambient === false ||
      !isAuthError(error, 'unauthenticated', 'forbidden')
    )
      throw error;
    if (error.remedyPath) return sendTo(error.remedyPath, incoming);
    const identity = (await guards.decide(guards.rules({ optional: true }), incoming, credential))?.identity;
    if (identity && isUnscopedSession(identity))
      throw new RefusalPage(fill(texts.no_access, { login: loginOf(fields, identity.record) }), identity);
    return sendTo(toSignIn.path, incoming);
  }

  /** The rules of a query, which a proxy's configuration has put there. */
  function rulesOf(given: object): Rules {
    try {
      return guards.rules(given);
    } catch (error) {
      if (!SetupError.is(error)) throw error;
      // A proxy shows none of the answer, so whoever set it up has only the log.
      logger.warn({ reason: error.message.slice(0, 300) }, 'GET /check was given a wrong rule.');
      throw invalid(/"(\w+)/.exec(error.message)?.[1] ?? 'role', {
        code: 'invalid_value',
        message: texts.unknown_rule,
      });
    }
  }

  return {
    routes: [
      route({
        method: 'GET',
        path: '/check',
        name: 'check',
        summary: 'Say whether a request may pass, for a reverse proxy',
        // What is in the query depends on the proxy, so the handler reads it.
        body: { ...strict, read: () => ({}) } as typeof strict,
        judges: 'user',
        status: [200, 302],
        errors: refusals,
        async handle({ incoming, body }) {
          const { tenant, preflight, ...asked } = readQuery(incoming, body);
          const rules = rulesOf({ ...asked, ...(tenant && { tenant: () => tenant }) });
          if (userHeaders.hasLookalike(incoming)) throw new AuthError('forbidden');
          if (preflight && isPreflight(incoming, site)) return respond(undefined, { headers: userHeaders.blank });

          try {
            const admission = await guards.decide(rules, original(incoming), guards.credentialOf(incoming));
            if (!admission) throw new AuthError('unauthenticated');
            const headers = admission.identity
              ? userHeaders.of(admission.identity, admission.tenant)
              : userHeaders.ofTenantKey(admission.tenant?.roles ?? []);
            return respond(undefined, { headers });
          } catch (error) {
            return showRefusal(error, incoming);
          }
        },
      }),
      checkTokenRoute(context, userHeaders),
    ],
  } satisfies Additions;
}
