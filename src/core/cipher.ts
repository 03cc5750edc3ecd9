import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';

export interface Cipher {
  /** How many secrets are listed. */
  readonly secretCount: number;
  /** Encrypts under the first secret. The result opens only for the same `purpose`. */
  seal(plain: string, purpose: string): string;
  /** Tries every secret; `null` if none opens it. */
  open(sealed: string, purpose: string): string | null;
  /** Which of the secrets opens it, from 0; -1 if none does. */
  secretOf(sealed: string, purpose: string): number;
  /** A name for a guessable value, such as an address, that tells nothing without the secret. */
  pseudonym(value: string): string;
  /** The value's pseudonym under each secret, the first secret's first. Nobody else can make one, so it serves as a MAC. */
  pseudonyms(value: string): string[];
}

const ivLength = 12;
const authTagLength = 16;

/** AES-256-GCM and HMAC-SHA-256, with keys that HKDF draws from the secrets. */
export function createCipher(secrets: readonly [string, ...string[]]): Cipher {
  const derive = (secret: string, use: string) => Buffer.from(hkdfSync('sha256', secret, 'doorward', use, 32));
  const sealingKey = derive(secrets[0], 'seal');
  const openingKeys = secrets.map((secret) => derive(secret, 'seal'));
  const namingKeys = secrets.map((secret) => derive(secret, 'pseudonym'));
  const name = (key: Buffer, value: string) => createHmac('sha256', key).update(value).digest('base64url');

  function openWith(key: Buffer, bytes: Buffer, purpose: string): string | null {
    try {
      const decipher = createDecipheriv('aes-256-gcm', key, bytes.subarray(0, ivLength), { authTagLength });
      decipher.setAAD(Buffer.from(purpose)).setAuthTag(bytes.subarray(-authTagLength));
      return Buffer.concat([decipher.update(bytes.subarray(ivLength, -authTagLength)), decipher.final()]).toString();
    } catch {
      return null;
    }
  }

  return {
    secretCount: secrets.length,
    seal(plain, purpose) {
      const iv = randomBytes(ivLength);
      const cipher = createCipheriv('aes-256-gcm', sealingKey, iv, { authTagLength }).setAAD(Buffer.from(purpose));
      return Buffer.concat([iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString('base64url');
    },
    open(sealed, purpose) {
      const bytes = Buffer.from(sealed, 'base64url');
      return openingKeys.map((key) => openWith(key, bytes, purpose)).find((plain) => plain !== null) ?? null;
    },
    secretOf(sealed, purpose) {
      const bytes = Buffer.from(sealed, 'base64url');
      return openingKeys.findIndex((key) => openWith(key, bytes, purpose) !== null);
    },
    pseudonym: (value) => name(namingKeys[0] as Buffer, value),
    pseudonyms: (value) => namingKeys.map((key) => name(key, value)),
  };
}
