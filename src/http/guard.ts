import type { Facts } from '../access/decide.js';
import { type Refusal, refusalOf, refusalOfTenantKey, toId } from '../access/decide.js';
import type { ClientApp, Identity, Membership, ProvedTenantKey, Verifiers, Via } from '../access/identity.js';
import type { Roles } from '../access/roles.js';
import { isExcepted, type Rules, readRules } from '../access/rules.js';
import type { Authenticators } from '../accounts/authenticators.js';
import type { Client } from '../core/client.js';
import { AuthError, isAuthError, unauthenticated } from '../core/errors.js';
import { noteOfRequest, withinRequest } from '../core/request-context.js';
import { kindOfToken } from '../core/token-kinds.js';
import type { Tracer } from '../core/tracer.js';
import { refusedToImpersonator } from '../sessions/impersonation.js';
import type { Session } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Model } from '../users/user.js';
import type { Users } from '../users/users.js';
import type { Credential } from './credential.js';
import { locationOf, ownPage } from './hosts.js';
import { type Incoming, pathOf, type Reply, type ReplyHeaders, redirect, withHeaders } from './message.js';
import { corsHeaders, expectSameSite, isForged, preflight } from './origins.js';
import { contextOf } from './request-id.js';
import { httpTexts } from './texts.js';
import type { Web } from './web.js';

/** Who made a request. */
export interface Authenticated<M extends Model> {
  user: M['user'];
  /** `null` for a key or HTTP Basic, which have none. */
  session: Session | null;
  /** The admin who is impersonating `user`; `null` if it is the user themselves. */
  actor: M['user'] | null;
  via: Via;
  /** What the credential is limited to; `null` if it is not. */
  scopes: string[] | null;
  /** The tenant of the `tenant` rule, with the user's roles in it. */
  tenant: Membership | null;
  /** The application that a client key named. */
  client: ClientApp | null;
}

/** A request by a tenant's own key. Only a guard with the rule `tenantKeys` lets one through. */
export interface TenantKeyAuth {
  user: null;
  session: null;
  actor: null;
  via: 'tenant_key';
  scopes: null;
  /** With the key's roles in it. */
  tenant: Membership;
  client: ClientApp | null;
  key: { id: string; name: string };
}

/** What a guard with these rules leaves for the handler. */
export type AuthUnder<M extends Model, Rules> =
  | Authenticated<M>
  | (keyof Rules & ('optional' | 'except') extends never ? never : undefined)
  | (Rules extends { tenantKeys: boolean } ? TenantKeyAuth : never);

/** An answer that ends the request, or leave for it to go on. */
export type Verdict =
  | { reply: Reply; error?: AuthError }
  | { reply?: undefined; auth: Authenticated<Model> | TenantKeyAuth | undefined; headers: ReplyHeaders | undefined };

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

/** Who has been let in: a user or, under the rule `tenantKeys`, a tenant's key. */
export type Admission =
  | { identity: Identity; tenant: Membership | null; client: ClientApp | null }
  | { identity?: undefined; key: ProvedTenantKey; tenant: Membership; client: ClientApp | null };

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
  present(admission: Admission): Authenticated<Model> | TenantKeyAuth;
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

/** A cookie never holds a key. */
const tenantKeyIn = ({ ambient, token }: Credential) =>
  !ambient && typeof token === 'string' && kindOfToken(token) === 'tenantKey' ? token : undefined;

