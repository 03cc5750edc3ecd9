// A browser's way from a client's site and back to it.
import { queryOf, type Reply, redirect } from '../../http/message.js';
import { forwardScreen } from '../../pages/layout.js';
import type { Screen, View } from '../../pages/page.js';
import { pageTexts } from '../../pages/texts.js';
import { isUnverified, type OAuthClient } from './client.js';
import { isOnLoopback, isOnWeb, placeOf } from './redirect-uris.js';
import { texts } from './texts.js';

/** A strict cookie stays behind when another site sends the browser here, and comes along from a page of this one. */
export function fetchStrictCookie(view: View, path: string): Screen | undefined {
  const { cookies, incoming, site } = view;
  if (!cookies.isStrict || incoming.header('sec-fetch-site') !== 'cross-site') return undefined;
  return forwardScreen(view, pageTexts.continue, `${site.path(path)}?${queryOf(incoming.url)}`);
}

/** After the user's own choice. A browser opens an app only from a page. */
export const leaveFor = (view: View, url: string): Screen | Reply =>
  isOnWeb(url) ? redirect(url) : forwardScreen(view, texts.go_back, url);

/** With no choice of the user's. Anyone can register a client, and must not get an open redirect by it (RFC 9700 §4.11.2). */
export function leaveUnasked(view: View, client: OAuthClient, url: string, lead?: string): Screen | Reply {
  if (!isUnverified(client) || isOnLoopback(url)) return leaveFor(view, url);
  const content = (
    <div class="stack">
      <p class="meta">{view.t(texts.leads_to, { place: placeOf(url) })}</p>
      <a class="button" href={url}>
        {view.t(pageTexts.continue)}
      </a>
    </div>
  );
  return { title: texts.go_back, icon: 'alert', ...(lead && { lead }), content };
}
