import { z } from 'zod';
import type { Actor } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { displayName } from '../../core/input.js';
import { digest, newStamp } from '../../core/tokens.js';
import { OAuthError } from '../../http/oauth.js';
import { insertWithinLimit } from '../../store/within-limit.js';
import { type GrantType, wireNameOf } from './client.js';
import { clientShape } from './client-input.js';
import type { ClientRecord } from './collections.js';
import type { Context } from './index.js';
import { placeOf } from './redirect-uris.js';
import { newSecret, selfRegistered } from './stored-clients.js';

export const authMethods = ['client_secret_basic', 'client_secret_post', 'none'] as const;

/** Each takes a user's consent. */
const openGrants: GrantType[] = ['authorization_code', 'refresh_token', 'device_code'];

/** One that no user has allowed anything is forgotten after this. */
const unusedFor = 86_400_000;

/** RFC 7591 §2. What else a client says of itself, such as its logo, is neither kept nor fetched. */
export const metadataInput = z.object({
  redirect_uris: clientShape.redirectUris.optional(),
  post_logout_redirect_uris: clientShape.redirectUris.optional(),
  // Marks that nobody sees could make one name look like another.
  client_name: z
    .string()
    .max(1000)
    .overwrite((name) => name.replace(/\p{C}/gu, ''))
    .optional(),
  grant_types: z.array(z.string()).max(20).optional(),
  response_types: z.array(z.literal('code')).max(20).optional(),
  token_endpoint_auth_method: z.enum(authMethods).optional(),
  id_token_signed_response_alg: z.literal('RS256').optional(),
});

function readMetadata(values: Record<string, unknown>) {
  const result = metadataInput.safeParse(
    Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null)),
  );
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const name = String(issue?.path[0]);
  throw new OAuthError(
    name.endsWith('_uris') ? 'invalid_redirect_uri' : 'invalid_client_metadata',
    `${name}: ${issue?.message}`,
  );
}

/** Makes what lets a client register itself. Nobody vouches for it, so it always needs a user's consent. */
export function createRegister({ store, limits, collections, now }: Context, max: number) {
  const collection = collections.clients;

  /** A flood of registrations pushes out only others that nobody uses. */
  async function insert(record: ClientRecord): Promise<void> {
    const steps = {
      count: () => collection.count(selfRegistered),
      insert: () => collection.insert(record),
      withdraw: () => collection.delete({ id: record.id }),
    };
    for (let round = 0; round < 20; round++) {
      if (await insertWithinLimit(max, steps)) return;
      const [oldest] = await collection.find({ standing: 'unused' }, { sort: 'createdAt', limit: 1 });
      if (!oldest) break;
      await collection.delete({ id: oldest.id, standing: 'unused' });
    }
    throw new AuthError('rate_limited', { detail: 'No more clients can register.', retryAfter: 3600 });
  }

  return (values: Record<string, unknown>, by: Actor) =>
    limits.run('registration', by, async () => {
      const metadata = readMetadata(values);
      const { redirect_uris: redirectUris = [], grant_types: asked = ['authorization_code'] } = metadata;
      const grants = openGrants.filter((type) => asked.includes(wireNameOf(type)));
      if (!grants.some((type) => type !== 'refresh_token'))
        throw new OAuthError('invalid_client_metadata', 'grant_types needs authorization_code or the device grant.');
      const [first] = redirectUris;
      if (!first && grants.includes('authorization_code'))
        throw new OAuthError('invalid_redirect_uri', 'redirect_uris is missing.');

      const id = store.newId();
      const method = metadata.token_endpoint_auth_method ?? 'client_secret_basic';
      const secret = method === 'none' ? undefined : newSecret();
      const name = displayName.safeParse(metadata.client_name?.slice(0, 100)).data ?? (first ? placeOf(first) : id);
      const postLogoutRedirectUris = metadata.post_logout_redirect_uris ?? [];
      await insert({
        id,
        settings: {
          name,
          redirectUris,
          postLogoutRedirectUris,
          consent: true,
          grants,
          scopes: null,
          resources: null,
          introspects: [],
        },
        secretHash: secret ? digest(secret) : null,
        standing: 'unused',
        createdAt: new Date(now()),
        forgetAt: new Date(now() + unusedFor),
        revision: newStamp(),
      });
      return {
        client_id: id,
        client_id_issued_at: Math.floor(now() / 1000),
        ...(secret && { client_secret: secret, client_secret_expires_at: 0 }),
        client_name: name,
        redirect_uris: redirectUris,
        post_logout_redirect_uris: postLogoutRedirectUris,
        grant_types: grants.map(wireNameOf),
        response_types: grants.includes('authorization_code') ? ['code'] : [],
        token_endpoint_auth_method: method,
      };
    });
}
