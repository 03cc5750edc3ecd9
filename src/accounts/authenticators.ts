import type { z } from 'zod';
import type { Client } from '../core/client.js';
import type { Text } from '../core/text.js';
import type { UserRecord } from '../users/record.js';

/** One thing that a user proves themselves with, beside their password: an authenticator app, a passkey, a provider. */
export interface Authenticator {
  /** What a notice calls it. Never a name that the user gave it, who may be an intruder. */
  readonly label: Text;
  /** Whether it signs the user in by itself. */
  readonly signsIn: boolean;
  /** Whether every sign-in has to pass a second factor on its account. */
  readonly demandsFactor: boolean;
  drop(): Promise<unknown>;
}

export interface AuthenticatorKind {
  readonly name: string;
  of(userId: string): Promise<Authenticator[]>;
  /** Where it can be a second factor: the name and form of its answer, and the check, which throws on a wrong one. */
  readonly factor?: {
    readonly input: string;
    readonly schema: z.ZodType;
    verify(record: UserRecord, answer: never, client: Client): Promise<void>;
  };
}

/** Where features say what a user has, so that none of them has to know the others. */
export interface Authenticators {
  readonly kinds: AuthenticatorKind[];
  /** Set where a mailed link signs in. */
  signsInByMail?(record: UserRecord): boolean;
  of(userId: string): Promise<Authenticator[]>;
  /** The kinds that a user can answer with, if a sign-in has to pass a second factor; otherwise none. */
  factorsDemanded(userId: string): Promise<string[]>;
  countSignInMethods(record: UserRecord): Promise<number>;
}

export function createAuthenticators(): Authenticators {
  const kinds: AuthenticatorKind[] = [];
  const authenticators: Authenticators = {
    kinds,
    of: async (userId) => (await Promise.all(kinds.map((kind) => kind.of(userId)))).flat(),
    async factorsDemanded(userId) {
      const held = await Promise.all(
        kinds.filter((kind) => kind.factor).map(async ({ name, of }) => ({ name, all: await of(userId) })),
      );
      const isDemanded = held.some(({ all }) => all.some((each) => each.demandsFactor));
      return isDemanded ? held.filter(({ all }) => all.length > 0).map(({ name }) => name) : [];
    },
    async countSignInMethods(record) {
      const others = (await authenticators.of(record.id)).map((each) => each.signsIn);
      return [record.password !== null, authenticators.signsInByMail?.(record), ...others].filter(Boolean).length;
    },
  };
  return authenticators;
}
