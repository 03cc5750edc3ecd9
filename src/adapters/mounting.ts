import type { App } from '../http/app.js';
import { wellKnownPrefix } from '../http/well-known.js';

/**
 * The route that a request is for. `inner` is what a framework has left of the `whole` path, after the mount's own.
 * `isOthers` is for a request that the application should get a chance at.
 */
export function routeOf(app: App, whole: string, inner: string): { path: string | undefined; isOthers: boolean } {
  // Wherever the routes are mounted, the other documents at the root of the host are the application's.
  if (whole.startsWith(wellKnownPrefix) && !app.basePath.startsWith(wellKnownPrefix)) {
    const path = app.locate(whole);
    return { path, isOthers: path === undefined || !app.has(path) };
  }

  const mounted = inner !== whole;
  const located = app.locate(inner);
  // A mount may be only the first part of `baseUrl`'s path. Even so, no route is served under a second path.
  const isHalf = located !== undefined && !app.has(inner) && located === app.locate(whole);
  const path = mounted && !isHalf ? inner : located;
  // Where `baseUrl` has no path, every request lies under it, and only Doorward's own are Doorward's to answer.
  return { path, isOthers: path === undefined || (!mounted && path === inner && (inner === '/' || !app.has(inner))) };
}

/** What is left of a path after a mount, which may have parameters, such as `/:org/auth`. */
export function after(mount: string, path: string): string {
  const depth = mount.split('/').filter(Boolean).length;
  return `/${path
    .split('/')
    .slice(depth + 1)
    .join('/')}`;
}
