import type { Identity } from '../access/identity.js';
import type { GuardRules } from '../access/rules.js';
import type { Client } from '../core/client.js';
import type { AuthError } from '../core/errors.js';
import type { SignedIn } from '../sessions/calls.js';
import type { Caller } from '../sessions/session.js';
import type { Sessions } from '../sessions/sessions.js';
import type { Body } from './body.js';
import type { Credential } from './credential.js';
import type { Guards } from './guard.js';
import type { Incoming, Reply } from './message.js';
import { expectSameSite } from './origins.js';
import type { Web } from './web.js';

export type Method = 'GET' | 'POST' | 'PATCH' | 'DELETE';

/** One method on one path, of the API or of the pages. */
export interface Endpoint {
  readonly method: Method;
  /** Under `baseUrl`, with `:name` for a parameter. */
  readonly path: string;
  /** Who may come in. Left out: anyone. It takes an unscoped session, unless it names a `scope`. */
  readonly access?: GuardRules;
  run(exchange: Exchange): Promise<Reply>;
  /** How it answers a refusal. Left out: with a problem document. */
  fail?(error: AuthError, exchange: Exchange): Reply | Promise<Reply>;
}

/** One request to an endpoint. */
export interface Exchange {
  readonly web: Web;
  readonly guards: Guards;
  readonly incoming: Incoming;
  readonly params: Readonly<Record<string, string>>;
  body: Body;
  readonly client: Client;
  credential: Credential | undefined;
  /** Set where the endpoint has `access`. */
  identity: Identity | undefined;
  /** The same, where it is an unscoped session. */
  caller: (Identity & Caller) | undefined;
  /** `Set-Cookie` headers for the answer, whatever it turns out to be. */
  readonly cookies: string[];
  /** Signs in, and leaves the session in the cookie. */
  withCookie<Result extends SignedIn | { status: string }>(signIn: () => Promise<Result>): Promise<Result>;
  /** Has the browser forget a session that has ended, if it came in the cookie. */
  dropCookie(): void;
}

export function openExchange(
  incoming: Incoming,
  params: Exchange['params'],
  body: Body,
  parts: ExchangeParts,
): Exchange {
  const { web, guards, sessions, now } = parts;
  const credential = web.credentials.read(incoming);
  const cookies: string[] = [];
  const client: Client = {
    ip: web.addressOf(incoming),
    userAgent: incoming.header('user-agent'),
    locale: web.catalogue.negotiate(incoming.header('accept-language')),
    token: typeof credential?.token === 'string' ? credential.token : undefined,
  };

  return {
    web,
    guards,
    incoming,
    params,
    body,
    client,
    credential,
    cookies,
    identity: undefined,
    caller: undefined,
    async withCookie(signIn) {
      // Otherwise another site could sign a visitor in to an account of its own.
      expectSameSite(incoming, web.site);
      const result = await signIn();
      if (!('token' in result)) return result;
      // The cookie's earlier session would live on with nobody holding it.
      const replaced = await sessions.check(web.cookie.read(incoming) ?? '', client);
      if (replaced && !replaced.record.guest) await sessions.revoke({ id: replaced.session.id }, client);
      cookies.push(web.cookie.write(result.token, result.session.expiresAt.getTime() - now()));
      return result;
    },
    dropCookie() {
      if (credential?.ambient) cookies.push(web.cookie.clear());
    },
  };
}

export interface ExchangeParts {
  web: Web;
  guards: Guards;
  sessions: Sessions;
  now: () => number;
}
