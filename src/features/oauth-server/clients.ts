import { unescape as percentDecode } from 'node:querystring';
import { SetupError } from '../../core/errors.js';
import { isCleanText } from '../../core/json.js';
import { digest, isSame } from '../../core/tokens.js';
import { authorization, basicPair } from '../../http/credential.js';
import type { Incoming } from '../../http/message.js';
import { OAuthError } from '../../http/oauth.js';
import type { KnownClient } from './client.js';
import type { ClientRecord } from './collections.js';
import type { Context } from './index.js';
import type { Settings } from './options.js';

type Parameters = { client_id?: string | undefined; client_secret?: string | undefined };

export const invalidClient = () =>
  new OAuthError('invalid_client', 'The client is unknown, or its secret is missing or wrong.');

/** RFC 6749 §2.3.1 has both parts of Basic form-encoded, and many clients leave that out. */
const spellingsOf = (text: string) => [text, percentDecode(text.replaceAll('+', ' '))];

function presentedIn(incoming: Incoming, { client_id: id, client_secret: secret }: Parameters) {
  if (authorization(incoming, 'basic') === undefined) return { id, secrets: secret ? [secret] : [] };
  if (secret) throw new OAuthError('invalid_request', 'Authenticate the client in one way only.');
  const [name, password] = basicPair(incoming) ?? ['', ''];
  if (id !== undefined && id !== percentDecode(name)) throw invalidClient();
  return { id: percentDecode(name), secrets: password ? spellingsOf(password) : [] };
}

/** Finds the clients of the options and of the database, and tells which of them a request is from. */
export function createClients({ collections, tokenService }: Context, { clients, registration }: Settings) {
  const fromOptions = new Map<string, KnownClient>();
  for (const { secret, ...client } of clients) {
    // An ID token's audience is its client's id, and no API may take that for its own.
    if (fromOptions.has(client.id) || client.id === tokenService.audience)
      throw new SetupError(
        `Option "oauthServer.clients": another client, or "jwt.audience", has the id "${client.id}".`,
      );
    const secretHash = secret ? digest(secret) : null;
    fromOptions.set(client.id, { ...client, confidential: !!secret, source: 'options', secretHash });
  }

  function ofRecord({ id, settings, secretHash, standing }: ClientRecord): KnownClient {
    const client = { id, ...settings, confidential: secretHash !== null, secretHash };
    if (standing === 'admin') return { ...client, source: 'admin' };
    return { ...client, scopes: registration ? (registration.scopes ?? null) : [], source: 'registration' };
  }

  async function find(id: unknown): Promise<KnownClient | undefined> {
    if (!isCleanText(id) || !id || id.length > 100) return undefined;
    const record = fromOptions.has(id) ? undefined : await collections.clients.get('id', id);
    return record ? ofRecord(record) : fromOptions.get(id);
  }

  return {
    fromOptions: fromOptions as ReadonlyMap<string, KnownClient>,
    ofRecord,
    find,

    /** A public client only names itself. @throws `invalid_client` */
    async authenticate(incoming: Incoming, parameters: Parameters): Promise<KnownClient> {
      const { id, secrets } = presentedIn(incoming, parameters);
      if (!id) throw new OAuthError('invalid_client', 'client_id is missing.');
      const client = await find(id);
      const { secretHash } = client ?? {};
      const isProved = secretHash ? secrets.some((each) => isSame(digest(each), secretHash)) : secrets.length === 0;
      if (!client || !isProved) throw invalidClient();
      return client;
    },
  };
}

export type Clients = ReturnType<typeof createClients>;
