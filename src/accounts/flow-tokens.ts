import type { Cipher } from '../core/cipher.js';
import { AuthError } from '../core/errors.js';
import { fromJson, toJson } from '../core/json.js';
import { newStamp } from '../core/tokens.js';
import type { Nonces } from './nonces.js';
import { accountTexts } from './notices.js';

/**
 * Carries a flow from one step to the next in the client's hands. It is encrypted, and nothing is stored until it is
 * spent, so strangers who begin flows fill no table.
 */
export interface FlowTokens<Data> {
  issue(data: Data): string;
  /** From now on `isSpent` holds for every token that has been issued so far. */
  spendAll(): Promise<void>;
  /** @throws `token_invalid`, `token_expired` */
  read(flowToken: string | undefined): {
    data: Data;
    spend(): Promise<void>;
    isSpent(): Promise<boolean>;
    /** Spends it for `work`, which so runs once. If that throws, the token is good again. */
    spendOn(work: () => Promise<unknown>): Promise<void>;
  };
}

export type DefineFlowTokens = <Data>(purpose: string, ttl: number) => FlowTokens<Data>;

export const stepIsOver = (code: 'token_invalid' | 'token_expired' = 'token_invalid') =>
  new AuthError(code, { detail: accountTexts.step_over });

/** The one nonce that stands for every token of a purpose that expires before it does. */
const allOf = (purpose: string) => ['all flow tokens', purpose];

export function createFlowTokens(parts: { cipher: Cipher; nonces: Nonces; now: () => number }): DefineFlowTokens {
  const { cipher, nonces, now } = parts;
  return <Data>(purpose: string, ttl: number): FlowTokens<Data> => ({
    // "ticket" is part of the stored format: tokens in links and cookies were sealed under it.
    issue: (data) => cipher.seal(toJson([newStamp(), now() + ttl, data]), `ticket:${purpose}`),
    spendAll: () => nonces.spendAgain(allOf(purpose), now() + ttl),
    read(flowToken) {
      const json = flowToken && cipher.open(flowToken, `ticket:${purpose}`);
      if (!json) throw stepIsOver();
      const [id, until, data] = fromJson(json) as [string, number, Data];
      if (until <= now()) throw stepIsOver('token_expired');
      const nonce = ['ticket', id];

      async function spend(): Promise<void> {
        if (!(await nonces.spend(nonce, until))) throw stepIsOver();
      }

      return {
        data,
        spend,
        isSpent: async () => (await nonces.isSpent(nonce)) || until < (await nonces.spentUntil(allOf(purpose))),
        async spendOn(work) {
          await spend();
          try {
            await work();
          } catch (error) {
            await nonces.restore(nonce);
            throw error;
          }
        },
      };
    },
  });
}
