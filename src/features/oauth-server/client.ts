/** The grants of RFC 6749 and RFC 8628, by their short names. */
export const grantTypes = ['authorization_code', 'refresh_token', 'client_credentials', 'device_code'] as const;

export type GrantType = (typeof grantTypes)[number];

export const wireNameOf = (type: GrantType) =>
  type === 'device_code' ? 'urn:ietf:params:oauth:grant-type:device_code' : type;

export interface OAuthClientInput {
  /** What users are shown. */
  name: string;
  /** Each is matched exactly, but for the port on loopback. */
  redirectUris?: readonly string[];
  /** Where it may have a browser sent after a sign-out. Default: its `redirectUris`. */
  postLogoutRedirectUris?: readonly string[] | null;
  /** `false` is for your own applications: users are not asked. */
  consent?: boolean;
  /** The only ones that it may use. Default: all. */
  grants?: readonly GrantType[] | null;
  /** The only ones that it may ask for. Default: all. */
  scopes?: readonly string[] | null;
  /** The only ones that it may ask for, and those that it gets if it names none. Default: it may name any. */
  resources?: readonly string[] | null;
  /** The resources that it is the server of, and whose access tokens it may introspect. */
  introspects?: readonly string[];
}

/** An application that can get tokens, without its secret. */
export interface OAuthClient extends Required<OAuthClientInput> {
  id: string;
  /** Whether it has a secret. */
  confidential: boolean;
  /** Nobody has vouched for one that comes from `registration`: it has made itself, and its name is its own word. */
  source: 'options' | 'admin' | 'registration';
}

export interface KnownClient extends OAuthClient {
  secretHash: string | null;
}

export const view = ({ secretHash: _hash, ...client }: KnownClient): OAuthClient => structuredClone(client);

export const isUnverified = ({ source }: Pick<OAuthClient, 'source'>) => source === 'registration';

export const mayUse = ({ grants }: OAuthClient, type: GrantType) => grants?.includes(type) ?? true;
