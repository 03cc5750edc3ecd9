import type * as OAuth from 'oauth4webapi';
import { stepIsOver } from '../../accounts/flow-tokens.js';
import { AuthError } from '../../core/errors.js';
import { isCleanText } from '../../core/json.js';
import { loggable } from '../../core/logger.js';
import { fill, type Text } from '../../core/text.js';
import { digest } from '../../core/tokens.js';
import type { Context } from './index.js';
import type { Claims, ProviderSettings } from './options.js';
import { presets } from './presets.js';
import { texts } from './texts.js';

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

/** For all the requests of one step together. */
const timeout = 8000;
const rediscoverAfter = 3_600_000;

/** The code flow with one provider. Its tokens are used once, and never kept. */
export function createProvider({ site, logger, now }: Context, name: string, settings: ProviderSettings) {
  const { clientId, clientSecret } = settings;
  const preset = settings.issuer ? undefined : presets.get(name);
  const plain = preset?.plain;
  const issuer = (settings.issuer ?? preset?.issuer) as string;
  const label = settings.label ?? preset?.label ?? name.charAt(0).toUpperCase() + name.slice(1);
  const client = { client_id: clientId };
  // Each provider has its own, so that none can pass its answer off as another's (RFC 9700 §4.4.2.2).
  const redirectUri = site.url(`/providers/${name}/callback`);
  const usesPkce = plain?.pkce ?? true;
  const say = (text: Text) => fill(text, { provider: label });
  let discovered: { server: OAuth.AuthorizationServer; at: number } | undefined;

  type Talk = { oauth: typeof OAuth; server: OAuth.AuthorizationServer; http: { signal: AbortSignal } };

  async function discover(oauth: Talk['oauth'], http: Talk['http']): Promise<OAuth.AuthorizationServer> {
    const answer = await oauth.discoveryRequest(new URL(issuer), http);
    if (answer.status !== 200) throw new Error(`${answer.url} answered ${answer.status}. Check "issuer".`);
    const named = await answer
      .clone()
      .json()
      .then(
        (body) => Object(body).issuer,
        () => undefined,
      );
    return oauth.processDiscoveryResponse(new URL(issuer), answer).catch((error) => {
      throw named && named !== issuer ? new Error(`"issuer" is ${issuer}, but it calls itself ${named}.`) : error;
    });
  }

  /** Runs one step, and puts whatever goes wrong in it into words for the visitor. */
  async function talk<Result>(step: (talk: Talk) => Promise<Result>): Promise<Result> {
    const oauth = await import('oauth4webapi');
    const http = { signal: AbortSignal.timeout(timeout), [oauth.allowInsecureRequests]: issuer.startsWith('http:') };
    try {
      if (plain) return await step({ oauth, http, server: { issuer, ...plain.endpoints } });
      if (!discovered || now() - discovered.at > rediscoverAfter) {
        discovered = { server: await discover(oauth, http), at: now() };
      }
      return await step({ oauth, http, server: discovered.server });
    } catch (error) {
      const refusal = error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError;
      const code = refusal ? error.error.slice(0, 60) : undefined;
      if (code === 'access_denied') throw new AuthError('forbidden', { detail: say(texts.refused) });
      const isUnknownClient =
        code === 'invalid_client' ||
        (error instanceof oauth.WWWAuthenticateChallengeError &&
          error.response.url === discovered?.server.token_endpoint);
      const reason = isUnknownClient
        ? 'It refused "clientId" and "clientSecret".'
        : (code ?? loggable(error).message.slice(0, 300));
      logger.warn({ provider: name, reason }, 'A sign-in through a provider failed.');
      if (code === 'invalid_grant') throw stepIsOver();
      throw new AuthError('unavailable', {
        detail: say(texts.down),
        cause: new Error(`Provider "${name}": ${reason}`),
      });
    }
  }

  function authentication({ oauth, server }: Talk): OAuth.ClientAuth {
    const offersBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
    const method = settings.clientAuthentication ?? (offersBasic && !preset ? 'basic' : 'post');
    return method === 'basic' ? oauth.ClientSecretBasic(clientSecret) : oauth.ClientSecretPost(clientSecret);
  }

  async function byIdToken({ oauth, server, http }: Talk, answer: Response, nonce: string): Promise<Claims> {
    const tokens = await oauth.processAuthorizationCodeResponse(server, client, answer, { expectedNonce: nonce });
    await oauth.validateApplicationLevelSignature(server, answer, http);
    const claims = oauth.getValidatedIdTokenClaims(tokens) as OAuth.IDToken;
    if (!server.userinfo_endpoint) return claims;
    const told = await oauth.userInfoRequest(server, client, tokens.access_token, http);
    const more = await oauth.processUserInfoResponse(server, client, claims.sub, told);
    // An address and the word that it is verified have to come from the same place.
    const { email, email_verified } =
      more.email !== undefined && !('email' in claims && 'email_verified' in claims) ? more : claims;
    return { ...more, ...claims, email, email_verified };
  }

  async function byApi({ oauth, server, http }: Talk, answer: Response): Promise<Claims | undefined> {
    const { access_token: accessToken } = await oauth.processAuthorizationCodeResponse(server, client, answer);
    async function get(url: string): Promise<unknown> {
      const headers = new Headers({ accept: 'application/json' });
      const response = await oauth.protectedResourceRequest(accessToken, 'GET', new URL(url), headers, null, http);
      if (!response.ok) throw new Error(`${new URL(url).pathname} answered ${response.status}.`);
      return response.json();
    }
    return plain?.claims(get, { accessToken, clientSecret });
  }

  return {
    name,
    label,
    issuer,
    settings,
    say,

    /** Where to send the browser. */
    urlFor: ({ state, nonce, verifier }: Attempt, { signInAgain }: { signInAgain: boolean }) =>
      talk(async ({ server }) => {
        const url = new URL(server.authorization_endpoint as string);
        if (url.protocol !== 'https:' && url.protocol !== new URL(issuer).protocol)
          throw new Error('Its authorization endpoint is not on https.');
        const scopes = new Set([...(plain?.scopes ?? ['openid', 'email', 'profile']), ...settings.scopes]);
        const query = {
          ...client,
          response_type: 'code',
          redirect_uri: redirectUri,
          scope: [...scopes].join(' '),
          state,
          ...(!plain && { nonce }),
          // OpenID Connect Core §3.1.2.1. None of the presets' services has this value.
          ...(signInAgain && !preset && { prompt: 'login' }),
          // Also where discovery does not list it: some that check it do not say so, and the rest ignore it.
          ...(usesPkce && { code_challenge: digest(verifier), code_challenge_method: 'S256' }),
        };
        for (const [key, value] of Object.entries(query)) url.searchParams.set(key, value);
        return url.href;
      }),

    /** Redeems the code that the browser has come back with. @throws `forbidden`, `token_invalid`, `unavailable` */
    profileOf: (query: URLSearchParams, { state, nonce, verifier }: Attempt) =>
      talk(async (context): Promise<Profile> => {
        const { oauth, server, http } = context;
        const grant = oauth.validateAuthResponse(server, client, query, state);
        const answer = await oauth.authorizationCodeGrantRequest(
          server,
          client,
          authentication(context),
          grant,
          redirectUri,
          usesPkce ? verifier : oauth.nopkce,
          http,
        );
        const claims = (await (plain ? byApi(context, answer) : byIdToken(context, answer, nonce))) ?? {};
        const subject = claims.sub;
        if (!isCleanText(subject) || !subject || subject.length > 255) throw new Error('It named no usable subject.');
        return { subject, claims, vouched: claims.email_verified === true && (preset?.vouches?.(claims) ?? true) };
      }),
  };
}

export type Provider = ReturnType<typeof createProvider>;
