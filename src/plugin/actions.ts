import { z } from 'zod';
import type { Identity } from '../access/identity.js';
import { readRules } from '../access/rules.js';
import { type Actor, actorOf, type Client } from '../core/client.js';
import { AuthError, SetupError } from '../core/errors.js';
import { readObject } from '../core/input.js';
import { renameKeys } from '../core/json.js';
import { callable, group, readOptions } from '../core/options.js';
import type { Core } from '../features/services.js';
import type { Fields } from '../fields/fields.js';
import { valuesFor } from '../http/input.js';
import type { RouteRequest } from '../http/request.js';
import type { Caller } from '../sessions/session.js';
import type { Values } from '../users/user.js';
import {
  type Access,
  type InputOf,
  noInput,
  type OutputOf,
  objectSchema,
  type PluginRequest,
  readPluginInput,
  requestOf,
  rulesOf,
} from './request.js';

/** What a route or a page needs of an action. */
export interface ActionParts {
  readonly access: Access;
  readonly input: z.ZodObject;
  readonly reauthenticate: boolean;
  /** Holds the caller to every demand, and then runs it. */
  perform(caller: (Identity & Caller) | undefined, input: unknown, actor: Actor): Promise<unknown>;
}

/** Something that people do, as a route or a page sees it. */
export interface Action<Input = never, Result = unknown> {
  /** @internal */
  readonly parts: ActionParts;
  /** Never set: it only carries the types. */
  readonly types?: (input: Input) => Result;
}

/** As a library call it takes the user's token first, unless it is for anyone. */
type Call<Who, Input, Result> = Who extends 'anyone'
  ? (input: Input, client?: Client) => Promise<Result>
  : (token: string, input: Input, client?: Client) => Promise<Result>;

type WithProof<Input, Reauthenticates> = Reauthenticates extends true ? Input & { password?: string } : Input;

export type DefineAction = <
  const Who extends Access,
  Result,
  Schema extends z.ZodObject | undefined = undefined,
  const Reauthenticates extends boolean = false,
>(declaration: {
  access: Who;
  input?: Schema;
  /** Asks for as much proof as a sign-in takes: the `password` beside the input, and a second factor passed just now. */
  reauthenticate?: Reauthenticates;
  run: (request: PluginRequest<Who>, input: OutputOf<Schema>) => Result | Promise<Result>;
}) => Action<WithProof<InputOf<Schema>, Reauthenticates>, Result> &
  Call<Who, WithProof<InputOf<Schema>, Reauthenticates>, Result>;

interface Declaration {
  access: Access;
  input?: z.ZodObject;
  reauthenticate?: boolean;
  run(request: PluginRequest<Access>, input: object): unknown;
}

const declarationSchema = group({
  access: z.unknown().optional(),
  input: objectSchema.optional(),
  reauthenticate: z.boolean().optional(),
  run: callable(),
});

export function createDefineAction({ users, roles, identities, authorize, guards }: Core): DefineAction {
  function action(declaration: Declaration) {
    readOptions(declarationSchema, declaration, 'action key');
    const { access, input = noInput, reauthenticate = false, run } = declaration;
    const given = rulesOf(access, 'An action');
    const rules = given && readRules(given, roles, {});
    if (reauthenticate && !rules) throw new SetupError('An action for anyone has no user to reauthenticate.');
    if (reauthenticate && 'password' in input.shape)
      throw new SetupError('An action that reauthenticates takes "password" itself. Give your input another name.');

    const perform: ActionParts['perform'] = async (caller, values, actor) => {
      if (!rules) return run(requestOf(users, actor, undefined), readPluginInput(input, values));
      if (!caller) throw new AuthError('unauthenticated');
      await guards.require(rules, caller);
      const request = requestOf(users, actor, caller);
      if (!reauthenticate) return run(request, readPluginInput(input, values));
      const { password, ...own } = readObject(values);
      const checked = readPluginInput(input, own);
      await authorize.user('reauthenticatedPluginAction', caller, { password }, actorOf(request));
      return run(request, checked);
    };

    const call = rules
      ? async (token: string, values: unknown = {}, client: Client = {}) =>
          perform(await identities.require(token, client), values, client)
      : async (values: unknown = {}, client: Client = {}) => perform(undefined, values, client);
    // Not enumerable: `auth` hands the call on, and nobody should come upon the way round its token.
    return Object.defineProperty(call, 'parts', { value: { access, input, reauthenticate, perform } });
  }
  return action as DefineAction;
}

export function partsOf(action: Action, what: string): ActionParts {
  if (!action?.parts) throw new SetupError(`The "action" of ${what} is not one that the context's action() has made.`);
  return action.parts;
}

/** An action's input, from a request's body and its path's parameters. The password goes by its field's `param`. */
export function inputFrom(
  { input, reauthenticate }: ActionParts,
  { params, body }: RouteRequest,
  fields: Fields,
): Values {
  const inPath = Object.fromEntries(Object.entries(params).filter(([name]) => Object.hasOwn(input.shape, name)));
  const values = { ...valuesFor(input, body), ...valuesFor(input, { format: 'form', values: inPath }) };
  return reauthenticate ? renameKeys(values, (name) => (name === fields.password.param ? 'password' : name)) : values;
}
