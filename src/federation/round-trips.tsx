import type { Authenticators } from '../accounts/authenticators.js';
import type { Authorize, Owner } from '../accounts/authorize.js';
import { type DefineFlowTokens, stepIsOver } from '../accounts/flow-tokens.js';
import type { Client } from '../core/client.js';
import { AuthError, isRefusal } from '../core/errors.js';
import type { Site } from '../core/site.js';
import { newToken } from '../core/tokens.js';
import { isOnOtherHost, otherOriginOf } from '../http/hosts.js';
import { type Reply, redirect } from '../http/message.js';
import type { RouteRequest } from '../http/request.js';
import { carryOn } from '../pages/journey.js';
import { ButtonLink, forwardScreen } from '../pages/layout.js';
import { destination, toSignIn } from '../pages/navigation.js';
import type { Screen, View } from '../pages/page.js';
import { sendOn } from '../pages/send-on.js';
import { pageTexts } from '../pages/texts.js';
import type { Sessions } from '../sessions/sessions.js';
import { createAuthorizations, type OpenRequest, type Purpose } from './authorizations.js';
import { newState, originIn } from './hosts.js';
import type { Provider } from './provider.js';
import { federationTexts as texts } from './texts.js';

interface Parts {
  site: Site;
  sessions: Sessions;
  authenticators: Authenticators;
  authorize: Authorize;
  defineFlowTokens: DefineFlowTokens;
  now: () => number;
}

/** Login CSRF: a provider may approve with no prompt, so a link on another site must not be enough to sign a visitor in. */
function isUnasked({ incoming, site }: View): boolean {
  const referrer = incoming.header('referer') ?? '';
  return (
    incoming.header('sec-fetch-site') === 'cross-site' &&
    !(URL.canParse(referrer) && site.origins.has(new URL(referrer).origin))
  );
}

/** Takes a browser to a provider and back. What the answer means is the caller's to say. */
export function createRoundTrips(parts: Parts) {
  const { site, sessions, authenticators } = parts;
  const authorizations = createAuthorizations(parts);

  /** Leaves an authorization request in the browser, and gives the URL to send it to. */
  async function depart(
    request: RouteRequest,
    provider: Provider,
    { returnTo, loginHint, ...purpose }: Purpose & { returnTo: unknown; loginHint?: string | undefined },
  ): Promise<string> {
    const attempt = { state: newState(otherOriginOf(request.incoming, site)), nonce: newToken(), verifier: newToken() };
    const url = await provider.urlFor(attempt, { signInAgain: !!purpose.reauthenticate, loginHint });
    authorizations.keep(request, {
      ...attempt,
      ...purpose,
      provider: provider.name,
      returnTo: site.safeTarget(returnTo),
    });
    return url;
  }

  /** The back button, or a tab that was left open while they signed in in another. */
  async function answerLate(view: View, request: OpenRequest | undefined): Promise<Reply> {
    const wasSignIn = !request?.linkTo && !request?.reauthenticate && !request?.trial;
    const caller = wasSignIn && (await view.signedIn());
    if (caller && !caller.record.guest) return redirect(destination(view));
    throw stepIsOver(request ? 'token_expired' : 'token_invalid');
  }

  return {
    depart,

    /** Answers the page, at `path`, that begins a sign-in. */
    async begin(view: View, provider: Provider, path: string, loginHint?: string): Promise<Screen | Reply> {
      // The provider's answer is handed back to no host but a trusted one, so any other begins at `baseUrl`.
      const isAstray = isOnOtherHost(view.incoming, site) && !otherOriginOf(view.incoming, site);
      const toBase = isAstray && sendOn(view, site.origin, path);
      if (toBase) return toBase;
      if (isUnasked(view))
        return {
          title: provider.say(texts.continue_with),
          content: <ButtonLink view={view} link={{ label: pageTexts.continue, path }} />,
          links: [toSignIn],
        };

      const { client } = view;
      const token = (await sessions.check(client.token ?? '', client))?.record.guest ? client.token : undefined;
      return redirect(await depart(view, provider, { returnTo: view.value('returnTo'), loginHint, token }));
    },

    /** Answers the page, at `path`, that the browser comes back to. `answer` gets only a request of this browser that is still open, and redirects. */
    async arrive(
      arrival: View,
      provider: Provider,
      path: string,
      answer: (view: View, request: OpenRequest) => Promise<Reply>,
    ): Promise<Screen | Reply> {
      const state = arrival.query.get('state') ?? '';
      const held = authorizations.find(arrival, provider, state);
      const handedBack = !held && sendOn(arrival, originIn(state, site), path);
      if (handedBack) return handedBack;

      carryOn(held?.returnTo);
      const request = held?.request;
      const view: View = {
        ...arrival,
        client: { ...arrival.client, token: request?.token ?? arrival.client.token },
        // Of the query, the provider's answer is all that counts.
        value: (name) => (name === 'returnTo' && held?.returnTo) || '',
      };
      const reply = await (!request || request.isLate ? answerLate(view, request) : answer(view, request)).catch(
        (error) => {
          // After an outage the page offers to try again, which takes the request.
          if (isRefusal(error) && error.status !== 429) request?.close();
          throw error;
        },
      );
      request?.close();
      return view.cookies.isStrict ? forwardScreen(view, pageTexts.continue, reply.headers.location as string) : reply;
    },

    async toReauthenticate(owner: Owner): Promise<Purpose> {
      await parts.authorize.user('reauthenticate', owner);
      return { reauthenticate: owner.session.id };
    },

    /** Makes a session fresh, if `userIdOf` finds that its own user has come back from the provider. */
    async reauthenticate(
      provider: Provider,
      sessionId: string,
      userIdOf: () => Promise<string | undefined>,
      client: Client,
    ): Promise<void> {
      const owner = await sessions.checkId(sessionId, client);
      if (!owner) throw new AuthError('unauthenticated');
      const { record, session } = owner;
      // A provider stands in for neither a password nor a second factor.
      if (record.password !== null || (await authenticators.factorsDemanded(record.id)).length > 0)
        throw new AuthError('reauthentication_required');
      if ((await userIdOf()) !== record.id)
        throw new AuthError('forbidden', { detail: provider.say(texts.other_identity) });
      const by = { ...client, actorId: record.id };
      await sessions.markAuthenticated(session, { method: 'provider', isSecondFactor: false }, by);
    },
  };
}

export type RoundTrips = ReturnType<typeof createRoundTrips>;
