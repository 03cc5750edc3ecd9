import type { Nonces } from '../../accounts/nonces.js';
import { warnOnce } from '../../core/logger.js';
import type { Scheme } from '../../http/credential.js';
import type { Context } from './index.js';
import type { Keys } from './keys.js';

/** How far a signature's time may be from the server's, either way. */
const tolerance = 5 * 60_000;
const maxBody = 1_048_576;

/** Any one of these pins down the whole URL. */
const targets = [['@target-uri'], ['@authority', '@request-target'], ['@authority', '@path', '@query']];

/** RFC 9421 with hmac-sha256. A signature must cover the method, the URL and any body, and carry a time and a nonce. */
export function signatureScheme({ site, logger, now }: Context, keys: Keys, nonces: Nonces): Scheme {
  const warn = warnOnce(
    logger,
    'A signed request’s body did not match its digest. If a body parser runs before the guard, put the guard first, or keep the bytes in req.rawBody.',
  );

  return {
    described: ['signature', { type: 'apiKey', in: 'header', name: 'Signature', description: 'RFC 9421, hmac-sha256' }],
    coversBody: true,
    isIn: (incoming) => incoming.header('signature-input') !== undefined,

    async check(incoming, client) {
      const { readSignature, isSignedWith, hasDigestOf } = await import('./signature.js');
      const signature = readSignature(incoming);
      if (!signature) return null;

      const { covered } = signature;
      const { keyid, nonce, created, expires = Infinity, alg = 'hmac-sha256' } = Object.fromEntries(signature.input[1]);
      if (
        typeof keyid !== 'string' ||
        typeof nonce !== 'string' ||
        typeof created !== 'number' ||
        alg !== 'hmac-sha256'
      )
        return null;
      const isTimely = () => Math.abs(now() - created * 1000) <= tolerance && now() < Number(expires) * 1000;
      if (!isTimely() || !covered.has('@method') || !targets.some((names) => names.every((name) => covered.has(name))))
        return null;

      // The application may be on another host than `baseUrl`, and a proxy may have rewritten Host.
      const host = incoming.header('host') ?? '';
      const origins = [
        site.origin,
        ...(/^[\w.:[\]-]+$/.test(host) ? [`${site.secure ? 'https' : 'http'}://${host}`] : []),
      ];
      const key = await keys.signing(keyid);
      if (
        !key ||
        !origins.some((origin) => isSignedWith(Buffer.from(key.secret), signature, incoming, origin + incoming.url))
      )
        return null;

      const body = await incoming.peek(maxBody);
      if (!body || (covered.has('content-digest') ? !hasDigestOf(incoming, body) : body.length > 0)) {
        if (covered.has('content-digest')) warn();
        return null;
      }
      // The body may have taken minutes. By now the key may be revoked, or the nonce's first use forgotten.
      const isFirstUse = isTimely() && (await nonces.spend([keyid, nonce], created * 1000 + tolerance));
      return isFirstUse ? keys.identityOf((await keys.signing(keyid))?.found, 'signature', client) : null;
    },
  };
}
