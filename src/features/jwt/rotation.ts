import type { Cipher } from '../../core/cipher.js';
import { kindOfToken, tokenPrefixes } from '../../core/token-kinds.js';
import { digest, isSame, newToken } from '../../core/tokens.js';
import type { Collection } from '../../store/contract.js';
import { type Revised, revise } from '../../store/revise.js';

/** A chain of refresh tokens, each replacing the one before. One record serves however long it grows. Its id is the hash of its name. */
export interface Rotating extends Revised {
  /** The hash of the token in force. */
  current: string;
  /** The hashes of the tokens before it that are still in their grace time, each with when it was used. */
  recent: Record<string, number>;
  /** When it was begun or last refreshed. */
  usedAt: Date | null;
}

export interface Rotation {
  /** The first token of the chain with this name, of 22 random characters, and what its record begins with. */
  begin(name: string): { token: string; state: Omit<Rotating, keyof Revised> };
  /** The chain of a token that Doorward made, whether or not it has been used. */
  find<R extends Rotating>(chains: Collection<R>, token: string): Promise<{ chain: R; isCurrent: boolean } | undefined>;
  /** Gives the token's successor. One that has outlived its grace time gives none: it may have been stolen. */
  rotate<R extends Rotating>(chains: Collection<R>, id: string, token: string): Promise<string | undefined>;
}

/** The prefix, the chain's name, this link's own part, and a MAC by which a token from long ago is told from a mistyped one. */
const shape = /^\w{4}([\w-]{22})([\w-]{43})([\w-]{22})$/;
const maxRecent = 20;

export function createRotation({ cipher, now }: { cipher: Cipher; now: () => number }, grace: number): Rotation {
  const macsOf = (start: string) => cipher.pseudonyms(`refresh mac ${start}`).map((mac) => mac.slice(0, 22));
  const tokenOf = (name: string, own: string, secret = 0) => {
    const start = tokenPrefixes.refreshToken + name + own;
    return start + macsOf(start)[secret];
  };

  /** The successor under each secret. It is derived, so it can be given again without being stored. */
  const successorsOf = (token: string) =>
    cipher.pseudonyms(`refresh next ${token}`).map((own, secret) => tokenOf(token.slice(4, 26), own, secret));

  const inGrace = ({ recent }: Rotating) => Object.entries(recent).filter(([, usedAt]) => now() - usedAt <= grace);

  return {
    begin(name) {
      const token = tokenOf(name, newToken());
      return { token, state: { current: digest(token), recent: {}, usedAt: new Date(now()) } };
    },

    async find(chains, token) {
      if (kindOfToken(token) !== 'refreshToken') return undefined;
      const [, name, , mac = ''] = shape.exec(token) ?? [];
      const chain = name && (await chains.get('id', digest(name)));
      if (!chain) return undefined;
      const isCurrent = chain.current === digest(token);
      return isCurrent || macsOf(token.slice(0, -22)).some((own) => isSame(own, mac))
        ? { chain, isCurrent }
        : undefined;
    },

    async rotate<R extends Rotating>(chains: Collection<R>, id: string, token: string) {
      const hash = digest(token);
      const successors = successorsOf(token);
      function advance(chain: R): Partial<R> | null {
        if (chain.current !== hash) return null;
        const kept = inGrace(chain)
          .sort(([, a], [, b]) => a - b)
          .slice(1 - maxRecent);
        const recent = Object.fromEntries([...kept, [hash, now()]]);
        return { current: digest(successors[0] as string), usedAt: new Date(now()), recent } as Partial<R>;
      }

      const chain = (await revise(chains, id, advance))?.after ?? (await chains.get('id', id));
      if (!chain || !inGrace(chain).some(([each]) => each === hash)) return undefined;
      return successors.find((next) => digest(next) === chain.current || digest(next) in chain.recent);
    },
  };
}
