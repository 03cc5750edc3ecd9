import { z } from 'zod';
import { buildClient } from '../../client/client.js';
import { parts } from '../../client/parts.js';
import { route } from '../../http/route.js';
import type { Additions } from '../feature.js';
import type { Context } from './index.js';

function scriptFor(baseUrl: string): string {
  const { routes, ...functions } = parts;
  return `(() => {
const parts = { ${Object.entries(functions).map(([name, source]) => `${name}: ${source}`)}, routes: ${JSON.stringify(routes)} };
const createClient = (options) => (${buildClient})(parts, { baseUrl: ${JSON.stringify(baseUrl)}, ...options });
globalThis.doorward = { createClient, AuthError: parts.AuthError };
})();
`.replace(/^\s*(\/\/.*\n|\/\*\*.*\*\/\n)?/gm, '');
}

export function setup({ site }: Context) {
  let script: string | undefined;
  return {
    routes: [
      route({
        method: 'GET',
        path: '/client.js',
        name: 'getClientScript',
        summary: 'Get the client, for a script tag',
        answer: z.string(),
        givesType: 'text/javascript',
        headers: { 'cache-control': 'public, max-age=3600' },
        handle: async () => (script ??= scriptFor(site.url(''))),
      }),
    ],
  } satisfies Additions;
}
