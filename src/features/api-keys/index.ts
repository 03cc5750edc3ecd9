import { z } from 'zod';
import { AuthError } from '../../core/errors.js';
import { readInput, readText } from '../../core/input.js';
import { type Duration, group, switchable } from '../../core/options.js';
import { kindOfToken } from '../../core/token-kinds.js';
import { isActive } from '../../users/record.js';
import { allSwitchedOff, type Core, defineFeature, type Started } from '../feature.js';
import { createActs } from './acts.js';
import { joinAdmin } from './admin.js';
import { digestScheme } from './digest.js';
import { type ApiKey, clientKeyInput, kept } from './key.js';
import { createKeys, type Keys } from './keys.js';
import { keyPages, keysCard } from './pages.js';
import { keyRoutes } from './routes.js';
import { signatureScheme } from './signed-requests.js';
import { texts } from './texts.js';

export interface ApiKeyOptions {
  /** API keys, client keys, signed requests and Digest. `maxPerUser` is 100 by default. */
  apiKeys?: boolean | { maxPerUser?: number };
}

interface NewClientKey {
  name: string;
  /** Default: it lasts until it is revoked. */
  ttl?: Duration;
  /** The addresses and CIDR ranges that may use it. */
  ips?: readonly string[];
  rateLimit?: { max: number; per: Duration };
}

/** `key` is given this once. */
type Made = Promise<{ apiKey: ApiKey; key: string }>;

export interface ApiKeyCalls {
  readonly apiKeys: {
    create(userId: string, key: NewClientKey & { scopes?: readonly string[]; signing?: boolean }): Made;
    list(userId: string): Promise<ApiKey[]>;
    /** Says whether there was such a key. When it returns, no process accepts it. */
    revoke(id: string): Promise<boolean>;
  };
  /** Keys that name a calling application, and no user. */
  readonly clientKeys: {
    create(key: NewClientKey): Made;
    list(): Promise<ApiKey[]>;
    revoke(id: string): Promise<boolean>;
  };
}

function join(core: Core, keys: Keys): void {
  const { identities, schemes, nonces } = core;
  identities.keys = keys;
  schemes.push(
    {
      described: ['apiKey', { type: 'apiKey', in: 'header', name: 'X-API-Key' }],
      isIn(incoming) {
        const token = incoming.header('x-api-key');
        return (
          token !== undefined && !(kindOfToken(token) === 'clientKey' && incoming.header('x-client-key') === undefined)
        );
      },
      check: (incoming, client) => keys.check(incoming.header('x-api-key') as string, client),
    },
    signatureScheme(core, keys, nonces),
    digestScheme(core, keys, nonces),
  );
}

export const apiKeys = defineFeature({
  options: { apiKeys: switchable(group({ maxPerUser: z.int().min(1).max(1000).default(100) }), 'off') },
  texts,
  keeps: [kept],
  start(core, { apiKeys: options }): Started<ApiKeyCalls> {
    const off = allSwitchedOff('apiKeys', ['create', 'list', 'revoke']);
    if (!options) return { calls: { apiKeys: off, clientKeys: off } };

    const keys = createKeys(core, options.maxPerUser);
    const acts = createActs(core, keys);
    const userOf = (userId: string) => core.users.get(readText('userId', userId));
    join(core, keys);
    core.slots.accountCards.push(
      async (view) => !view.caller.record.guest && keysCard(view, await acts.list(view.caller)),
    );

    const calls: ApiKeyCalls = {
      apiKeys: {
        async create(userId, input) {
          const record = await userOf(userId);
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
    const admin = joinAdmin(core, keys, acts);
    return { calls, routes: [...keyRoutes(acts), ...admin.routes], pages: [...keyPages(acts), ...admin.pages] };
  },
});
