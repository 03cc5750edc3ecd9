import { route } from '../../http/route.js';
import { statusOf } from '../../http/schemas.js';
import type { Additions } from '../feature.js';
import type { Context } from './index.js';

export function setup({ store }: Context) {
  return {
    routes: [
      route({
        method: 'GET',
        path: '/health',
        name: 'getHealth',
        summary: 'Say that the process is up',
        answer: statusOf('ok'),
        handle: async () => ({ status: 'ok' as const }),
      }),
      route({
        method: 'GET',
        path: '/ready',
        name: 'getReadiness',
        summary: 'Say whether the database answers',
        answer: statusOf('ready'),
        async handle() {
          await store.ping();
          return { status: 'ready' as const };
        },
      }),
    ],
  } satisfies Additions;
}
