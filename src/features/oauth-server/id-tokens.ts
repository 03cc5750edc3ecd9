import { hash } from 'node:crypto';
import { isCleanText } from '../../core/json.js';
import { claimOf } from '../../federation/values.js';
import type { UserRecord } from '../../users/record.js';
import type { GrantRecord } from './collections.js';
import type { Context } from './index.js';
import type { Settings } from './options.js';

/** What an ID token that a client shows again says. It may have expired, and proves nobody. */
export interface Hint {
  userId: string;
  clientId: string;
  sessionId: string | undefined;
}

const type = 'JWT';
const inSeconds = (time: Date | number) => Math.floor(Number(time) / 1000);

/** `claims` can set none of these, not even where Doorward sets none. */
const ofProtocol = ['iss', 'sub', 'aud', 'azp', 'exp', 'nbf', 'iat', 'auth_time', 'nonce', 'at_hash', 'sid', 'amr'];

/** What a client is told of a user (OpenID Connect Core §2 and §5). */
export function createIdTokens({ site, fields, users, tokenService, now }: Context, settings: Settings) {
  const issuer = site.url('');
  const shown = fields.all.filter(({ privacy, hashed }) => privacy !== 'secret' && !hashed);
  const address = [fields.contact, ...shown].find((field) => field?.address && shown.includes(field));
  const username = fields.logins.find((field) => field !== fields.contact && !field.address && shown.includes(field));

  function profileOf(record: UserRecord) {
    const named = Object.fromEntries(
      shown.flatMap((field) => (claimOf(field) ? [[claimOf(field), record[field.name]]] : [])),
    );
    return {
      ...named,
      name: named.name || [named.given_name, named.family_name].filter(Boolean).join(' '),
      preferred_username: username && record[username.name],
      locale: record.locale,
      updated_at: inSeconds(record.updatedAt),
    };
  }

  function emailOf(record: UserRecord) {
    const email = address && record[address.name];
    return email ? { email, email_verified: address === fields.contact && !!record.confirmedAt } : {};
  }

  async function claimsOf(record: UserRecord, clientId: string, scopes: readonly string[]) {
    const more = await settings.claims?.(users.user(record), { clientId, scopes: [...scopes] });
    const all = {
      ...(scopes.includes('profile') && profileOf(record)),
      ...(scopes.includes('email') && emailOf(record)),
      ...more,
    };
    const given = Object.entries(all).filter(([name, value]) => (value ?? '') !== '' && !ofProtocol.includes(name));
    return { ...Object.fromEntries(given), sub: record.id };
  }

  return {
    claimsOf,

    async issue(
      record: UserRecord,
      grant: GrantRecord,
      { scopes, accessToken, nonce }: { scopes: readonly string[]; accessToken: string; nonce: string | undefined },
    ): Promise<string> {
      const [{ SignJWT }, { kid, alg, key }] = await Promise.all([import('jose'), tokenService.idTokenKey()]);
      const claims = {
        ...(await claimsOf(record, grant.clientId, scopes)),
        iss: issuer,
        aud: grant.clientId,
        iat: inSeconds(now()),
        exp: inSeconds(now() + Math.min(tokenService.ttl, 3_600_000)),
        auth_time: inSeconds(grant.authenticatedAt ?? grant.createdAt),
        amr: grant.secondFactorAt ? ['mfa'] : undefined,
        sid: grant.sessionId,
        nonce,
        at_hash: hash('sha256', accessToken, 'buffer').toString('base64url', 0, 16),
      };
      return new SignJWT(claims).setProtectedHeader({ alg, kid, typ: type }).sign(key);
    },

    /** The client that a token claims to be for. That is worth as much as a `client_id` in a query. */
    async clientNamedIn(token: string): Promise<unknown> {
      const { decodeJwt } = await import('jose');
      return (await (async () => decodeJwt(token))().catch(() => undefined))?.aud;
    },

    /** Gives nothing for a token that is not genuine, or whose key has gone. */
    async readHint(token: string): Promise<Hint | undefined> {
      const { compactVerify, decodeJwt, decodeProtectedHeader } = await import('jose');
      const { kid, typ } = (await (async () => decodeProtectedHeader(token))().catch(() => undefined)) ?? {};
      const found = typ === type && isCleanText(kid) && (await tokenService.findKey(kid, 'RS256'));
      const isGenuine =
        found && (await compactVerify(token, found.key, { algorithms: [found.alg] }).catch(() => false));
      const { iss, sub, aud, sid } = isGenuine ? decodeJwt<{ sid?: string }>(token) : {};
      return iss === issuer && sub && typeof aud === 'string'
        ? { userId: sub, clientId: aud, sessionId: sid }
        : undefined;
    },
  };
}

export type IdTokens = ReturnType<typeof createIdTokens>;
