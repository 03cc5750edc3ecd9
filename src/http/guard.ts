import type { Facts } from '../access/decide.js';
import { type Refusal, refusalOf, refusalWithNoUser, scopesNeeded, toId } from '../access/decide.js';
import type { ClientApp, Identity, ProvedClientToken, Verifiers } from '../access/identity.js';
import type { Roles } from '../access/roles.js';
import { isExcepted, type Rules, readRules } from '../access/rules.js';
import type { Authenticators } from '../accounts/authenticators.js';
import type { Client } from '../core/client.js';
import { AuthError, isAuthError, unauthenticated } from '../core/errors.js';
import { noteOfRequest, withinRequest } from '../core/request-context.js';
import { kindOfToken, type TokenKind } from '../core/token-kinds.js';
import type { Tracer } from '../core/tracer.js';
import { refusedToImpersonator } from '../sessions/impersonation.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Users } from '../users/users.js';
import { type Admission, type AnyAuth, present } from './authenticated.js';
import type { Credential } from './credential.js';
import { locationOf, ownPage } from './hosts.js';
import { type Incoming, pathOf, type Reply, type ReplyHeaders, redirect, withHeaders } from './message.js';
import { corsHeaders, expectSameSite, isForged, preflight } from './origins.js';
import { contextOf } from './request-id.js';
import { httpTexts } from './texts.js';
import type { Web } from './web.js';

/** An answer that ends the request, or leave for it to go on. */
export type Verdict =
  | { reply: Reply; error?: AuthError }
  | { reply?: undefined; auth: AnyAuth | undefined; headers: ReplyHeaders | undefined };

/** The framework's own request, for the rules' functions, with what the framework knows of it. */
export interface Native {
  request: unknown;
  /** It may be a promise. */
  body(): unknown;
  /** The path within the router that the guard is mounted on. */
  path(): string;
}

/** Decides on one request. It never rejects. */
export type Judge = (incoming: Incoming, native: Native) => Promise<Verdict>;

export interface Guards {
  rules(given: unknown): Rules;
  credentialOf(incoming: Incoming): Credential | undefined;
  /** Whose credential a request carries, under no rules. What another site has made a browser send is nobody's. */
  identify(incoming: Incoming): Promise<Identity | null>;
  /** @throws `forbidden` for a client on the blocklist */
  refuseBlocked(client: Client): void;
  /** The `Set-Cookie` header that gives a browser Doorward's cookie, if it has come with the old system's. */
  cookieFor(identity: Identity): string | undefined;
  /** The one decision on a credential, for Doorward's routes and the application's alike. */
  decide(
    rules: Rules,
    incoming: Incoming,
    credential: Credential | undefined,
    request?: unknown,
  ): Promise<Admission | undefined>;
  /** The same for a user who has been authenticated already, under rules that read nothing from the request. */
  require(rules: Rules, identity: Identity): Promise<void>;
  /** What a handler is given. */
  present(admission: Admission): AnyAuth;
  /** Checks the rules at once. */
  create(rules: unknown): Judge;
}

interface Parts {
  web: Web;
  roles: Roles;
  provided: () => Partial<Verifiers>;
  users: Users;
  sessions: Sessions;
  authenticators: Authenticators;
  tracer: Tracer;
  now: () => number;
}

/** Few checks need the address, and working it out costs more than a cached session does. */
class LazyClient implements Client {
  constructor(
    private readonly web: Web,
    private readonly incoming: Incoming,
  ) {}

  get ip(): string | null {
    return this.web.addressOf(this.incoming);
  }

  get userAgent(): string | undefined {
    return this.incoming.header('user-agent');
  }
}

function errorOf(refusal: Refusal): AuthError {
  if (refusal === 'insufficient_scope')
    return new AuthError('forbidden', { detail: httpTexts.insufficient_scope, bearer: 'error="insufficient_scope"' });
  if (refusal === 'impersonating') return refusedToImpersonator();
  if (refusal === 'no_second_factor')
    return new AuthError('forbidden', { detail: httpTexts.no_second_factor, reason: 'second_factor' });
  return new AuthError(refusal);
}

/** Browsers send these by themselves, also when another site asks. */
const isSentUnasked = (credential: Credential | undefined, { via }: Identity) =>
  credential?.ambient || via === 'basic' || via === 'digest';

