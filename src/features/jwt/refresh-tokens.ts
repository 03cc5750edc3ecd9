import type { Actor } from '../../core/client.js';
import { createEvent } from '../../core/events.js';
import { digest, newToken } from '../../core/tokens.js';
import type { Caller } from '../../sessions/session.js';
import { Match } from '../../store/contract.js';
import type { Model } from '../../users/user.js';
import type { Chain } from './collections.js';
import type { Context } from './index.js';
import type { Rotation } from './rotation.js';

export interface JwtEvents<M extends Model> {
  /** A refresh token came again after its grace time, so it may have been stolen. Its session has been ended. */
  'token.reused': { user: M['user']; sessionId: string };
}

/** Past this many, a session loses the chain that has gone unused for longest. */
const maxPerSession = 50;

export function createRefreshTokens({ collections, users, sessions }: Context, rotation: Rotation) {
  const reused = createEvent<JwtEvents<Model>['token.reused']>();
  const chains = collections.refreshTokens;

  async function drop(ended: readonly Chain[]): Promise<void> {
    for (let start = 0; start < ended.length; start += 500)
      await chains.delete({ id: new Match({ oneOf: ended.slice(start, start + 500).map(({ id }) => id) }) });
  }

  return {
    reused,

    /** A chain is worth nothing without its session. Deleting it only frees the space. */
    async dropOrphans(userId: string): Promise<void> {
      // The chains first, so that the session of each is older than the list.
      const all = await chains.find({ userId });
      const record = all.length > 0 && (await users.get(userId));
      const live = new Set((record ? await sessions.list(record) : []).map(({ id }) => id));
      await drop(all.filter(({ sessionId }) => !live.has(sessionId)));
    },

    dropAll: () => chains.delete({}),

    find: (token: string) => rotation.find(chains, token),

    async begin({ session }: Caller, scopes: readonly string[] | null, clientId: string | null): Promise<string> {
      const name = newToken().slice(0, 22);
      const { token, state } = rotation.begin(name);
      const { id: sessionId, userId, expiresAt } = sessions.view(session);
      await chains.insert({
        id: digest(name),
        userId,
        sessionId,
        clientId,
        scopes: scopes && [...scopes],
        ...state,
        expiresAt,
        revision: '',
      });
      const all = await chains.find({ userId, sessionId }, { sort: 'usedAt', descending: true });
      await drop(all.slice(maxPerSession));
      return token;
    },

    /** Gives the token's successor. One that has outlived its grace time gives none, and ends its session. */
    async rotate(
      token: string,
      { id, sessionId }: Chain,
      { record }: Caller,
      actor: Actor,
    ): Promise<string | undefined> {
      const successor = await rotation.rotate(chains, id, token);
      if (successor) return successor;
      const data = { user: users.user(record), sessionId };
      const events = [{ type: 'token.reused', data, userId: record.id }];
      if (await sessions.revoke({ id: sessionId }, actor, { act: 'replayRefreshToken', events }))
        await reused.emit(data);
    },
  };
}

export type RefreshTokens = ReturnType<typeof createRefreshTokens>;