export function createGuards({ web, roles, provided, users, sessions, authenticators, tracer, now }: Parts): Guards {
  const { site, credentials } = web;

  async function requireClientApp(clientKey: string, visitor: Client): Promise<ClientApp> {
    const app = await provided().apiKeys?.clientApp(clientKey, visitor);
    if (!app) throw new AuthError('unauthenticated');
    return app;
  }

  async function judge(rules: Rules, identity: Identity, facts: Omit<Facts, 'hasSecondFactor' | 'now'>): Promise<void> {
    const hasSecondFactor = !!rules.secondFactor && (await authenticators.hasPassedSecondFactor(identity.session));
    const refusal = refusalOf(rules, identity, { ...facts, hasSecondFactor, now: now() }, roles);
    if (refusal) throw errorOf(refusal);
  }

  function refuseBlocked(client: Client): void {
    if (provided().isBlocked?.(client)) throw new AuthError('forbidden');
  }

  async function admitTenantKey(
    rules: Rules,
    key: ProvedTenantKey | null | undefined,
    { method, client, request }: { method: string; client: ClientApp | null; request: unknown },
  ): Promise<Admission> {
    if (!key) throw new AuthError('unauthenticated');
    const owner = rules.owner && toId(await rules.owner(request));
    const tenant = toId(await rules.tenant?.(request)) === key.tenant.id ? key.tenant : null;
    const facts = { method, owner, tenant, hasClient: client !== null, hasSecondFactor: false, now: now() };
    const refusal = refusalOfTenantKey(rules, facts, roles);
    if (refusal) throw errorOf(refusal);
    return { key, tenant: key.tenant, client };
  }

  const decide: Guards['decide'] = async (rules, incoming, credential, request) => {
    const visitor = new LazyClient(web, incoming);
    refuseBlocked(visitor);
    const clientKey = credentials.clientKey(incoming);
    const client = clientKey === undefined ? null : await requireClientApp(clientKey, visitor);
    const tenantKey = rules.tenantKeys && credential && tenantKeyIn(credential);
    if (tenantKey) {
      const key = await provided().tenants?.checkKey(tenantKey, visitor);
      return admitTenantKey(rules, key, { method: incoming.method, client, request });
    }

    const identity = await credential?.check(visitor);
    // A browser goes on sending a cookie after its session has ended, and must still get a page that is open to all.
    const isNobody = identity ? identity.record.guest && !rules.guests : credential?.ambient !== false;
    if (isNobody && rules.optional && (client || !rules.client)) return undefined;
    if (!identity) throw unauthenticated(await provided().accessTokens?.isExpired(credential?.token));
    noteOfRequest({ userId: identity.record.id });
    if (isSentUnasked(credential, identity)) expectSameSite(incoming, site);

    const owner = rules.owner && toId(await rules.owner(request));
    const tenantId = rules.tenant && toId(await rules.tenant(request));
    const tenant = (tenantId && (await provided().tenants?.enter(tenantId, identity))) || null;
    await judge(rules, identity, { method: incoming.method, owner, tenant, hasClient: client !== null });
    return { identity, tenant, client };
  };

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

  function present(admission: Admission): Authenticated<Model> | TenantKeyAuth {
    if (!admission.identity) {
      const { tenant, client } = admission;
      const key = { id: admission.key.id, name: admission.key.name };
      return { user: null, session: null, actor: null, via: 'tenant_key', scopes: null, tenant, client, key };
    }
    const { identity, tenant, client } = admission;
    const { record, session, impersonator, via, scopes } = identity;
    return {
      user: users.user(record),
      session: session && sessions.view(session),
      actor: impersonator ? users.user(impersonator) : null,
      via,
      scopes: scopes && [...scopes],
      tenant,
      client,
    };
  }

  function cookieFor({ via, session, sessionToken }: Identity): string | undefined {
    const token = via === 'cookie' && sessionToken?.();
    return token && session ? web.cookie.write(token, sessions.view(session).expiresAt.getTime() - now()) : undefined;
  }

  return {
    rules: (given) => readRules(given, roles, !!provided().tenants),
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
    present,
    require: (rules, identity) =>
      judge(rules, identity, { method: 'POST', owner: undefined, tenant: null, hasClient: false }),
    create(given = {}) {
      const rules = readRules(given, roles, !!provided().tenants);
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
            auth: admission && present(admission),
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
