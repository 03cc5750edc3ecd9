import { createHash, createPublicKey, type JsonWebKey, type KeyObject, sign, verify } from 'node:crypto';
import { kindOf, rsaBits } from './algorithms.js';
import { type Algorithm, algorithms, type JwtSettings } from './options.js';
import { readKey, wrongKey } from './read-key.js';

/** A key with the one algorithm that it may be used for under its `kid`. */
export interface NamedKey {
  kid: string;
  alg: string;
  key: KeyObject;
}

/** The application's own keys. None is stored, and of a pair only the public half is published. */
interface OwnKeys {
  signing: NamedKey | undefined;
  verifying: readonly NamedKey[];
  published: readonly JsonWebKey[];
}

function fits({ type, asymmetricKeyType, asymmetricKeyDetails, symmetricKeySize = 0 }: KeyObject, alg: Algorithm) {
  const kind = kindOf(alg);
  if (kind.type === 'secret') return type === 'secret' && symmetricKeySize >= kind.bytes;
  if (kind.type !== asymmetricKeyType) return false;
  if (kind.type === 'rsa') return (asymmetricKeyDetails?.modulusLength ?? 0) >= rsaBits;
  return kind.type !== 'ec' || kind.curve === asymmetricKeyDetails?.namedCurve;
}

function whyUnfit(key: KeyObject, alg: Algorithm): string {
  const kind = kindOf(alg);
  if (kind.type === 'secret' && key.type === 'secret') return `expected ${kind.bytes} characters or more for ${alg}.`;
  if (kind.type === 'rsa' && key.asymmetricKeyType === 'rsa')
    return `the key has ${key.asymmetricKeyDetails?.modulusLength} bits, and ${alg} needs ${rsaBits} or more.`;
  const needed =
    kind.type === 'ec'
      ? `an EC key on ${kind.crv}`
      : { secret: 'a secret', rsa: 'an RSA key', ed25519: 'an Ed25519 key' }[kind.type];
  const other = algorithms.find((each) => fits(key, each));
  return `${alg} needs ${needed}. ${other ? `This key goes with algorithm: "${other}".` : 'No algorithm takes this key.'}`;
}

const publicHalf = (key: KeyObject) => (key.type === 'private' ? createPublicKey(key) : key);

/** The same in every process and release, or tokens in flight would name no key. */
function kidOf(key: KeyObject, alg: Algorithm): string {
  const material = key.type === 'secret' ? key.export() : key.export({ type: 'spki', format: 'der' });
  const prefix = alg === 'HS256' ? 'kid ' : `${alg} kid `;
  return createHash('sha256').update(prefix).update(material).digest('base64url').slice(0, 16);
}

/** A JWK may have been put together from the halves of two pairs. */
function isWhole(privateKey: KeyObject): boolean {
  const [hash, data] = [privateKey.asymmetricKeyType === 'ed25519' ? null : 'sha256', Buffer.from('probe')];
  try {
    return verify(hash, data, publicHalf(privateKey), sign(hash, data, privateKey));
  } catch {
    return false;
  }
}

function read(given: string | object, alg: Algorithm, option: string) {
  const { key, kid, alg: stated } = readKey(given, kindOf(alg).type === 'secret', option);
  if (stated && stated !== alg) throw wrongKey(option, `the JWK’s "alg" is not ${alg}.`);
  if (!fits(key, alg)) throw wrongKey(option, whyUnfit(key, alg));
  // HS256 has been released as taking any text.
  if (
    key.type === 'secret' &&
    alg !== 'HS256' &&
    /-----BEGIN [A-Z ]*(PUBLIC KEY|CERTIFICATE)-----/.test(key.export().toString())
  )
    throw wrongKey(option, `${alg} needs a secret, and this is a public key.`);
  if (key.type === 'private' && !isWhole(key)) throw wrongKey(option, 'the key’s two halves do not belong together.');

  const half = publicHalf(key);
  const under = (each: Algorithm): NamedKey => ({ kid: kid ?? kidOf(half, each), alg: each, key: half });
  // So that a change of `algorithm` alone, as from HS256 to HS512, ends no token.
  const siblings = stated ? [] : algorithms.filter((each) => each !== alg && fits(key, each)).map(under);
  return { option, key, named: under(alg), siblings };
}

/** @throws `SetupError` */
export function readOwnKeys({ algorithm, key: keys = [], verifyKeys }: JwtSettings): OwnKeys {
  const own = keys.map((key, at) => read(key, algorithm, keys.length > 1 ? `jwt.key.${at}` : 'jwt.key'));
  const [first] = own;
  if (first?.key.type === 'public')
    throw wrongKey(first.option, 'this is a public key. Signing needs the private one.');
  const all = [...own, ...verifyKeys.map((each, at) => read(each.key, each.algorithm, `jwt.verifyKeys.${at}.key`))];

  const byKid = new Map<string, NamedKey>();
  for (const { option, named } of all) {
    const earlier = byKid.get(named.kid) ?? named;
    if (!earlier.key.equals(named.key)) throw wrongKey(option, 'another key has the same "kid".');
    byKid.set(named.kid, earlier);
  }

  return {
    signing: first && { ...first.named, key: first.key },
    verifying: [...all.map(({ named }) => named), ...own.flatMap(({ siblings }) => siblings)],
    published: [...byKid.values()]
      .filter(({ key }) => key.type === 'public')
      .map(({ kid, alg, key }) => ({ ...key.export({ format: 'jwk' }), kid, alg, use: 'sig' })),
  };
}
