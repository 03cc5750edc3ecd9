import { z } from 'zod';
import type { Owner } from '../../accounts/authorize.js';
import { securityReport } from '../../accounts/notices.js';
import type { Client } from '../../core/client.js';
import { AuthError } from '../../core/errors.js';
import { faults, invalid, readInput, someText } from '../../core/input.js';
import { fill, inPlaceOf } from '../../core/text.js';
import type { SignedIn } from '../../sessions/calls.js';
import { moveTtl } from '../../sessions/lifetime.js';
import { acts } from '../../users/acts.js';
import { noSuchUser } from '../../users/record.js';
import type { SaveOptions } from '../../users/users.js';
import { requireUser } from '../calls.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export function createSecondFactor({ users, authenticators, signIns, authorize, journal, apiKeys }: Context) {
  const kinds = authenticators.factorKinds;
  const input = () =>
    z.object({
      challenge: someText,
      ...Object.fromEntries(kinds().map(({ input, schema }) => [input, schema.optional()])),
    });

  async function reset(userId: string, by: Client = {}): Promise<void> {
    const held = (await Promise.all(kinds().map((kind) => kind.of(userId)))).flat();
    // Whoever has the lost device may be signed in on it. Before, in case of a crash, and after, for a sign-in in between.
    const signOut = (told?: SaveOptions) => users.save(userId, null, { ends: acts.resetFactors.ends, ...told });
    const record = await signOut(held.length === 0 ? { alsoDone: ['resetFactors'], by } : {});
    if (!record) throw noSuchUser();

    const [first, ...others] = held;
    const body = fill(apiKeys ? inPlaceOf(texts.reset_body, texts.reset_body_keys) : texts.reset_body, {
      means: held.map(({ label }) => label),
    });
    if (first) await journal.deleting(first.stored, securityReport(record, ['resetFactors'], body, by), first.drop);
    for (const each of others) await each.drop();
    await signOut();
  }

  return {
    kinds,
    input,

    async signIn(answer: unknown, from: Client = {}): Promise<SignedIn> {
      const schema = input();
      const [given, client] = moveTtl(answer, from, schema);
      const answers: Record<string, unknown> & { challenge: string } = readInput(schema, given);
      const [kind, another] = kinds().filter(({ input }) => answers[input] !== undefined);
      if (!kind) throw invalid(kinds()[0]?.input ?? 'code', faults.required);
      if (another) throw invalid(another.input, { code: 'invalid_value', message: texts.one_answer });

      const { record, beginning, spend } = await signIns.challenged(answers.challenge);
      // A wrong answer leaves the challenge good for another.
      await kind.verify(record, answers[kind.input] as never, client);
      await spend();
      return signIns.complete(record, client, { ...beginning, secondFactor: true });
    },

    reset,

    async resetAsAdmin(admin: Owner, userId: string, client: Client): Promise<void> {
      if (userId === admin.record.id) throw new AuthError('forbidden', { detail: texts.not_your_own });
      await authorize.admin('resetFactors', admin, await requireUser({ users }, userId));
      await reset(userId, client);
    },
  };
}

export type SecondFactor = ReturnType<typeof createSecondFactor>;
