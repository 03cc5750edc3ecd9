import { AuthError } from '../../core/errors.js';
import { readInput, readText } from '../../core/input.js';
import { kindOfToken } from '../../core/token-kinds.js';
import type { Scheme } from '../../http/credential.js';
import { inSlots } from '../../pages/slots.js';
import { isActive } from '../../users/record.js';
import type { Additions } from '../feature.js';
import { createActs } from './acts.js';
import { createAdminParts } from './admin.js';
import { digestScheme } from './digest.js';
import type { ApiKeyCalls, Context, Options } from './index.js';
import { clientKeyInput } from './key.js';
import { createKeys, type Keys } from './keys.js';
import { keyPages, keysCard } from './pages.js';
import { keyRoutes } from './routes.js';
import { signatureScheme } from './signed-requests.js';

function headerScheme(keys: Keys): Scheme {
  return {
    described: ['apiKey', { type: 'apiKey', in: 'header', name: 'X-API-Key' }],
    isIn(incoming) {
      const token = incoming.header('x-api-key');
      if (token === undefined) return false;
      const kind = kindOfToken(token);
      return kind !== 'tenantKey' && !(kind === 'clientKey' && incoming.header('x-client-key') === undefined);
    },
    check: (incoming, client) => keys.check(incoming.header('x-api-key') as string, client),
  };
}

export function setup(context: Context, { maxPerUser }: Options) {
  const { nonces, users } = context;
  const keys = createKeys(context, maxPerUser);
  const acts = createActs(context, keys);
  const admin = createAdminParts(context, keys, acts);
  const userOf = (userId: string) => users.get(readText('userId', userId));

  const calls: ApiKeyCalls = {
    apiKeys: {
      async create(userId, input) {
        const found = await userOf(userId);
        const record = found && (await context.signIns.liftEndedBan(found));
        if (!record || !isActive(record)) throw new AuthError(record?.disabledAt ? 'disabled' : 'not_found');
        return acts.createFor(record, input);
      },
      async list(userId) {
        const record = await userOf(userId);
        return record ? keys.list(record) : [];
      },
      revoke: async (id) => keys.revoke({ id: readText('id', id) }),
    },
    clientKeys: {
      create: async (input) => keys.create(null, readInput(clientKeyInput, input)),
      list: () => keys.list(null),
      revoke: async (id) => keys.revoke({ id: readText('id', id), userId: null }),
    },
  };

  return {
    calls,
    provides: { apiKeys: keys },
    schemes: [headerScheme(keys), signatureScheme(context, keys, nonces), digestScheme(context, keys, nonces)],
    afterUserSaved: [keys.dropEnded],

    routes: [...keyRoutes(acts), ...admin.routes],
    pages: [...keyPages(context, acts), ...admin.pages],
    slots: inSlots({
      ...admin.slots,
      accountCards: [
        {
          section: 'keys',
          order: 50,
          render: async (view) => !view.caller.record.guest && keysCard(view, await acts.list(view.caller)),
        },
      ],
    }),
  } satisfies Additions;
}
