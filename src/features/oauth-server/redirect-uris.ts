import { browserSchemes } from '../../core/site.js';

const onLoopback = /^(http:\/\/(?:127\.0\.0\.1|\[::1\]|localhost))(?::\d{1,5})?(?=[/?]|$)/;

/** A program on the user's own machine listens there. */
export const isOnLoopback = (uri: string) => onLoopback.test(uri);

export const isOnWeb = (uri: string) => /^https?:/.test(uri);

/** It is on https, on loopback, or under an app's own scheme (RFC 8252 §7), and has no fragment, credentials or wildcard. */
export function isRedirectUri(uri: string): boolean {
  if (uri.length > 500 || !/^[a-z][a-z\d+.-]*:[!-~]+$/.test(uri) || /[#*\\]/.test(uri) || !URL.canParse(uri))
    return false;
  const { username, password } = new URL(uri);
  return !username && !password && (/^https:\/\/[^/]/.test(uri) || isOnLoopback(uri) || !browserSchemes.test(uri));
}

/** Text for text, but for the port on loopback, which a program gets only when it starts to listen (RFC 8252 §7.3). */
export function isAmong(registered: readonly string[], uri: string): boolean {
  const withoutPort = (each: string) => each.replace(onLoopback, '$1');
  return registered.some((each) => withoutPort(each) === withoutPort(uri)) && URL.canParse(uri);
}

/** The URI's own query stays as it was written (RFC 6749 §3.1.2). */
export function withParameters(uri: string, parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return given.length > 0 ? `${uri}${uri.includes('?') ? '&' : '?'}${new URLSearchParams(given)}` : uri;
}

/** What a person can judge a destination by: its host, or an app's scheme. */
export const placeOf = (uri: string) => (isOnWeb(uri) ? new URL(uri).host : new URL(uri).protocol);
