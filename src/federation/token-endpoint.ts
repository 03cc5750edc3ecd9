import { createPrivateKey } from 'node:crypto';
import { brand } from '../core/brand.js';
import type { ClientSettings } from './settings.js';

/** Apple takes a signed JWT for a client secret. One that is made for each request never has to be renewed. */
export async function clientSecretOf({ clientId, clientSecret }: ClientSettings, audience: string): Promise<string> {
  if (typeof clientSecret === 'string') return clientSecret;
  const { SignJWT } = await import('jose');
  return new SignJWT({ iss: clientSecret.teamId, sub: clientId, aud: audience })
    .setProtectedHeader({ alg: 'ES256', kid: clientSecret.keyId })
    .setIssuedAt()
    .setExpirationTime('5m')
    .sign(createPrivateKey(clientSecret.privateKey));
}

export class TokenRefusal extends Error {
  static readonly is = brand(this, 'TokenRefusal');

  /** `code` is RFC 6749's, where one fits. */
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

const gitHubCodes = new Map([
  ['bad_verification_code', 'invalid_grant'],
  ['incorrect_client_credentials', 'invalid_client'],
]);

/** Finds a refusal in any form: GitHub sends it with status 200, and Facebook as an object. */
export async function expectNoRefusal(answer: Response, secrets: readonly string[]): Promise<void> {
  const { error, error_description: description } = Object(
    await answer
      .clone()
      .json()
      .catch(() => undefined),
  );
  if (!error && answer.status !== 401) return;
  const code = typeof error === 'object' ? `${error.type} ${error.code}` : String(error ?? 'invalid_client');
  const said = [code, error?.message ?? description].filter(Boolean).join(': ');
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, '[secret]'), said);
  throw new TokenRefusal(gitHubCodes.get(code) ?? code, message);
}
