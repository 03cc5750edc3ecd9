import type { Additions } from '../feature.js';
import type { Context } from './index.js';
import { signInPages } from './pages.js';
import { signInRoutes } from './routes.js';
import { createCalls } from './sign-in.js';

export function setup(context: Context) {
  const calls = createCalls(context);
  return { calls, routes: signInRoutes(context, calls), pages: signInPages(context, calls) } satisfies Additions;
}
