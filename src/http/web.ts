import type { Verifiers } from '../access/identity.js';
import type { Catalogue } from '../core/catalogue.js';
import { AuthError, codeFor } from '../core/errors.js';
import { type Logger, loggable } from '../core/logger.js';
import type { Meter } from '../core/meter.js';
import { noteOfRequest } from '../core/request-context.js';
import type { Site } from '../core/site.js';
import { timers } from '../core/timers.js';
import type { SessionSettings } from '../sessions/options.js';
import { createAddressReader } from './client-address.js';
import { type Cookie, defineCookie, defineStepCookie } from './cookies.js';
import { type CredentialParts, type CredentialReader, createCredentialReader, type Scheme } from './credential.js';
import { type Incoming, json, type Reply, type ReplyHeaders } from './message.js';
import { OAuthError } from './oauth.js';

/** What the routes, the pages and the guard share. */
export interface Web {
  readonly site: Site;
  readonly catalogue: Catalogue;
  readonly cookie: Cookie;
  /** Holds an admin's own session during an impersonation. It goes wherever `cookie` does, so that any sign-out finds it. */
  readonly parkedCookie: Cookie;
  stepCookie(step: string): Cookie;
  schemes(): readonly Scheme[];
  readonly credentials: CredentialReader;
  addressOf(incoming: Incoming): string | null;
  /** Whatever was thrown, as the refusal to answer with. What is Doorward's or the database's fault is logged. */
  explain(error: unknown): AuthError;
  /** The headers that go with a refusal, in any format. */
  refusalHeaders(error: AuthError, incoming: Incoming): ReplyHeaders;
  /** A refusal as RFC 9457 has it, in the client's language. */
  problem(error: AuthError, incoming: Incoming): Promise<Reply>;
}

interface Options {
  session: SessionSettings;
  trustProxy?: Parameters<typeof createAddressReader>[0];
}

export function createWeb(
  options: Options,
  parts: Omit<CredentialParts, 'provided'> & {
    site: Site;
    catalogue: Catalogue;
    logger: Logger;
    provided: () => Partial<Verifiers & { meter: Meter }>;
  },
): Web {
  const { site, catalogue, logger, extensions } = parts;
  const schemes = () => extensions().schemes;
  const cookie = defineCookie(options.session.cookie, site);
  if (!cookie.reaches(site.origin))
    logger.warn(
      { domain: options.session.cookie.domain, host: site.name },
      'Option "session.cookie.domain" does not cover the host of "baseUrl". Browsers refuse such a cookie, so nobody can sign in there. Name that host or a domain above it, or leave the option out.',
    );
  const credentials = createCredentialReader(options.session.tokenFrom, { ...parts, cookie });
  let outageLoggedAt = Number.NEGATIVE_INFINITY;

  function refusalHeaders(error: AuthError, incoming: Incoming): ReplyHeaders {
    // RFC 6750 §3: the error is named only if a token was sent.
    const credential = error.code === 'unauthenticated' && credentials.read(incoming);
    const particular =
      error.bearer ?? (credential && !credential.ambient && credential.token !== undefined && 'error="invalid_token"');
    const bearer = `Bearer realm="${site.name}"${particular ? `, ${particular}` : ''}`;
    const others = error.status === 401 ? schemes().flatMap((scheme) => scheme.challenge?.(incoming) ?? []) : [];
    return {
      'cache-control': 'no-store',
      ...((error.status === 401 || error.bearer) && { 'www-authenticate': [bearer, ...others] }),
      ...(error.retryAfter !== undefined && { 'retry-after': String(Math.max(1, Math.ceil(error.retryAfter))) }),
    };
  }

  return {
    site,
    catalogue,
    cookie,
    parkedCookie: defineCookie({ ...options.session.cookie, name: `${options.session.cookie.name}-parked` }, site),
    stepCookie: (step) => defineStepCookie(options.session.cookie, site, step),
    credentials,
    schemes,
    addressOf: createAddressReader(options.trustProxy, logger),
    refusalHeaders,

    explain(error) {
      noteOfRequest({ errorCode: OAuthError.is(error) ? error.error : codeFor(error) });
      parts.provided().meter?.refusal(codeFor(error));
      if (!AuthError.is(error)) {
        logger.error({ error: loggable(error) }, 'A request failed.');
        return new AuthError('internal_error');
      }
      if (error.code === 'unavailable' && timers.monotonic() - outageLoggedAt > 10_000) {
        outageLoggedAt = timers.monotonic();
        logger.error(
          { reason: error.cause ? loggable(error.cause).message : 'Too much work is waiting.' },
          'Requests are being answered with 503.',
        );
      }
      return error;
    },

    async problem(error, incoming) {
      const { t, locale } = await catalogue.translator(catalogue.negotiate(incoming.header('accept-language')));
      const reply = json(error.status, error.translate(t), 'application/problem+json');
      return {
        ...reply,
        headers: { ...reply.headers, 'content-language': locale, ...refusalHeaders(error, incoming) },
      };
    },
  };
}
