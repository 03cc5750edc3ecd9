import { z } from 'zod';
import type { Client } from '../../core/client.js';
import { faults, invalid, readInput, readText, someText } from '../../core/input.js';
import type { Authenticated } from '../../http/authenticated.js';
import { fromHeaders, isHeaders } from '../../http/fetch.js';
import type { SignedIn } from '../../sessions/calls.js';
import { moveTtl } from '../../sessions/lifetime.js';
import type { AnyModel, Model, Values } from '../../users/user.js';
import type { Context } from './index.js';
import { texts } from './texts.js';

export interface SignInCalls<M extends Model = AnyModel> {
  /**
   * Signs in with a password. `login` is the value of any login field; or name the field, as in `{ email, password }`.
   * @throws `invalid_credentials`, `locked`; with the right password also `disabled`, `not_confirmed`, `second_factor_required`
   */
  signIn(
    credentials: { password: string } & Pick<Client, 'ttl'> & ({ login: string } | { [Name in M['field']]?: string }),
    client?: Client,
  ): Promise<SignedIn<M>>;
  /**
   * Goes on with a sign-in that was refused with `step_required`, within 15 minutes. `answer` is what that plugin asks for.
   * @throws `step_required` for the next step, `token_invalid`, `token_expired`, and the plugin's own refusals
   */
  continueSignIn(
    step: { challenge: string; answer?: object } & Pick<Client, 'ttl'>,
    client?: Client,
  ): Promise<SignedIn<M>>;
  /** Ends this session or, with `all`, every session of its user. */
  signOut(token: string, options?: { all?: boolean }, client?: Client): Promise<void>;
  /**
   * Whose session token, JWT or API key this is, or `null`. In a request's `Headers` it finds the credential itself, and
   * a cookie from a site that is not trusted is nobody's. It applies no rules, so mind `scopes` and `user.guest`.
   * With `session.bindIp`, pass the client's address.
   */
  authenticate(
    tokenOrHeaders: string | Headers | null | undefined,
    client?: Client,
  ): Promise<Omit<Authenticated<M>, 'client' | 'tenant'> | null>;
}

export const stepInput = z.object({
  challenge: someText,
  answer: (z.looseObject({}) as z.ZodType as z.ZodType<Values, object>).optional(),
});

export function createCalls({ fields, guards, users, identities, authorize, sessions, signIns }: Context): SignInCalls {
  const names = ['login', ...fields.logins.map((field) => field.name)];
  const input = z.object({
    ...Object.fromEntries(names.map((name) => [name, someText.optional()])),
    password: someText,
  });

  return {
    async signIn(credentials, from = {}) {
      const [given, client] = moveTtl(credentials, from, input);
      const { password, ...logins } = readInput(input, given);
      const [first, second] = Object.entries<string | undefined>(logins).filter(([, typed]) => typed !== undefined);
      if (!first) throw invalid('login', faults.required);
      if (second) throw invalid(second[0], { code: 'invalid_value', message: texts.one_login });

      const field = first[0] === 'login' ? undefined : first[0];
      const record = await signIns.byPassword({ login: first[1] as string, field, password }, client);
      return signIns.complete(record, client, { method: 'password' });
    },

    async continueSignIn(given, from = {}) {
      const [step, client] = moveTtl(given, from, stepInput);
      const { challenge, answer = {} } = readInput(stepInput, step);
      return signIns.resume(challenge, { format: 'json', values: answer }, client);
    },

    async signOut(token, { all = false } = {}, client = {}) {
      if (!all) return void (await identities.endSession(readText('token', token), client));
      const owner = await identities.require(token, client);
      await authorize.user('endAllSessions', owner);
      await sessions.revokeAll(owner.record.id, client);
    },

    async authenticate(given, client = {}) {
      const identity = await (isHeaders(given)
        ? guards.identify(fromHeaders(given, client.ip))
        : identities.check(given, client));
      if (!identity) return null;
      const { record, session, impersonator, via, scopes } = identity;
      return {
        user: users.user(record),
        session: session && sessions.view(session),
        actor: impersonator ? users.user(impersonator) : null,
        via,
        scopes: scopes && [...scopes],
      };
    },
  };
}
