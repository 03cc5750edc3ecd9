import { authenticatedAt } from '../../access/freshness.js';
import type { Owner } from '../../accounts/authorize.js';
import { AuthError } from '../../core/errors.js';
import { fold } from '../../core/fold.js';
import { noteOfRequest } from '../../core/request-context.js';
import { fill } from '../../core/text.js';
import { digest } from '../../core/tokens.js';
import { type Reply, redirect } from '../../http/message.js';
import { OAuthError, toOAuth } from '../../http/oauth.js';
import { loginHint, reauthenticatePath, signInLink } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import {
  type AuthorizationRequest,
  authorizationParameters,
  type Destination,
  readDestination,
  readRequest,
} from './authorization-request.js';
import { isUnverified } from './client.js';
import { createConsentScreen } from './consent-screen.js';
import { covers } from './consents.js';
import { grantIdOf, newCode } from './grants.js';
import type { Context } from './index.js';
import { fetchStrictCookie, leaveFor, leaveUnasked } from './leaving.js';
import type { Parts } from './parts.js';
import { paths } from './paths.js';
import { isOnLoopback, isOnWeb, placeOf, withParameters } from './redirect-uris.js';
import { texts } from './texts.js';

const consentPath = '/ui/oauth/consent';
const timeToConsent = 10 * 60_000;

/** What is noted when a request first arrives: its hash, the time, and the hash of the user's id that `id_token_hint` names. */
type Arrival = [request: string, time: number, user?: string];

/** A request on its way. `query` has its `arrival` sealed in it. */
interface Visit extends AuthorizationRequest {
  arrival: Arrival;
}

const short = (text: string) => digest(text).slice(0, 12);

