import { AuthError } from '../../core/errors.js';
import { isCleanText } from '../../core/json.js';
import { fill } from '../../core/text.js';
import { OAuthError } from '../../http/oauth.js';
import type { AccessRules } from './access.js';
import { type KnownClient, mayUse } from './client.js';
import type { Clients } from './clients.js';
import type { Access } from './collections.js';
import { isAmong } from './redirect-uris.js';
import { texts } from './texts.js';

/** Where the answer to a request goes, be it a code or an error. */
export interface Destination {
  client: KnownClient;
  uri: string;
  state: string | undefined;
}

export interface AuthorizationRequest extends Destination {
  access: Access;
  challenge: string;
  namesRedirectUri: boolean;
  nonce: string | undefined;
  prompts: readonly string[];
  /** In milliseconds. */
  maxAge: number | undefined;
  loginHint: string | undefined;
  idTokenHint: string | undefined;
  /** What has to be carried through a sign-in and the consent form. */
  query: URLSearchParams;
}

const carried = [
  ...['client_id', 'redirect_uri', 'response_type', 'scope', 'resource', 'state', 'nonce'],
  ...['code_challenge', 'code_challenge_method', 'prompt', 'max_age', 'login_hint'],
];

export const authorizationParameters = [...carried, 'id_token_hint', 'response_mode', 'request', 'request_uri'];

/** It has to fit into `returnTo`, with room for the path and for the mark of a sign-in. */
const longestQuery = 1750;

/** RFC 6749 §3.1: a parameter with no value is left out. */
const valuesIn = (query: URLSearchParams, name: string) => query.getAll(name).filter(Boolean);

/** Anyone can write the URI, so the page shows only one that cannot pass for a message. */
export function badRedirectUri({ id }: KnownClient, uri = ''): AuthError {
  const shown = { client: id, uri: /^[\w.+-]+:[!-~]{1,200}$/.test(uri) ? uri : 'redirect_uri' };
  return new AuthError('malformed_request', { detail: fill(texts.bad_redirect_uri, shown) });
}

/** Nothing may be sent to a URI before this has passed (RFC 6749 §4.1.2.1). @throws `malformed_request`, for the user to see */
export async function readDestination(clients: Clients, query: URLSearchParams): Promise<Destination> {
  const [id, ...otherIds] = valuesIn(query, 'client_id');
  const client = otherIds.length === 0 && (await clients.find(id));
  if (!client) throw new AuthError('malformed_request', { detail: texts.unknown_client });

  const named = valuesIn(query, 'redirect_uri');
  const [uri, ...others] = named.length > 0 ? named : client.redirectUris;
  if (!uri || others.length > 0 || !isAmong(client.redirectUris, uri)) throw badRedirectUri(client, uri);
  return { client, uri, state: valuesIn(query, 'state')[0]?.slice(0, 4000) };
}

const invalidRequest = (detail: string) => new OAuthError('invalid_request', detail);

/** @throws `OAuthError`, for the client */
export function readRequest(
  access: AccessRules,
  destination: Destination,
  query: URLSearchParams,
): AuthorizationRequest {
  function one(name: string): string | undefined {
    const [value, another] = valuesIn(query, name);
    if (another !== undefined) throw invalidRequest(`${name} is given twice.`);
    if (value !== undefined && !isCleanText(value)) throw invalidRequest(`${name} is malformed.`);
    return value;
  }

  if (one('request')) throw new OAuthError('request_not_supported', 'Send the parameters in the query.');
  if (one('request_uri')) throw new OAuthError('request_uri_not_supported', 'Send the parameters in the query.');
  if (!one('response_type')) throw invalidRequest('response_type is missing.');
  if (one('response_type') !== 'code')
    throw new OAuthError('unsupported_response_type', 'Only the code flow is offered.');
  if ((one('response_mode') ?? 'query') !== 'query') throw invalidRequest('response_mode can only be query.');
  if (!mayUse(destination.client, 'authorization_code'))
    throw new OAuthError('unauthorized_client', 'This client may not use the code flow.');

  const challenge = one('code_challenge') ?? '';
  if (one('code_challenge_method') !== 'S256' || !/^[\w-]{43}$/.test(challenge))
    throw invalidRequest('PKCE is required: send code_challenge, with code_challenge_method=S256.');
  const prompts = one('prompt')?.split(' ').filter(Boolean) ?? [];
  if (prompts.includes('none') && prompts.length > 1) throw invalidRequest('prompt=none goes with no other value.');
  const maxAge = one('max_age');
  if (maxAge !== undefined && !/^\d{1,10}$/.test(maxAge)) throw invalidRequest('max_age is no number of seconds.');
  const kept = new URLSearchParams([...query].filter(([name, value]) => value && carried.includes(name)));
  if (String(kept).length > longestQuery)
    throw invalidRequest(`The parameters may be ${longestQuery} characters long together.`);

  return {
    ...destination,
    state: one('state'),
    access: access.read(destination.client, { scope: one('scope'), resource: valuesIn(query, 'resource') }),
    challenge,
    namesRedirectUri: one('redirect_uri') !== undefined,
    nonce: one('nonce'),
    prompts,
    maxAge: maxAge === undefined ? undefined : Number(maxAge) * 1000,
    loginHint: one('login_hint'),
    idTokenHint: one('id_token_hint'),
    query: kept,
  };
}
