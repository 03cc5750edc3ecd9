import { type Reply, redirect } from '../http/message.js';
import type { View } from './page.js';

/** Marks a request that has been sent on once. A proxy may hide the real host, so only this prevents a redirect loop. */
const sentOn = 'sent-on';

/** Sends the browser to this page of another host, with the same query. Gives nothing unless that is trusted, and the first time. */
export function sendOn({ site, query }: View, origin: string | undefined, path: string): Reply | undefined {
  const isTrusted = origin === site.origin || (!!origin && /^https?:/.test(origin) && site.origins.has(origin));
  if (!isTrusted || query.has(sentOn)) return undefined;
  return redirect(origin + site.path(path, { ...Object.fromEntries(query), [sentOn]: '1' }));
}
