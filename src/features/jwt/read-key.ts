// Keys as applications have them: in files, in environment variables, and as objects.
import { createPrivateKey, createPublicKey, createSecretKey, type JsonWebKey, type KeyObject } from 'node:crypto';
import { types } from 'node:util';
import { isUint8Array } from '../../core/built-ins.js';
import { SetupError } from '../../core/errors.js';

interface ReadKey {
  key: KeyObject;
  /** What a JWK says of itself. */
  kid?: string | undefined;
  alg?: string | undefined;
}

/** The reason never quotes the key, and neither does a cause. */
export const wrongKey = (option: string, reason: string) => new SetupError(`Wrong option "${option}": ${reason}`);

const noKey = 'expected a key in PEM, a JWK or a KeyObject. Give the contents of a file, not its path.';

function privateOrPublic(input: string | { format: 'jwk'; key: JsonWebKey }, isPrivate: boolean, option: string) {
  try {
    return isPrivate ? createPrivateKey(input) : createPublicKey(input);
  } catch {
    throw wrongKey(option, 'the key is damaged or incomplete.');
  }
}

function fromJwk(jwk: JsonWebKey, option: string): ReadKey {
  if (typeof jwk.kty !== 'string') throw wrongKey(option, noKey);
  if (jwk.use !== undefined && jwk.use !== 'sig') throw wrongKey(option, 'the JWK’s "use" is not "sig".');
  const [kid, alg] = [jwk.kid, jwk.alg].map((each) => (typeof each === 'string' && each ? each : undefined));
  const key =
    jwk.kty === 'oct'
      ? createSecretKey(Buffer.from(typeof jwk.k === 'string' ? jwk.k : '', 'base64url'))
      : privateOrPublic({ format: 'jwk', key: jwk }, jwk.d !== undefined, option);
  return { key, kid, alg };
}

/** An environment variable may have quotes around it, and `\n` or spaces for its line breaks. So the lines are laid out anew. */
function fromPem(text: string, option: string): KeyObject {
  const blocks = [...text.replace(/\\+[rn]/g, '\n').matchAll(/-----BEGIN ([A-Z\d ]+)-----(.*?)-----END \1-----/gs)];
  const [, label, body = ''] =
    blocks.find(([, name]) => name?.endsWith('PRIVATE KEY')) ??
    blocks.find(([, name]) => /PUBLIC KEY$|^CERTIFICATE$/.test(name ?? '')) ??
    [];
  if (!label) {
    if (/^\s*(ssh|ecdsa)-\S+ AAAA/.test(text))
      throw wrongKey(option, 'this is a public key in OpenSSH’s format. Give the file without ".pub".');
    throw wrongKey(
      option,
      text.includes('-----BEGIN') ? 'the PEM has no key, or is cut off before its END line.' : noKey,
    );
  }
  if (label.startsWith('OPENSSH'))
    throw wrongKey(
      option,
      'the key is in OpenSSH’s own format. Convert an RSA or ECDSA key with "ssh-keygen -p -m PEM -f FILE", or make one with "openssl genpkey".',
    );
  if (label.startsWith('ENCRYPTED') || body.includes('Proc-Type: 4,ENCRYPTED'))
    throw wrongKey(option, 'the key is encrypted. Give createPrivateKey({ key, passphrase }), from node:crypto.');
  const lines = body.replace(/\s/g, '').replace(/.{1,64}/g, '$&\n');
  const pem = `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
  return privateOrPublic(pem, label.endsWith('PRIVATE KEY'), option);
}

function parseJwk(text: string, option: string): JsonWebKey {
  try {
    return JSON.parse(text);
  } catch {
    throw wrongKey(option, 'the JWK is not valid JSON.');
  }
}

/** Text and bytes are a secret only where the algorithm takes one. Guessing could make a public key into a secret. */
export function readKey(given: string | object, isSecret: boolean, option: string): ReadKey {
  if (types.isKeyObject(given)) return { key: given };
  if (typeof given !== 'string' && !isUint8Array(given)) return fromJwk(given as JsonWebKey, option);
  const bytes = Buffer.from(given);
  if (isSecret) return { key: createSecretKey(bytes) };
  const text = bytes.toString().trim();
  return text.startsWith('{') ? fromJwk(parseJwk(text, option), option) : { key: fromPem(text, option) };
}