const notForAudience = (url: string) => `The token is wrong, has ended, or was not asked for with resource=${url}`;

/** The token, if it is of this kind. A cookie holds neither a key nor a client's token. */
function tokenIn(credential: Credential | undefined, kind: TokenKind): string | undefined {
  const token = credential?.ambient === false && credential.token;
  return typeof token === 'string' && kindOfToken(token) === kind ? token : undefined;
}

export function createGuards(parts: Parts): Guards {
  const { web, roles, provided, sessions, authenticators, tracer, now } = parts;
  const { site, credentials } = web;

  async function requireClientApp(clientKey: string, visitor: Client): Promise<ClientApp> {
    const app = await provided().apiKeys?.clientApp(clientKey, visitor);
    if (!app) throw new AuthError('unauthenticated');
    return app;
  }

  async function judge(
    rules: Rules,
    identity: Identity,
    { method, owner, tenant, hasClient }: Omit<Facts, 'hasSecondFactor' | 'now'>,
  ): Promise<void> {
    const hasSecondFactor =
      !!rules.secondFactor && (await authenticators.hasPassedSecondFactor(identity.session ?? identity.assurance));
    const refusal = refusalOf(
      rules,
      identity,
      { method, owner, tenant, hasClient, hasSecondFactor, now: now() },
      roles,
    );
    if (refusal) throw errorOf(refusal);
  }

  function refuseBlocked(client: Client): void {
    if (provided().isBlocked?.(client)) throw new AuthError('forbidden');
  }

  async function judgeNoUser(
    rules: Rules,
    scopes: Identity['scopes'],
    facts: Pick<Facts, 'method' | 'tenant' | 'hasClient'>,
    request: unknown,
  ): Promise<void> {
    const owner = rules.owner && toId(await rules.owner(request));
    const refusal = refusalWithNoUser(rules, scopes, { ...facts, owner, hasSecondFactor: false, now: now() }, roles);
    if (refusal) throw errorOf(refusal);
  }

  /** `token` is the credential, where that has proved to be an OAuth client's token for the rules' `audience`. */
  async function admit(
    rules: Rules,
    incoming: Incoming,
    credential: Credential | undefined,
    request: unknown,
    token?: ProvedClientToken,
  ): Promise<Admission | undefined> {
    const { method } = incoming;
    const visitor = new LazyClient(web, incoming);
    refuseBlocked(visitor);
    const clientKey = credentials.clientKey(incoming);
    const app = clientKey === undefined ? null : await requireClientApp(clientKey, visitor);
    const client = token?.client ?? app;

    const tenantKey = rules.tenantKeys && tokenIn(credential, 'tenantKey');
    if (tenantKey) {
      const key = await provided().tenants?.checkKey(tenantKey, visitor);
      if (!key) throw new AuthError('unauthenticated');
      const tenant = toId(await rules.tenant?.(request)) === key.tenant.id ? key.tenant : null;
      await judgeNoUser(rules, null, { method, tenant, hasClient: client !== null }, request);
      return { key, tenant: key.tenant, client };
    }
    if (token && !token.identity) {
      if (!rules.clientCredentials) throw new AuthError('forbidden', { detail: httpTexts.needs_user });
      await judgeNoUser(rules, token.scopes, { method, tenant: null, hasClient: true }, request);
      return { token, tenant: null };
    }

    const identity = token?.identity ?? (await credential?.check(visitor));
    // A browser goes on sending a cookie after its session has ended, and must still get a page that is open to all.
    const isNobody = identity ? identity.record.guest && !rules.guests : credential?.ambient !== false;
    if (isNobody && rules.optional && (client || !rules.client)) return undefined;
    if (!identity) throw unauthenticated(await provided().accessTokens?.isExpired(credential?.token));
    noteOfRequest({ userId: identity.record.id });
    if (isSentUnasked(credential, identity)) expectSameSite(incoming, site);

    const owner = rules.owner && toId(await rules.owner(request));
    const tenantId = rules.tenant && toId(await rules.tenant(request));
    const tenant = (tenantId && (await provided().tenants?.enter(tenantId, identity))) || null;
    await judge(rules, identity, { method, owner, tenant, hasClient: client !== null });
    return { identity, tenant, client };
  }

  /** A refusal also says which scopes to ask for, and where (RFC 6750 §3, RFC 9728 §5.1). */
  const decideAsResource: Guards['decide'] = async (rules, incoming, credential, request) => {
    const { audience = '' } = rules;
    const { clientTokens } = provided();
    const jwt = tokenIn(credential, 'jwt');
    const token = jwt ? await clientTokens?.check(jwt, audience) : undefined;
    try {
      return await admit(rules, incoming, credential, request, token);
    } catch (error) {
      if (!AuthError.is(error) || (error.code !== 'unauthenticated' && !error.bearer)) throw error;
      // A client that asked for the missing scopes alone would lose the others.
      const scopes = new Set([...(token?.scopes ?? []), ...scopesNeeded(rules, incoming.method)]);
      const parameters = [
        error.bearer ??
          (credential?.ambient === false && `error="invalid_token", error_description="${notForAudience(audience)}"`),
        `scope="${[...scopes].join(' ')}"`,
        `resource_metadata="${clientTokens?.metadataUrls.get(audience)}"`,
      ];
      throw error.withBearer(parameters.filter(Boolean).join(', '));
    }
  };

  const decide: Guards['decide'] = (rules, incoming, credential, request) =>
    (rules.audience ? decideAsResource : admit)(rules, incoming, credential, request);

  async function refuse(
    rules: Rules,
    incoming: Incoming,
    credential: Credential | undefined,
    error: AuthError,
  ): Promise<Reply> {
    const { remedyPath } = error;
    const hasWayIn = !!remedyPath || isAuthError(error, 'unauthenticated', 'reauthentication_required');
    if (!rules.redirect || !hasWayIn || credential?.ambient === false) return web.problem(error, incoming);

    const own = remedyPath ?? (error.code === 'reauthentication_required' ? '/ui/reauthenticate' : '/ui/sign-in');
    // The application's own sign-in page knows nothing of a tenant's policy.
    const page = rules.redirect === true || remedyPath ? ownPage(own, incoming, web) : rules.redirect;
    const location = locationOf(page, ['GET', 'HEAD'].includes(incoming.method) && incoming.url, incoming, site);
    return withHeaders(redirect(location), { 'cache-control': 'no-store' });
  }

  function cookieFor({ via, session, sessionToken }: Identity): string | undefined {
    const token = via === 'cookie' && sessionToken?.();
    return token && session ? web.cookie.write(token, sessions.view(session).expiresAt.getTime() - now()) : undefined;
  }

  return {
    rules: (given) => readRules(given, roles, provided()),
    credentialOf: credentials.read,
    async identify(incoming) {
      const visitor = new LazyClient(web, incoming);
      if (provided().isBlocked?.(visitor)) return null;
      const credential = credentials.read(incoming);
      const identity = await credential?.check(visitor);
      return identity && !(isSentUnasked(credential, identity) && isForged(incoming, site)) ? identity : null;
    },
    refuseBlocked,
    cookieFor,
    decide,
    present: (admission) => present(parts, admission),
    require: (rules, identity) =>
      judge(rules, identity, { method: 'POST', owner: undefined, tenant: null, hasClient: false }),
    create(given = {}) {
      const rules = readRules(given, roles, provided());
      return async (incoming, native) => {
        const headers = corsHeaders(incoming, site);
        const permission = preflight(incoming, site);
        if (permission) return { reply: withHeaders(permission, headers) };
        if (rules.except.length > 0 && isExcepted(rules, pathOf(incoming.url), native.path()))
          return { headers, auth: undefined };

        const credential = credentials.read(
          incoming,
          credentials.bodyNames.length > 0 ? await native.body() : undefined,
        );
        try {
          const admission = await tracer.span('doorward.guard', {}, () =>
            decide(rules, incoming, credential, native.request),
          );
          const cookie = admission?.identity?.sessionToken && cookieFor(admission.identity);
          return {
            headers: cookie ? { ...headers, 'set-cookie': cookie, 'cache-control': 'no-store' } : headers,
            auth: admission && present(parts, admission),
          };
        } catch (thrown) {
          // Only a refusal is logged or answered here, so a request that passes is spared the cost of a context.
          const context = contextOf(incoming);
          return withinRequest(context, async () => {
            const error = web.explain(thrown);
            const reply = await refuse(rules, incoming, credential, error);
            return { error, reply: withHeaders(reply, { ...headers, 'x-request-id': context.id }) };
          });
        }
      };
    },
  };
}
