import { AuthError } from './error.js';
import { routes } from './routes.generated.js';
import { createTokenStore } from './token-store.js';
import type { Answer, Browser, ClientOptions, RouteEntry, StoredToken } from './types.js';

/** Makes requests, with the credential where it belongs. */
export function createWire(options: ClientOptions) {
  const { location } = globalThis as Browser;
  const { baseUrl = '/auth', storage, jwt, fetch: send = (...args) => fetch(...args) } = options;
  // A module that makes a client is also evaluated where its page is rendered on the server. Only a call needs to fail there.
  const lacksOrigin = !location && /^\//.test(baseUrl);
  const base = (lacksOrigin ? baseUrl : new URL(baseUrl, location?.href).href).replace(/\/$/, '');
  const origins = [...(lacksOrigin ? [] : [base]), ...(options.origins ?? [])].map((url) => new URL(url).origin);
  function resolve(path: string): string {
    if (lacksOrigin) throw new TypeError('Outside a browser, "baseUrl" must be a whole URL.');
    return new URL(path, base).href;
  }
  const byCookie = !storage && !!location;
  const credentials = byCookie ? 'include' : 'omit';

  async function parse(response: Response): Promise<Answer> {
    const { status, ok, headers } = response;
    const body = (await response.json().catch(() => undefined)) as Answer;
    if (ok && (body || !headers.get('content-type'))) return body;
    const retryAfter = Number(headers.get('retry-after')) || undefined;
    const oauth = !!body?.error_description && { code: body.error, detail: body.error_description };
    throw new AuthError({ ...body, ...(oauth as object), status, retryAfter });
  }

  function request(route: string, input: Answer = {}): Request {
    const [method, template = ''] = route.split(' ');
    const rest = { ...input };
    const url =
      resolve(base).replace(/\/$/, '') +
      template.replace(/:(\w+)/g, (_, name) => {
        // Dots would lead to another route.
        if (/^\.{0,2}$/.test(String(input[name] ?? ''))) throw new TypeError(`"${name}" is missing.`);
        delete rest[name];
        return encodeURIComponent(String(input[name]));
      });
    if (method !== 'GET')
      return new Request(url, {
        method,
        credentials,
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify(rest),
      });
    const query = Object.entries(rest).flatMap(([name, value]) =>
      [value ?? []].flat().map((each) => `${name}=${encodeURIComponent(String(each))}`),
    );
    return new Request(query[0] ? `${url}?${query.join('&')}` : url, { credentials });
  }

  function sendWithToken(asked: Request, token?: string): Promise<Response> {
    if (token) asked.headers.set('authorization', `Bearer ${token}`);
    return send(asked);
  }

  const answerOf = (responding: Promise<Response>) =>
    responding.then(parse, (cause) =>
      Promise.reject(cause?.name === 'AuthError' ? cause : new AuthError({}, { cause })),
    );

  /** Gets an access token with a refresh token, a session's token or the cookie. Nothing is held once the session is over. */
  async function renew({ session, token, refresh }: StoredToken): Promise<StoredToken> {
    const asked = refresh
      ? request(routes.getToken.route, { grant_type: 'refresh_token', refresh_token: refresh })
      : request(routes.exchangeSession.route);
    try {
      const answer = await answerOf(sendWithToken(asked, refresh || byCookie ? undefined : token));
      const until = Date.now() + Number(answer.expires_in) * 900;
      return { session, token: answer.access_token, refresh: answer.refresh_token, until } as StoredToken;
    } catch (error) {
      if (/^(invalid_grant|unauthenticated)$/.test((error as AuthError).code)) return {};
      throw error;
    }
  }

  const tokenStore = createTokenStore(
    `doorward.${base.replace(/[^a-z\d.-]/gi, (each) => `_${each.charCodeAt(0)}_`)}`,
    storage,
    renew,
  );

  async function authorized(asked: Request): Promise<Response> {
    const held = await tokenStore.read();
    if (!jwt || !(byCookie || held.token)) return sendWithToken(asked, held.token);
    const response = Date.now() < (held.until ?? 0) && (await sendWithToken(asked.clone(), held.token));
    if (response) {
      if (response.status !== 401) return response;
      // A wrong password is a 401 too, and must not be tried twice.
      const problem = (await response
        .clone()
        .json()
        .catch(() => ({}))) as Answer | null;
      if (problem?.status === 401 && problem.code !== 'unauthenticated') return response;
    }
    const { session, token } = await tokenStore.renew(held);
    // What one user asked for must never go out as another's.
    return session === held.session ? sendWithToken(asked, token) : response || sendWithToken(asked, held.token);
  }

  return {
    base,
    resolve,
    byCookie,
    tokenStore,
    renew,
    /** `own` is a session's token to use in place of what is kept. */
    call({ route, isOAuth }: RouteEntry, input?: Answer, own?: string): Promise<Answer> {
      const asked = request(route, input);
      const isPlain = byCookie || own || isOAuth;
      return answerOf(isPlain ? sendWithToken(asked, own) : authorized(asked));
    },
    isTrusted: (url: string) => origins.includes(new URL(url).origin),
    send: (asked: Request) => send(asked),
    authorized,
  };
}
