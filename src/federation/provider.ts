import type * as OAuth from 'oauth4webapi';
import { stepIsOver } from '../accounts/flow-tokens.js';
import { AuthError } from '../core/errors.js';
import { isCleanText } from '../core/json.js';
import { type Logger, loggable } from '../core/logger.js';
import type { Site } from '../core/site.js';
import { fill, type Text } from '../core/text.js';
import { digest } from '../core/tokens.js';
import { presets } from './presets.js';
import type { Claims, ClientSettings } from './settings.js';
import { federationTexts as texts } from './texts.js';
import { clientSecretOf, expectNoRefusal, TokenRefusal } from './token-endpoint.js';

/** The random values that tie an answer to one attempt. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

/** Who a provider says has signed in. */
export interface Profile {
  subject: string;
  /** Whether it answers for the address in `claims.email`. */
  vouched: boolean;
  claims: Claims;
}

/** As much of `fetch` as the code flow uses. */
export type Fetch = (
  url: string,
  request: { method: string; headers: Record<string, string>; body?: unknown; signal?: AbortSignal },
) => Promise<Response>;

/** The code flow with one provider. Its tokens are used once, and never kept. */
export interface Provider<Settings extends ClientSettings = ClientSettings> {
  readonly name: string;
  readonly label: string;
  readonly issuer: string;
  readonly settings: Settings;
  /** Fills its label in. */
  say(text: Text): Text;
  /** Where to send the browser. @throws `unavailable` */
  urlFor(attempt: Attempt, how: { signInAgain: boolean; loginHint?: string | undefined }): Promise<string>;
  /** Redeems the code that the browser has come back with. @throws `forbidden`, `token_invalid`, `unavailable` */
  profileOf(query: URLSearchParams, attempt: Attempt): Promise<Profile>;
}

/** What went wrong with a provider that is `unavailable`, in words for whoever set it up. */
export const reasonOf = (error: AuthError): string | undefined => Object(error.cause).reason;

/** For all the requests of one step together. */
const timeout = 8000;
const rediscoverAfter = 3_600_000;

