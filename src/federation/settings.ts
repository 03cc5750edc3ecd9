export type Claims = Readonly<Record<string, unknown>>;

export interface AppleKey {
  teamId: string;
  keyId: string;
  /** The text of the `.p8` file. */
  privateKey: string;
}

/** What the code flow needs to know of one provider. */
export interface ClientSettings {
  clientId: string;
  clientSecret: string | AppleKey;
  /** Left out: that of the preset with the provider's name. */
  issuer?: string | undefined;
  label?: string | undefined;
  scopes: readonly string[];
  clientAuthentication?: 'basic' | 'post' | undefined;
  tenant?: string | undefined;
  params: Readonly<Record<string, string>>;
  /** In milliseconds. */
  clockTolerance: number;
  fields?: ((claims: Claims) => Record<string, unknown>) | undefined;
}

/** RFC 6749 §3.3 */
export const scopeToken = /^[!#-[\]-~]+$/;
