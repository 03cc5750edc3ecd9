import type { NamedKey } from './own-keys.js';
import type { Rotation } from './rotation.js';

/** What Doorward reads from an access token whose signature it has verified. */
export interface AccessClaims {
  sub: string;
  audiences: readonly unknown[];
  /** The session, the API key or the OAuth client's grant that it stands for. It is good only while that is. */
  sid: string | undefined;
  keyId: string | undefined;
  grantId: string | undefined;
  scopes: string[] | null;
  expiresAt: Date;
}

/** What the OAuth server is given of the keys and tokens. */
export interface TokenService {
  /** That of the users' own access tokens. */
  readonly audience: string;
  /** How long an access token lasts, in milliseconds. */
  readonly ttl: number;
  readonly rotation: Rotation;
  /** Signs an access token that ends after `ttl`, or at the first of `ends`. `lifetime` is in seconds. */
  sign(claims: object, ends: readonly Date[]): Promise<{ token: string; lifetime: number }>;
  /** The claims of a genuine access token that has not expired, whatever its audience. */
  read(token: string, mayHaveExpired?: boolean): Promise<AccessClaims | undefined>;
  /** The RS256 key that signs ID tokens. */
  idTokenKey(): Promise<NamedKey>;
  findKey(kid: string, alg: string): Promise<NamedKey | undefined>;
}