/** Each provider needs a `callbackPath` of its own, so that none can pass its answer off as another's (RFC 9700 §4.4.2.2). */
export function createProvider<Settings extends ClientSettings>(
  { site, logger, now }: { site: Site; logger: Logger; now: () => number },
  { name, callbackPath, fetch }: { name: string; callbackPath: string; fetch?: Fetch },
  settings: Settings,
): Provider<Settings> {
  const preset = settings.issuer ? undefined : presets.get(name);
  const plain = preset?.plain;
  const issuer = (settings.issuer ?? preset?.issuer) as string;
  // A preset's limits on verified email addresses also apply where the service is configured by its `issuer`.
  const vouches = [...presets.values()].find((each) => each.issuer === issuer)?.vouches;
  const label = settings.label ?? preset?.label ?? name.charAt(0).toUpperCase() + name.slice(1);
  const clientFor = (oauth: typeof OAuth) => ({
    client_id: settings.clientId,
    [oauth.clockTolerance]: settings.clockTolerance / 1000,
  });
  const redirectUri = site.url(callbackPath);
  const usesPkce = plain?.pkce ?? true;
  const say = (text: Text) => fill(text, { provider: label });
  let discovered: { server: OAuth.AuthorizationServer; at: number } | undefined;

  type Talk = { oauth: typeof OAuth; server: OAuth.AuthorizationServer; http: { signal: AbortSignal } };

  async function discover(oauth: Talk['oauth'], http: Talk['http']): Promise<OAuth.AuthorizationServer> {
    const directory = preset?.directory?.(settings.tenant);
    const answer = await oauth.discoveryRequest(new URL(directory ?? issuer), http);
    if (answer.status !== 200)
      throw new Error(`${answer.url} answered ${answer.status}. Check "${directory ? 'tenant' : 'issuer'}".`);
    const named = await answer
      .clone()
      .json()
      .then(
        (body) => Object(body).issuer,
        () => undefined,
      );
    // A directory that is asked for by its domain, or as `common`, answers under another name.
    const expected = directory && String(named).startsWith(`${issuer}/`) ? named : issuer;
    return oauth.processDiscoveryResponse(new URL(expected), answer).catch((error) => {
      throw named && named !== issuer ? new Error(`"issuer" is ${issuer}, but it calls itself ${named}.`) : error;
    });
  }

  /** Runs one step, and puts whatever goes wrong in it into words for the visitor. */
  async function talk<Result>(step: (talk: Talk) => Promise<Result>): Promise<Result> {
    const oauth = await import('oauth4webapi');
    const http = {
      signal: AbortSignal.timeout(timeout),
      [oauth.allowInsecureRequests]: issuer.startsWith('http:'),
      [oauth.customFetch]: fetch,
    };
    try {
      if (plain) return await step({ oauth, http, server: { issuer, ...plain.endpoints } });
      if (!discovered || now() - discovered.at > rediscoverAfter) {
        discovered = { server: await discover(oauth, http), at: now() };
      }
      return await step({ oauth, http, server: discovered.server });
    } catch (error) {
      const code = TokenRefusal.is(error)
        ? error.code
        : Object(error).code === oauth.AUTHORIZATION_RESPONSE_ERROR
          ? String(Object(error).error).slice(0, 60)
          : undefined;
      if (code === 'access_denied' || code === 'user_cancelled_authorize')
        throw new AuthError('forbidden', { detail: say(texts.refused) });
      const told = (TokenRefusal.is(error) || !code ? loggable(error).message : code).slice(0, 300);
      // An error in the callback's query is the visitor's word, and no evidence about the credentials.
      const reason = TokenRefusal.is(error) && code === 'invalid_client' ? refusedCredentials() : told;
      logger.warn({ provider: name, reason }, 'A sign-in through a provider failed.');
      if (code === 'invalid_grant') throw stepIsOver();
      throw new AuthError('unavailable', {
        detail: say(texts.down),
        cause: Object.assign(new Error(`Provider "${name}": ${reason}`), { reason }),
      });
    }
  }

  function methodFor(server: OAuth.AuthorizationServer | undefined): 'basic' | 'post' {
    const offersBasic = server?.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
    return settings.clientAuthentication ?? (offersBasic && !preset ? 'basic' : 'post');
  }

  /** RFC 6749 has both percent-encoded inside Basic, and some servers do not decode them. */
  function refusedCredentials(): string {
    const other = methodFor(discovered?.server) === 'basic' ? 'post' : 'basic';
    return `It refused "clientId" and "clientSecret".${preset ? '' : ` If they are right, set "clientAuthentication" to "${other}".`}`;
  }

  async function verifiedTokens({ oauth, server, http }: Talk, answer: Response, nonce: string) {
    const directories = preset?.directory && (await import('./directories.js'));
    const issuing = directories ? directories.serverFor(server, Object(await answer.clone().json()).id_token) : server;
    const tokens = await oauth.processAuthorizationCodeResponse(issuing, clientFor(oauth), answer, {
      expectedNonce: nonce,
    });
    const used: Partial<OAuth.ExportedJWKSCache> = {};
    await oauth.validateApplicationLevelSignature(issuing, answer, {
      ...http,
      [oauth.jwksCache]: used as OAuth.JWKSCacheInput,
    });
    directories?.expectKeyOfIssuer(tokens.id_token as string, used.jwks?.keys ?? []);
    return tokens;
  }

  async function byIdToken(context: Talk, answer: Response, nonce: string): Promise<Claims> {
    const { oauth, server, http } = context;
    const client = clientFor(oauth);
    const tokens = await verifiedTokens(context, answer, nonce);
    const claims = oauth.getValidatedIdTokenClaims(tokens) as OAuth.IDToken;
    if (!server.userinfo_endpoint || preset?.adapt) return claims;

    const told = await oauth.userInfoRequest(server, client, tokens.access_token, http);
    const more = await oauth.processUserInfoResponse(server, client, claims.sub, told);
    // An address and the word that it is verified have to come from the same place.
    const { email, email_verified } =
      more.email !== undefined && !('email' in claims && 'email_verified' in claims) ? more : claims;
    return { ...more, ...claims, email, email_verified };
  }

  async function byApi(
    { oauth, server, http }: Talk,
    answer: Response,
    clientSecret: string,
  ): Promise<Claims | undefined> {
    const { access_token: accessToken } = await oauth.processAuthorizationCodeResponse(
      server,
      clientFor(oauth),
      answer,
    );
    async function get(url: string): Promise<unknown> {
      const headers = new Headers({ accept: 'application/json' });
      const response = await oauth.protectedResourceRequest(accessToken, 'GET', new URL(url), headers, null, http);
      if (!response.ok) throw new Error(`${new URL(url).pathname} answered ${response.status}.`);
      return response.json();
    }
    const tryGet = (url: string) =>
      get(url).catch(
        (error) =>
          void logger.warn(
            { provider: name, reason: loggable(error).message },
            'A provider did not give the user’s email address.',
          ),
      );
    return plain?.claims({ get, tryGet }, { accessToken, clientSecret });
  }

  return {
    name,
    label,
    issuer,
    settings,
    say,

    urlFor: ({ state, nonce, verifier }, { signInAgain, loginHint }) =>
      talk(async ({ server }) => {
        const url = new URL(server.authorization_endpoint as string);
        if (url.protocol !== 'https:' && url.protocol !== new URL(issuer).protocol)
          throw new Error('Its authorization endpoint is not on https.');
        const scopes = new Set([...(preset?.scopes ?? ['openid', 'email', 'profile']), ...settings.scopes]);
        const query = {
          ...preset?.params,
          ...settings.params,
          client_id: settings.clientId,
          response_type: 'code',
          redirect_uri: redirectUri,
          scope: [...scopes].join(' '),
          state,
          ...(!plain && { nonce }),
          ...(loginHint && { login_hint: loginHint }),
          // OpenID Connect Core §3.1.2.1. None of the presets' services has this value.
          ...(signInAgain && !preset && { prompt: 'login' }),
          // Also where discovery does not list it: some that check it do not say so, and the rest ignore it.
          ...(usesPkce && { code_challenge: digest(verifier), code_challenge_method: 'S256' }),
        };
        for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value);
        return url.href;
      }),

    profileOf: (query, { state, nonce, verifier }) =>
      talk(async (context): Promise<Profile> => {
        const { oauth, server, http } = context;
        const client = clientFor(oauth);
        const secret = await clientSecretOf(settings, issuer);
        // Which directory it is shows only in the ID token.
        const named = (preset?.directory && query.get('iss')) || server.issuer;
        const grant = oauth.validateAuthResponse({ ...server, issuer: named }, client, query, state);
        const answer = await oauth.authorizationCodeGrantRequest(
          server,
          client,
          (methodFor(server) === 'basic' ? oauth.ClientSecretBasic : oauth.ClientSecretPost)(secret),
          grant,
          redirectUri,
          usesPkce ? verifier : oauth.nopkce,
          http,
        );
        await expectNoRefusal(answer, [secret, grant.get('code') ?? secret]);
        const told = (await (plain ? byApi(context, answer, secret) : byIdToken(context, answer, nonce))) ?? {};
        const claims = preset?.adapt?.(told, query, settings.tenant) ?? told;
        const subject = claims.sub;
        if (!isCleanText(subject) || !subject || subject.length > 255) throw new Error('It named no usable subject.');
        return { subject, claims, vouched: claims.email_verified === true && (vouches?.(claims) ?? true) };
      }),
  };
}