/** The authorization endpoint. It holds no state: the request goes through the sign-in as `returnTo`, and is judged anew each time. */
export function authorizationPages(context: Context, parts: Parts): Page[] {
  const { site, fields, authorize, now } = context;
  const { access, clients, consents, idTokens } = parts;
  const consentScreen = createConsentScreen(context, parts);
  const arrivals = context.defineFlowTokens<Arrival>('authorization request', 3_600_000);

  const urlFor = ({ uri, state }: Destination, answer: Record<string, string>) =>
    withParameters(uri, { ...answer, state, iss: site.url('') });
  const pathOf = ({ query }: Visit) => `${site.path(paths.authorize)}?${query}`;

  function earlierArrival(sealed: string | null, hash: string): Arrival | undefined {
    try {
      const { data } = arrivals.read(sealed ?? undefined);
      return data[0] === hash ? data : undefined;
    } catch {
      return undefined;
    }
  }

  async function visitOf(request: AuthorizationRequest, sealed: string | null): Promise<Visit> {
    const hash = short(String(request.query));
    const hint = request.idTokenHint && (await idTokens.readHint(request.idTokenHint));
    // A hint whose key has gone is ignored, except with prompt=none, where the user sees no page to correct that on.
    if (hint ? hint.clientId !== request.client.id : request.idTokenHint && request.prompts.includes('none'))
      throw new OAuthError('login_required', 'id_token_hint is no ID token of this client, or its key has gone.');
    const arrival = earlierArrival(sealed, hash) ?? (hint ? [hash, now(), short(hint.userId)] : [hash, now()]);
    return {
      ...request,
      arrival,
      query: new URLSearchParams([...request.query, ['arrived', arrivals.issue(arrival)]]),
    };
  }

  /** Reads a request, and hands whatever is wrong with it to the client, once that is known to be safe. */
  async function withVisit(view: View, query: URLSearchParams, answer: (visit: Visit) => Promise<Screen | Reply>) {
    const destination = await readDestination(clients, query);
    try {
      return await answer(await visitOf(readRequest(access, destination, query), query.get('arrived')));
    } catch (refusal) {
      if (!OAuthError.is(refusal)) throw refusal;
      const { error, error_description } = toOAuth(refusal);
      noteOfRequest({ errorCode: error });
      return leaveUnasked(
        view,
        destination.client,
        urlFor(destination, { error, error_description }),
        view.t(texts.not_completed),
      );
    }
  }

  /** Proof that was given since the request arrived is as fresh as can be, for as long as a consent may take. */
  function isFreshEnough({ session }: Owner, { prompts, maxAge = Infinity, arrival: [, arrivedAt] }: Visit): boolean {
    const provedAt = authenticatedAt(session).getTime();
    const age = now() - provedAt;
    return (provedAt >= arrivedAt && age < timeToConsent) || (!prompts.includes('login') && age < maxAge);
  }

  /** The detour that a visitor has to take before they can be asked, if there is one. */
  async function detourFor(view: View, caller: Owner | undefined, visit: Visit): Promise<Reply | undefined> {
    const isUser = !!caller && !caller.record.guest;
    if (isUser) await authorize.user('authorizeClient', caller);
    const [, , wanted] = visit.arrival;
    if (isUser && wanted && wanted !== short(caller.record.id))
      throw new OAuthError('login_required', 'Another user is signed in than id_token_hint names.');
    if (isUser && isFreshEnough(caller, visit)) return undefined;

    if (visit.prompts.includes('none')) throw new OAuthError('login_required', 'The user has to sign in.');
    const query = { returnTo: pathOf(visit), ...loginHint(view, visit.loginHint) };
    return redirect(site.path(isUser ? reauthenticatePath : signInLink.path, query));
  }

  /** Any program can claim a public client's id with a port on loopback or an app's scheme (RFC 8252 §8.6). */
  async function needsConsent({ record }: Owner, { client, uri, access: wanted, prompts }: Visit): Promise<boolean> {
    if (prompts.includes('consent') || prompts.includes('select_account')) return true;
    if (!client.consent) return false;
    if (isUnverified(client) || (!client.confidential && !uri.startsWith('https:'))) return true;
    const held = await consents.find(record, client.id);
    return !held || !covers(held, wanted);
  }

  const isSomebodyElse = ({ record }: Owner, { loginHint: hint }: Visit) =>
    !!hint && !fields.logins.some(({ name }) => fold(String(record[name])) === fold(hint.trim()));

  async function allow(view: View, caller: Owner, visit: Visit): Promise<Screen | Reply> {
    const { client, uri: redirectUri, challenge, namesRedirectUri, nonce } = visit;
    const code = newCode();
    const pending = {
      id: grantIdOf(code),
      code: { hash: digest(code), challenge, redirectUri, namesRedirectUri, ...(nonce && { nonce }) },
    };
    await consents.grant(caller, client, visit.access, pending, { ...view.client, actorId: caller.record.id });
    return leaveFor(view, urlFor(visit, { code }));
  }

  async function ask(view: View, visit: Visit): Promise<Screen | Reply> {
    const caller = await view.signedIn();
    const detour = await detourFor(view, caller, visit);
    if (detour || !caller) return detour as Reply;
    const isSilent = visit.prompts.includes('none');
    const isNeeded = (await needsConsent(caller, visit)) || (!isSilent && isSomebodyElse(caller, visit));
    if (!isNeeded) return allow(view, caller, visit);
    if (isSilent) throw new OAuthError('consent_required', 'The user has to be asked.');

    const { client, uri } = visit;
    return consentScreen(view, {
      caller,
      client,
      access: visit.access,
      action: consentPath,
      hidden: { request: String(visit.query) },
      here: pathOf(visit),
      note: isOnWeb(uri) && !isOnLoopback(uri) ? fill(texts.leads_to, { place: placeOf(uri) }) : texts.leads_to_device,
    });
  }

  return [
    page({
      path: paths.authorize,
      described: { name: 'authorizeOAuthClient', summary: 'Where an OAuth client sends the browser, to get a code' },
      forwardedFromPost: authorizationParameters,
      leavesSite: true,
      async show(view) {
        // A link scanner's or a browser's prefetch must not be given a code.
        if (view.incoming.method === 'HEAD') throw new AuthError('method_not_allowed');
        return fetchStrictCookie(view, paths.authorize) ?? withVisit(view, view.query, (visit) => ask(view, visit));
      },
    }),
    page({
      path: consentPath,
      access: { impersonation: false },
      submit: (view) =>
        withVisit(view, new URLSearchParams(view.value('request')), async (visit) => {
          if (view.value('decision') !== 'allow')
            return leaveFor(
              view,
              urlFor(visit, { error: 'access_denied', error_description: 'The user has refused.' }),
            );
          return (await detourFor(view, view.caller, visit)) ?? allow(view, view.caller, visit);
        }),
    }),
  ];
}
