import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { stepIsOver } from '../../accounts/flow-tokens.js';
import type { CompletedSignIn } from '../../accounts/sign-ins.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { readInput, someText } from '../../core/input.js';
import { digest, isSame } from '../../core/tokens.js';
import type { SignedIn } from '../../sessions/calls.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export const exchangeInput = z.object({
  code: someText.max(1000),
  // RFC 7636 §4.1
  codeVerifier: z.string().regex(/^[\w.~-]{43,128}$/),
});

/** A code stands for the browser's session, so whatever ends that ends the code. */
interface Grant {
  sessionId: string;
  challenge: string;
}

const exchangeWithin = 60_000;

/** Longer than a sign-in counts as fresh proof. */
const markedFor = 3_600_000;
const markOf = (sessionId: string) => ['app session', sessionId];

export function createCodes({ site, sessions, signIns, authorize, limits, nonces, defineFlowTokens, now }: Context) {
  const codes = defineFlowTokens<Grant>('app code', exchangeWithin);

  /** The app's link, and the challenge in it if the app wants a session. @throws `malformed_request` */
  function readLink(returnTo: unknown): { url: URL; challenge: string | null } {
    const target = site.safeTarget(returnTo);
    if (!target || !site.isAppLink(target)) throw new AuthError('malformed_request', { detail: texts.bad_link });
    const url = new URL(target);
    const challenge = url.searchParams.get('code_challenge');
    const method = url.searchParams.get('code_challenge_method') ?? 'S256';
    if (challenge !== null && !(method === 'S256' && /^[\w-]{43}$/.test(challenge)))
      throw new AuthError('malformed_request', { detail: texts.bad_challenge });
    for (const name of ['code', 'code_challenge', 'code_challenge_method'])
      if (url.searchParams.has(name)) url.searchParams.delete(name);
    return { url, challenge };
  }

  /** An app's session is new without any new proof. If it could hand out another, fresh proof would never run out. */
  async function requireProof(owner: Owner): Promise<void> {
    await authorize.user('signInToApp', owner);
    if (!owner.session.authenticatedAt && (await nonces.isSpent(markOf(owner.session.id))))
      throw new AuthError('reauthentication_required');
  }

  return {
    readLink,
    requireProof,

    /** The link that takes the user back to the app, with a code if the app has sent a challenge. */
    async handOver(owner: Owner, returnTo: unknown): Promise<string> {
      const { url, challenge } = readLink(returnTo);
      if (challenge === null) return url.href;
      await requireProof(owner);
      url.searchParams.set('code', codes.issue({ sessionId: owner.session.id, challenge }));
      return url.href;
    },

    /** Any app can register the same scheme and catch the code, but only the one that began has the verifier. */
    async exchange(input: unknown, client: Client): Promise<SignedIn> {
      const { code, codeVerifier } = readInput(exchangeInput, input);
      const { record, session } = await limits.run('token', client, async () => {
        const { data, spend } = codes.read(code);
        if (!isSame(digest(codeVerifier), data.challenge)) throw stepIsOver();
        await spend();
        // The session may be bound to the browser's IP address or user agent, and the app has its own.
        const owner = await sessions.findLive(data.sessionId);
        if (!owner) throw stepIsOver();
        return owner;
      });
      const how = {
        method: session.method,
        sso: session.sso ?? undefined,
        secondFactor: session.secondFactorAt !== null,
        isHandedOver: true,
      };
      return signIns.complete(record, client, how);
    },

    /** A second factor or a plugin's step may come between the exchange and the session. */
    async markHandedOver({ session, beginning }: CompletedSignIn): Promise<void> {
      if (beginning.isHandedOver && session && !session.authenticatedAt)
        await nonces.spend(markOf(session.id), now() + markedFor);
    },
  };
}

export type Codes = ReturnType<typeof createCodes>;
