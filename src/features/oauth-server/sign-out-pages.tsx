import { AuthError } from '../../core/errors.js';
import { fill } from '../../core/text.js';
import { type Reply, redirect } from '../../http/message.js';
import { Form } from '../../pages/form.js';
import { signInLink, toAccount } from '../../pages/navigation.js';
import { type Page, page, type Screen, type View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { actorIdOf } from '../../sessions/impersonation.js';
import type { Caller } from '../../sessions/session.js';
import { loginOf } from '../../users/record.js';
import { badRedirectUri } from './authorization-request.js';
import { isUnverified, type KnownClient } from './client.js';
import type { Hint } from './id-tokens.js';
import type { Context } from './index.js';
import { fetchStrictCookie, leaveUnasked } from './leaving.js';
import type { Parts } from './parts.js';
import { paths } from './paths.js';
import { isAmong, withParameters } from './redirect-uris.js';
import { texts } from './texts.js';

const confirmPath = '/ui/oauth/sign-out';
const parameters = ['id_token_hint', 'client_id', 'post_logout_redirect_uri', 'state'];

interface Request {
  hint: Hint | undefined;
  client: KnownClient | undefined;
  url: string | undefined;
}

/** A sign-out that a client begins (OpenID Connect RP-Initiated Logout 1.0). */
export function signOutPages({ site, fields, sessions }: Context, { clients, grants, idTokens }: Parts): Page[] {
  /** A hint that cannot be verified, as after a change of keys, only names its client. */
  async function read({ value }: View): Promise<Request> {
    const hint = value('id_token_hint') ? await idTokens.readHint(value('id_token_hint')) : undefined;
    const id = value('client_id') || (await idTokens.clientNamedIn(value('id_token_hint')));
    const client = await clients.find(id);
    if ((value('client_id') && !client) || (hint && hint.clientId !== id))
      throw new AuthError('malformed_request', { detail: texts.unknown_client });

    const uri = client && value('post_logout_redirect_uri');
    if (uri && !isAmong(client.postLogoutRedirectUris ?? client.redirectUris, uri)) throw badRedirectUri(client, uri);
    return { hint, client, url: uri ? withParameters(uri, { state: value('state') || undefined }) : undefined };
  }

  /** Ends the browser's session, and what the client was granted in it or in the user's other one that its ID token names. */
  async function signOut(
    view: View,
    caller: Caller | undefined,
    { hint, client, url }: Request,
  ): Promise<Screen | Reply> {
    const own = caller && { userId: caller.record.id, sessionId: caller.session.id };
    for (const { userId, sessionId } of [hint ?? [], own ?? []].flat())
      if (client && sessionId && userId === own?.userId)
        await grants.end({ userId, clientId: client.id, sessionId }, userId);
    if (caller) await sessions.revoke({ id: caller.session.id }, { ...view.client, actorId: actorIdOf(caller) });
    await view.cookies.endSession();
    const result =
      client && url ? leaveUnasked(view, client, url) : redirect(site.path(signInLink.path, { 'signed-out': '1' }));
    return 'status' in result ? result : { ...result, signedOut: true };
  }

  function ask(view: View, { record }: Caller): Screen {
    const hidden = Object.fromEntries(parameters.map((name) => [name, view.value(name)]));
    return {
      title: fill(texts.sign_out_title, { site: site.title }),
      lead: view.t(texts.sign_out_lead, { login: loginOf(fields, record) }),
      content: (
        <Form view={{ ...view, shownTo: record.id }} action={confirmPath} hidden={hidden} submit={pageTexts.sign_out} />
      ),
      links: [{ ...toAccount, label: texts.stay }],
    };
  }

  return [
    page({
      path: paths.signOut,
      described: { name: 'signOutByOAuthClient', summary: 'Where an OAuth client sends the browser, to sign it out' },
      forwardedFromPost: parameters,
      leavesSite: true,
      async show(view) {
        const again = fetchStrictCookie(view, paths.signOut);
        if (again) return again;
        const [request, caller] = [await read(view), await view.signedIn()];
        // Only the client that this very session has signed in to can have its ID token. Any other site has to ask.
        const isProved =
          request.client && !isUnverified(request.client) && request.hint?.sessionId === caller?.session.id;
        return caller && !isProved ? ask(view, caller) : signOut(view, caller, request);
      },
    }),
    page({
      path: confirmPath,
      isRepeatable: true,
      submit: async (view) => signOut(view, await view.signedIn(), await read(view)),
    }),
  ];
}
