import { unescape as percentDecode } from 'node:querystring';
import type { Client } from '../../core/client.js';
import { isKey, kindOfToken } from '../../core/token-kinds.js';
import { authorization, basicPair } from '../../http/credential.js';
import type { Incoming } from '../../http/message.js';
import { OAuthError } from '../../http/oauth.js';
import type { RouteRequest } from '../../http/request.js';
import type { OAuthClient } from './grants.js';
import type { Context } from './index.js';

export const invalidClient = () => new OAuthError('invalid_client', 'Give a key, with its id as client_id.');

interface Presented {
  id: string | undefined;
  key: string;
}

type Params = { client_id?: string; client_secret?: string };

/** Each way in which the request names its client: RFC 6749 §2.3.1, or a key in its usual header. */
function presentedIn(incoming: Incoming, params: Params): Presented[] {
  const presented: Presented[] = [];
  if (authorization(incoming, 'basic') !== undefined) {
    const [id, key] = basicPair(incoming) ?? ['', ''];
    presented.push({ id: percentDecode(id), key: percentDecode(key) });
  }
  if (params.client_secret) presented.push({ id: params.client_id, key: params.client_secret });
  const inHeaders = [incoming.header('x-client-key'), incoming.header('x-api-key'), authorization(incoming, 'bearer')];
  const key = inHeaders.find((each) => each !== undefined && isKey(each));
  if (key) presented.push({ id: undefined, key });
  return presented;
}

async function clientOf(
  { identities, apiKeys }: Context,
  key: string,
  client: Client,
): Promise<OAuthClient | undefined> {
  if (kindOfToken(key) === 'clientKey') {
    const app = await apiKeys?.clientApp(key, client);
    return app ? { id: app.id } : undefined;
  }
  const identity = await identities.check(key, client);
  return identity?.via === 'api_key' && identity.keyId ? { id: identity.keyId, identity } : undefined;
}

/** The client of a token route; `undefined` if the request names none. @throws `invalid_client`, `invalid_request` */
export async function authenticateClient(
  context: Context,
  { incoming, client }: RouteRequest,
  params: Params,
): Promise<OAuthClient | undefined> {
  const [presented, another] = presentedIn(incoming, params);
  if (another) throw new OAuthError('invalid_request', 'Authenticate the client in one way only.');
  // A client with no secret may still send its name, and an empty secret, by Basic.
  if (!presented?.key) return undefined;

  const found = await clientOf(context, presented.key, client);
  if (!found || (presented.id !== undefined && presented.id !== found.id)) throw invalidClient();
  return found;
}
