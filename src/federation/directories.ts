import { decodeJwt, decodeProtectedHeader } from 'jose';
import type * as OAuth from 'oauth4webapi';

// Microsoft's `common` is one address for every directory. Its discovery document has a template in place of an issuer.

const forDirectory = (issuer: string, tid: string) => issuer.replace('{tenantid}', tid);

/** The server as the directory that an ID token names. The token is then checked against that, as any other is. */
export function serverFor(server: OAuth.AuthorizationServer, idToken: string): OAuth.AuthorizationServer {
  const { tid } = decodeJwt(idToken);
  if (typeof tid !== 'string' || !/^[\da-f-]{36}$/.test(tid)) throw new Error('Its ID token names no directory.');
  return { ...server, issuer: forDirectory(server.issuer, tid) };
}

/** The directories share one set of keys, in which each key says which issuers it may sign for. */
export function expectKeyOfIssuer(idToken: string, keys: readonly (OAuth.JWK & { issuer?: unknown })[]): void {
  const { iss, tid } = decodeJwt(idToken);
  const { kid } = decodeProtectedHeader(idToken);
  const signers = keys.filter((key) => kid === undefined || key.kid === kid);
  if (
    signers.length === 0 ||
    signers.some(({ issuer }) => typeof issuer === 'string' && forDirectory(issuer, String(tid)) !== iss)
  )
    throw new Error('Its ID token is signed with the key of another issuer.');
}
