/** Each kind begins in its own way, so that people and secret scanners can tell one when they see it. */
export const tokenPrefixes = {
  apiKey: 'dwk_',
  signingKey: 'dws_',
  clientKey: 'dwc_',
  tenantKey: 'dwt_',
  refreshToken: 'dwr_',
  clientSecret: 'dwo_',
} as const;

export type TokenKind = 'session' | 'jwt' | keyof typeof tokenPrefixes;

export const maxJwtLength = 8192;

/** That of `newToken`. A session's token is one of those alone, and so may begin like a key by chance. */
const randomLength = 43;

const prefixed = [
  { kind: 'apiKey', length: randomLength },
  { kind: 'signingKey', length: randomLength },
  { kind: 'clientKey', length: randomLength },
  { kind: 'tenantKey', length: randomLength },
  // Its chain's name and a MAC, of 22 characters each, stand around the random part.
  { kind: 'refreshToken', length: 22 + randomLength + 22 },
] as const;

/** What a token claims to be, by its form alone. Nothing has been verified. */
export function kindOfToken(token: string): TokenKind | undefined {
  if (token.includes('.')) return token.length <= maxJwtLength ? 'jwt' : undefined;
  if (token.length === randomLength) return 'session';
  return prefixed.find(
    ({ kind, length }) => token.startsWith(tokenPrefixes[kind]) && token.length === tokenPrefixes[kind].length + length,
  )?.kind;
}

/** Whether it begins as one of Doorward's keys or refresh tokens does, even if it has been cut short. */
export const hasOwnPrefix = (token: string) => Object.values(tokenPrefixes).some((prefix) => token.startsWith(prefix));

export const isKey = (token: string) =>
  ['apiKey', 'signingKey', 'clientKey', 'tenantKey'].includes(kindOfToken(token) ?? '');
