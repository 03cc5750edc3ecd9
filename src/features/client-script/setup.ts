import { z } from 'zod';
import { route } from '../../http/route.js';
import type { Additions } from '../feature.js';
import type { Context } from './index.js';
import { script } from './script.generated.js';

export function setup({ site }: Context) {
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
        handle: async () => `((baseUrl) => { ${script} })(${JSON.stringify(site.url(''))});\n`,
      }),
    ],
  } satisfies Additions;
}
