// A provider sends every browser back to `baseUrl`, while a cookie stays with the host that set it.
import type { Site } from '../core/site.js';
import { digest, newToken } from '../core/tokens.js';

const markOf = (origin: string) => digest(origin).slice(0, 8);

/** A `state` that also says on which of `origins` the browser has its cookie. */
export const newState = (origin: string | undefined): string => newToken() + (origin ? `.${markOf(origin)}` : '');

export function originIn(state: string, site: Site): string | undefined {
  const [, mark] = state.split('.');
  return [...site.origins].find((origin) => markOf(origin) === mark);
}
