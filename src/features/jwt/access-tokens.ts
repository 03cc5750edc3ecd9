import type { Identity } from '../../access/identity.js';
import { createBoundedMap } from '../../core/bounded-map.js';
import { type Actor, type RequestInfo, requestInfoOf } from '../../core/client.js';
import { isCleanText } from '../../core/json.js';
import { currentRequest } from '../../core/request-context.js';
import { kindOfToken, maxJwtLength } from '../../core/token-kinds.js';
import { newStamp } from '../../core/tokens.js';
import type { Context } from './index.js';
import type { JwtSettings } from './options.js';
import type { SigningKeys } from './signing-keys.js';
import type { AccessClaims, TokenService } from './token-service.js';

/** It may have expired. */
export interface Verified extends AccessClaims {
  kid: string;
  alg: string;
  /** When its signing key was last seen to exist. */
  keySeenAt: number;
}

const type = 'at+jwt';
const recheckKeyAfter = 10_000;

/** jose looks at `exp` last, so such a token has passed every other check. Its other errors say that the token is wrong. */
function payloadIfExpired(error: unknown): Record<string, unknown> | undefined {
  const { code, payload } = Object(error);
  if (code === 'ERR_JWT_EXPIRED') return payload;
  if (/^ERR_J(OSE|W[A-Z]+)_/.test(code)) return undefined;
  throw error;
}

/** JWT access tokens as RFC 9068 has them. */
export function createAccessTokens(
  { site, users, sessions, apiKeys, now }: Context,
  settings: JwtSettings,
  keys: SigningKeys,
) {
  const issuer = site.url('');
  const { audience = issuer } = settings;
  const remembered = createBoundedMap<Verified>(20_000, settings.ttl);

  async function verify(token: string): Promise<Verified | undefined> {
    const { decodeProtectedHeader, jwtVerify } = await import('jose');
    const { kid, alg } = (await (async () => decodeProtectedHeader(token))().catch(() => undefined)) ?? {};
    const found = isCleanText(kid) && isCleanText(alg) && (await keys.find(kid, alg));
    if (!found) return undefined;
    // A key is found only under an algorithm that is its own, whatever the token's header asks for.
    const rules = {
      algorithms: [found.alg],
      typ: type,
      issuer,
      requiredClaims: ['sub', 'exp'],
      currentDate: new Date(now()),
    };
    const payload = await jwtVerify(token, found.key, rules).then((result) => result.payload, payloadIfExpired);
    if (!payload) return undefined;

    const textOf = (claim: unknown) => (isCleanText(claim) ? claim : undefined);
    const audiences = [payload.aud].flat();
    // A session's or a key's token counts only under the present audience.
    if ((payload.sid || payload.key_id) && !audiences.includes(audience)) return undefined;
    const verified = {
      sub: String(payload.sub),
      audiences,
      sid: textOf(payload.sid),
      keyId: textOf(payload.key_id),
      grantId: payload.sid || payload.key_id ? undefined : textOf(payload.grant_id),
      scopes: textOf(payload.scope)?.split(' ') ?? null,
      expiresAt: new Date(Number(payload.exp) * 1000),
      kid: found.kid,
      alg: found.alg,
      keySeenAt: now(),
    };
    remembered.set(token, verified);
    return verified;
  }

  const isOver = ({ expiresAt }: Verified) => expiresAt.getTime() <= now();

  async function hasKey(verified: Verified): Promise<boolean> {
    if (!(await keys.find(verified.kid, verified.alg))) return false;
    verified.keySeenAt = now();
    return true;
  }

  async function read(token: string, mayHaveExpired = false): Promise<Verified | undefined> {
    const verified = remembered.get(token) ?? (await verify(token));
    if (!verified || (isOver(verified) && !mayHaveExpired)) return undefined;
    const isKeyInDoubt = now() - verified.keySeenAt > recheckKeyAfter || currentRequest()?.watch;
    return isKeyInDoubt && !(await hasKey(verified)) ? undefined : verified;
  }

  const sign: TokenService['sign'] = async (claims, ends) => {
    const [{ SignJWT }, { kid, alg, key }] = await Promise.all([import('jose'), keys.current()]);
    const iat = Math.floor(now() / 1000);
    // Services that verify by themselves must not accept it past the end of what it stands for.
    const exp = Math.floor(Math.min(now() + settings.ttl, ...ends.map(Number)) / 1000);
    const token = await new SignJWT({ ...claims, iss: issuer, iat, exp, jti: newStamp() })
      .setProtectedHeader({ alg, kid, typ: type })
      .sign(key);
    if (token.length > maxJwtLength) throw new Error('An access token may be 8 KiB long. "jwt.claims" gives too much.');
    return { token, lifetime: exp - iat };
  };

  return {
    audience,
    read,
    sign,

    /** The session that a genuine token stands for, whoever holds it. */
    async sessionIdOf(token: string): Promise<string | undefined> {
      const verified = await verify(token);
      return verified && !isOver(verified) ? verified.sid : undefined;
    },

    /** Whether it is an access token of this instance's, and past its time. Its session may have ended too. */
    async isExpired(token: unknown): Promise<boolean> {
      if (typeof token !== 'string' || kindOfToken(token) !== 'jwt') return false;
      const verified = remembered.get(token) ?? (await verify(token));
      return !!verified && isOver(verified) && hasKey(verified);
    },

    /** A signature is verified once. The session behind it is checked every time, so a sign-out or ban stops the token at once. */
    async check(token: string, actor: Actor): Promise<Identity | null> {
      const verified = await read(token);
      if (!verified) return null;
      const { sub, sid, keyId, scopes, expiresAt } = verified;
      const behind = sid ? await sessions.checkId(sid, actor) : keyId && (await apiKeys?.checkId(keyId, actor));
      return behind && behind.record.id === sub
        ? { record: behind.record, session: behind.session, via: 'jwt', scopes, keyId, expiresAt }
        : null;
    },

    async issue(
      { record, session, keyId, scopes, expiresAt }: Omit<Identity, 'via'>,
      clientId: string | null,
      request: RequestInfo,
    ): Promise<{ token: string; lifetime: number }> {
      const ends = [session && sessions.view(session).expiresAt, expiresAt].flatMap((end) => end ?? []);
      const own = {
        aud: audience,
        sub: record.id,
        client_id: clientId ?? site.name,
        sid: session?.id,
        key_id: keyId,
        scope: scopes?.join(' '),
        // A service that reads roles would let a limited token do all that they allow, so it gets none.
        roles: scopes ? undefined : record.roles,
        guest: record.guest || undefined,
      };
      const more = await settings.claims?.(users.user(record), requestInfoOf(request), {
        method: session?.method ?? null,
      });
      return sign({ ...more, ...own }, ends);
    },
  };
}

export type AccessTokens = ReturnType<typeof createAccessTokens>;
