import { hash } from 'node:crypto';
import type { Nonces } from '../../accounts/nonces.js';
import { isCleanText } from '../../core/json.js';
import { isSame, newStamp } from '../../core/tokens.js';
import { authorization, type Scheme } from '../../http/credential.js';
import type { Incoming } from '../../http/message.js';
import type { Context } from './index.js';
import type { Keys } from './keys.js';

const nonceLife = 5 * 60_000;

type Params = Partial<Record<string, string>>;

/** `name=token` or `name="quoted string"`, with commas between (RFC 9110 §11.2). Anything else gives none. */
function paramsOf(incoming: Incoming): Params {
  const text = authorization(incoming, 'digest') ?? '';
  const found = [...text.matchAll(/([\w-]+) *= *(?:"((?:[^"\\]|\\.)*)"|([^\s",]+)) *(?:, *|$)/gy)];
  const params = Object.fromEntries(
    found.map(([, name = '', quoted, bare]) => [name.toLowerCase(), bare ?? quoted?.replace(/\\(.)/g, '$1')]),
  );
  return found.map(([whole]) => whole).join('') === text && Object.keys(params).length === found.length ? params : {};
}

/** RFC 7616 §3.4.1, for SHA-256 and the quality of protection "auth". */
export function digestResponse(
  { username, realm, nonce, nc, cnonce, uri }: Params,
  method: string,
  secret: string,
): string {
  const sha256 = (...parts: unknown[]) => hash('sha256', parts.join(':'));
  return sha256(sha256(username, realm, secret), nonce, nc, cnonce, 'auth', sha256(method, uri));
}

/** Challenge and response, with a signing key's id as the user name. A nonce carries its own time and MAC, so a challenge writes nothing. */
export function digestScheme({ cipher, site, now }: Context, keys: Keys, nonces: Nonces): Scheme {
  function endOf(nonce = ''): number | undefined {
    const [end, random, mac = ''] = nonce.split('.');
    return cipher.pseudonyms(`digest ${end}.${random}`).some((own) => isSame(own, mac)) ? Number(end) : undefined;
  }

  return {
    described: ['digest', { type: 'http', scheme: 'digest' }],
    isIn: (incoming) => authorization(incoming, 'digest') !== undefined,

    async check(incoming, client) {
      const params = paramsOf(incoming);
      const { username, realm, uri, algorithm, qop, nonce = '', nc = '', cnonce, response = '' } = params;
      const end = endOf(nonce) ?? 0;
      const isForUs =
        realm === site.name && uri === incoming.url && algorithm?.toUpperCase() === 'SHA-256' && qop === 'auth';
      if (!isForUs || end <= now() || !/^[\da-f]{8}$/i.test(nc) || !cnonce || !isCleanText(username)) return null;

      const key = await keys.signing(username);
      if (!key || !isSame(digestResponse(params, incoming.method, key.secret), response.toLowerCase())) return null;
      return (await nonces.spend([username, nonce, nc], end)) ? keys.identityOf(key.found, 'digest', client) : null;
    },

    challenge(incoming) {
      // A browser would put up a password dialog, and holds no key.
      if (incoming.header('sec-fetch-site')) return undefined;
      const stale = (endOf(paramsOf(incoming).nonce) ?? Infinity) <= now();
      const start = `${now() + nonceLife}.${newStamp()}`;
      return `Digest realm="${site.name}", qop="auth", algorithm=SHA-256, nonce="${start}.${cipher.pseudonym(`digest ${start}`)}"${stale ? ', stale=true' : ''}`;
    },
  };
}
